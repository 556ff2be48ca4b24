namespace MultiStage;

/// <summary>A lower bound on the cost of lost sales with a lead time, as a sum of newsvendors' costs.</summary>
/// <remarks>
/// <para>
/// Give each period a price P for what arrives in it, no higher than the true one. What arrives is the demand, less the
/// lost sales, plus the rise in stock. So the cost is at least Σ P·demand, plus H for each unit held and B for each
/// sale lost, where the prices are chosen to leave neither negative.
/// </para>
/// <para>
/// All that arrives in a window of up to a lead time plus one periods was ordered before the window began. The stock
/// at its end less the sales lost within it is that supply less the window's demand, as for a newsvendor. Each lost
/// sale shares its B among the windows that hold it (Janakiraman, Seshadri and Shanthikumar 2007).
/// </para>
/// </remarks>
internal sealed class NewsvendorBound
{
    // The windows are shortened, so that all of them together take no more convolutions than this.
    private const double MostConvolutions = 5e4;

    // The grid of a window has this many steps to a deviation of one period's demand, and goes this many of the whole
    // window's above its mean.
    private const double StepsPerDeviation = 16;
    private const double DeviationsCovered = 6;
    private const double MostPoints = 1e5;

    // The allowance for rounding, as a share of the bound.
    private const double Rounding = 1e-9;

    private readonly InventoryModel _model;
    private readonly InventoryTerms _terms;
    private readonly DemandChain _chain;
    private readonly PassSettings _settings;

    // The probability of each state of demand at the start.
    private readonly double[] _start;

    // For a long-run average, the periods of the one season that counts. Otherwise null.
    private readonly IndexRange? _season;

    /// <param name="model">A finite model, or a long-run average.</param>
    /// <param name="settings">How to run.</param>
    public NewsvendorBound(InventoryModel model, PassSettings settings)
    {
        _settings = settings;
        var given = DemandChain.Of(model)!;
        _start = model.IsEndless ? given.LongRunStart() : given.Start();
        if (model.IsEndless)
        {
            // By then the prices repeat, in every window too.
            int first = (2 * model.LeadTime) + model.Periods;
            _season = new IndexRange(first, first + model.Periods);
            model = model.FirstPeriods(first + model.Periods + 1);
        }

        _model = model;
        _terms = model.Terms();
        _chain = _season is null ? given : DemandChain.Of(model)!;
    }

    /// <summary>Null if salvage leaves no prices that will do.</summary>
    public double? Find()
    {
        // The bins of ar1 demand prove nothing, so it gets its true means and no newsvendors.
        bool isAr1 = _model.Demand is AutoregressiveProcess;
        double[] means = isAr1 ? Array.ConvertAll(_model.Marginals()!, laws => laws[0].Mean) : _chain.Means(_start);
        double[] prices = Prices(means);
        if (HeldCost(prices, _terms.Periods - 1) < 0)
        {
            return null;
        }

        var counted = _season ?? new IndexRange(0, _terms.Periods);
        double bound = counted.Sum(t => prices[t] * (means[t] - (t < _terms.Lead ? _terms.OnOrder[t] : 0)));
        bound += isAr1 ? 0 : Newsvendors(prices, counted);
        bound = _season is null ? bound - (prices[0] * _terms.Initial) : bound / counted.Count;
        return bound - (Rounding * Math.Abs(bound));
    }

    private double HeldCost(double[] prices, int t) =>
        (_terms.Weight[t] * _terms.Holding[t]) + prices[t] - prices[t + 1];

    private double LostCost(double[] prices, int t) => (_terms.Weight[t] * _terms.Shortage[t]) - prices[t];

    /// <summary>By period index, with a zero after the last.</summary>
    private double[] Prices(double[] means)
    {
        var prices = new double[_terms.Periods + 1];
        for (int t = _terms.Lead; t < _terms.Periods; t++)
        {
            prices[t] = _terms.Weight[t - _terms.Lead] * _terms.Unit[t - _terms.Lead];
        }

        // What is on order may have any price. It gets its worth if every demand were its mean.
        var isLeft = new bool[Math.Min(_terms.Lead, _terms.Periods)];
        double stock = _terms.Initial;
        for (int t = 0; t < isLeft.Length; t++)
        {
            stock = Math.Max(0, stock + _terms.OnOrder[t] - means[t]);
            isLeft[t] = stock > 0;
        }

        for (int t = isLeft.Length - 1; t >= 0; t--)
        {
            prices[t] = isLeft[t] ? prices[t + 1] - (_terms.Weight[t] * _terms.Holding[t]) : double.PositiveInfinity;
            prices[t] = Math.Min(prices[t], _terms.Weight[t] * _terms.Shortage[t]);
        }

        for (int t = 1; t < _terms.Periods; t++)
        {
            double fromBefore = prices[t - 1] + (_terms.Weight[t - 1] * _terms.Holding[t - 1]);
            prices[t] = Math.Min(Math.Min(prices[t], fromBefore), _terms.Weight[t] * _terms.Shortage[t]);
        }

        return prices;
    }

    /// <summary>The sum over the windows, as far as there is time. None of them is negative.</summary>
    private double Newsvendors(double[] prices, IndexRange counted)
    {
        int length = (int)Math.Clamp(MostConvolutions / counted.Count / _chain.MostStates, 1, _terms.Lead + 1);
        double deviation = _chain.AllLaws.Max(StockReach.Deviation);
        if (deviation == 0)
        {
            return 0;
        }

        double highest =
            (length * _chain.AllLaws.Max(law => law.Mean)) + (DeviationsCovered * deviation * Math.Sqrt(length));
        double step = Math.Max(deviation / StepsPerDeviation, highest / MostPoints);
        step = GridSteps.AtMost(step, GridSteps.Lattice(_chain.AllLaws));
        var algebra = new CurveAlgebra(_chain, step, _settings);
        long top = (long)(highest / step) + 2;
        double[] gaps = Array.ConvertAll(_chain.Laws, laws => laws.Max(law => GridLaw.Gap(law, step)));

        List<double[]> states = [_start];
        double total = 0;
        for (int last = 0; last < counted.End && !_settings.Clock.Expired; last++)
        {
            states.Add(_chain.Advance(last, states[last]));
            if (last >= Math.Max(counted.Start, _terms.Lead))
            {
                total += Newsvendor(new IndexRange(Math.Max(_terms.Lead, last + 1 - length), last + 1));
            }
        }

        return total;

        double Newsvendor(IndexRange window)
        {
            double held = Math.Max(0, HeldCost(prices, window.End - 1));
            double lost = window.Min(t => LostCost(prices, t)) / length;
            var costs = algebra.ExpectOver(window.Start, window.Count, [algebra.StockCost(held, lost)], top);

            // A curve that still falls at the top has its least beyond it.
            double onGrid = costs
                .Zip(states[window.Start], (cost, p) => cost.RightSlope < 0 ? 0 : p * Extremes.Of(cost.Values).Least)
                .Sum();
            return Math.Max(0, onGrid - ((held + lost) * window.Sum(t => gaps[t])));
        }
    }
}
