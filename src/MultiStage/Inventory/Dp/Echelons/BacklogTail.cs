namespace MultiStage;

/// <summary>
/// Bounds what a policy can lose below the floor of its range, where a capacity or packs make V no line.
/// </summary>
/// <remarks>
/// In each period, an order either reaches a safe stock or is at least a known rate C. So the shortfall Z from that
/// stock is a queue, Z′ ≤ (Z − C)⁺ + D, and E exp(θZ′) ≤ E exp(θD)·(1 + exp(−θC)·E exp(θZ)). Chernoff's
/// inequality then bounds how often, and how far, the stock falls below the floor.
/// </remarks>
internal sealed class BacklogTail(Echelon echelon, int firstTrueIndex)
{
    // An endless queue is followed for at most this many seasons, in search of a bound that it cannot pass.
    private const int MostSeasons = 100_000;

    // The values of θ that are tried, each times the depth of the floor. Any of them gives a valid bound.
    private static readonly double[] Exponents = [512, 128, 64, 48, 38, 32, 27, 22];

    private readonly EchelonPeriod[] _periods = new EchelonPeriod[echelon.Terms.Periods];

    // By period index, in steps; and the safe index.
    private readonly double[] _rates = [.. Enumerable.Repeat(double.PositiveInfinity, echelon.Terms.Periods)];
    private double _safe = echelon.Points - 1;

    // A stock d steps below the floor costs at most _loss + d·_lossPerStep more than its value says.
    private double _loss;
    private double _lossPerStep;

    /// <summary>Whether V is a line below the floor after all, so that nothing is lost.</summary>
    public bool IsLine { get; private set; } = true;

    /// <param name="choice">A choice of the last sweep.</param>
    /// <param name="highestReached">The highest index that its policy reaches.</param>
    public void Note(EchelonChoice choice, int highestReached)
    {
        if (echelon.Terms.LosesSales)
        {
            return;
        }

        var period = choice.Period;
        int t = period.Index;
        double[] orders = choice.Orders;
        double lowOrder = orders[firstTrueIndex];
        var (least, most) = Extremes.Of(choice.Cost.Values);
        IsLine &=
            lowOrder == 0 ? !period.BuysWhenLow && choice.Values[0] == choice.Cost.Values[0] : OrdersUpToOneLevel();

        double rate = lowOrder == 0 || lowOrder == period.Reach ? lowOrder : double.PositiveInfinity;
        _periods[t] = period;
        _rates[t] = Math.Min(_rates[t], rate);
        _safe = Math.Min(_safe, highestReached);
        for (int i = firstTrueIndex; i < _safe; i++)
        {
            _safe = orders[i] < rate ? Math.Min(_safe, i + orders[i]) : _safe;
        }

        _loss = Math.Max(_loss, echelon.Fixed(t) + most - least);
        double slopes = Math.Abs(period.LeftSlope) + Math.Abs(period.UnitLessBelow);
        _lossPerStep = Math.Max(_lossPerStep, slopes * echelon.Step);

        bool OrdersUpToOneLevel() =>
            period.BuysWhenLow
            && double.IsInfinity(period.Reach)
            && echelon.Sizes.Pack == 0
            && lowOrder == orders[firstTrueIndex + 1] + 1
            && choice.Values[firstTrueIndex] - choice.Values[0] <= choice.Rounding;
    }

    /// <summary>The bound, in the value's terms; null if it is more than a share of the value.</summary>
    public double? Within(double share, double value)
    {
        // A value of zero would allow nothing, so it counts as this share of the range of G.
        const double LeastValue = 1e-6;

        if (IsLine)
        {
            return 0;
        }

        // Value functions that are kept must hold as far down as they do up.
        double safe = Math.Min(_safe, echelon.IndexOf(-echelon.Settings.KeepUpTo ?? double.PositiveInfinity));
        double depth = safe - firstTrueIndex;
        double allowed = share * Math.Max(Math.Abs(value), LeastValue * _loss * echelon.Terms.Weight.Sum());
        for (int k = 0; k < Exponents.Length && depth > 0; k++)
        {
            double theta = Exponents[k] / depth;
            double bound = Visits(theta, safe, depth) * (_loss + (_lossPerStep / theta));
            if (bound <= allowed)
            {
                return bound;
            }
        }

        return null;
    }

    /// <summary>ln E exp(θD), with D in steps. The tail of a continuous law beyond the range is left out.</summary>
    private double LogMoment(GridLaw demand, double[] masses, double theta)
    {
        if (demand.Law is DiscreteLaw && masses.Length <= demand.High - demand.Low)
        {
            masses = demand.Masses(echelon.Settings.Kernels, Limits.GridPoints);
        }

        // Horner's rule from the lowest demand, relative to the highest, so that nothing overflows.
        int last = masses.AsSpan().LastIndexOfAnyExcept(0);
        double fall = Math.Exp(-theta);
        double sum = 0;
        for (int k = 0; k <= last; k++)
        {
            sum = (sum * fall) + Math.Max(0, masses[k]);
        }

        return Math.Log(sum) + (theta * (demand.Low + last));
    }

    /// <summary>
    /// The sum of E exp(θ·(Z − depth)) over the periods, by their weights; infinite if it has no bound.
    /// </summary>
    private double Visits(double theta, double safe, double depth)
    {
        var terms = echelon.Terms;
        Dictionary<Law, double> known = [];
        double[][] logMoments = Array.ConvertAll(_periods, period =>
            (double[])[.. period.Demand.Zip(period.Masses, LogMomentOnce)]
        );

        double shortfall = Math.Max(0, safe - echelon.IndexOf(echelon.Position));
        double atStart = terms.IsAverage ? 0 : Math.Exp(theta * (shortfall - depth));
        double[] start = Array.ConvertAll(echelon.Demand.Start(), probability => probability * atStart);
        if (!terms.IsEndless)
        {
            return Follow(start).Visits;
        }

        // The mean over seasons, by their discounts, solves m = (1 − β)·start + β·F(m). So it is below any m that this
        // does not raise, and twice an iterate is one such, once the iterates rise slowly enough.
        double beta = Math.Pow(terms.Discount, terms.Periods);
        double[] moments = start;
        for (int season = 0; season < MostSeasons && moments.Sum() < 1; season++)
        {
            echelon.Settings.CancellationToken.ThrowIfCancellationRequested();
            double[] twice = Array.ConvertAll(moments, moment => 2 * moment);
            if (NextSeason(twice).Zip(twice).All(pair => pair.First <= pair.Second))
            {
                return Follow(twice).Visits;
            }

            moments = NextSeason(moments);
        }

        return double.PositiveInfinity;

        double LogMomentOnce(GridLaw demand, double[] masses) =>
            known.TryGetValue(demand.Law, out double moment)
                ? moment
                : known[demand.Law] = LogMoment(demand, masses, theta);

        double[] NextSeason(double[] before) =>
            [.. Follow(before).After.Zip(start, (after, first) => (beta * after) + ((1 - beta) * first))];

        (double[] After, double Visits) Follow(double[] byState)
        {
            double visits = 0;
            for (int t = 0; t < _periods.Length; t++)
            {
                visits += terms.Weight[t] * byState.Sum();
                byState = echelon.Demand.Advance(t, byState);
                for (int state = 0; state < byState.Length; state++)
                {
                    double afresh = Math.Exp(logMoments[t][state] - (theta * depth));
                    double carried = Math.Exp(logMoments[t][state] - (theta * _rates[t]));
                    byState[state] = afresh + (carried * byState[state]);
                }
            }

            return (byState, visits);
        }
    }
}
