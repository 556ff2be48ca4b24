namespace MultiStage;

/// <summary>The part of a grid's error that halving the step can fail to show.</summary>
/// <remarks>
/// An atom of demand that lies just beside a grid point stays there when the step is halved. The value then does not
/// change, though it is wrong. So does a narrow law, and so does a given quantity of stock that meets either. Each is
/// charged what moving it to the grid adds to E[D − x]⁺, times the change of slope of the costs nearby.
/// </remarks>
internal sealed class UnresolvedDetail(InventoryModel model, InventoryTerms terms, IRiskMeasure? risk)
{
    // A continuous law that can put more than this probability in one cell looks like an atom to the grid.
    private const double MostResolvedMass = 0.25;

    // Keeps a newsvendor's quantile finite.
    private const double LeastRatio = 1e-12;

    private Law[][]? _laws;

    /// <summary>By period index: the laws that demand can have, given the past.</summary>
    private Law[][] Laws =>
        _laws ??= model.Demand is AutoregressiveProcess ar1
            ? [.. ar1.Marginals().Select((state, t) => new[] { Law.Normal(state.Mean, ar1.Shocks[t]).AtLeastZero() })]
            : model.Marginals()!;

    /// <summary>The most by which the risk measure multiplies a probability.</summary>
    private double Emphasis => risk?.AsMeanCvars(model.Periods)!.Max(cvar => 1 + (cvar.Weight / (1 - cvar.Level))) ?? 1;

    public double Error(double step)
    {
        Dictionary<Law, (double Gap, double Mass)> known = [];
        double allDemand = Laws.Sum(laws => laws.Max(law => law.Range.High)) + Math.Abs(terms.Initial);
        double error = 0;
        for (int t = 0; t < terms.Periods; t++)
        {
            double arrival =
                terms.IsEndless ? terms.Capacity[t]
                : t < terms.Lead ? terms.OnOrder[t]
                : terms.Capacity[t - terms.Lead];
            bool canRunOut = terms.IsEndless ? double.IsFinite(arrival) : arrival <= allDemand;
            double stockGap =
                (canRunOut ? GapOf(arrival, step) : 0) + (t == 0 && !terms.IsAverage ? GapOf(terms.Initial, step) : 0);
            double gap = 0;
            foreach (var law in Laws[t])
            {
                if (!known.TryGetValue(law, out var detail))
                {
                    known[law] = detail = DetailOf(law, step);
                }

                gap = Math.Max(gap, detail.Gap + (detail.Mass * stockGap));
            }

            if (gap > 0)
            {
                error += terms.Weight[t] * Bend(t) * Math.Min(step, Emphasis * gap);
            }
        }

        return error;
    }

    /// <summary>What keeping the levels on the grid can cost under continuous demand.</summary>
    /// <remarks>
    /// Halving shows none of it when the best level is a point of both grids. It is at most an eighth of the cost's
    /// second difference, which is taken at the level of a newsvendor who does or does not pay for what is left over.
    /// </remarks>
    public double ErrorOfLevels(double step)
    {
        Dictionary<(Law Law, double Ratio), double> known = [];
        double error = 0;
        for (int t = 0; t < terms.Periods && terms.After(t, terms.Lead) is { } arrival; t++)
        {
            double shortage = terms.Shortage[arrival];
            double bend = terms.Holding[arrival] + shortage;
            if (bend == 0 || terms.Capacity[t] == 0)
            {
                continue;
            }

            double largest = 0;
            foreach (var law in Laws[arrival].Where(law => law is not DiscreteLaw))
            {
                largest = Math.Max(largest, SecondDifference(law, shortage / bend));
                largest = Math.Max(largest, SecondDifference(law, (shortage - terms.Unit[t]) / bend));
            }

            error += terms.Weight[arrival] * bend * largest / 8;
        }

        return error;

        double SecondDifference(Law law, double ratio)
        {
            ratio = Math.Clamp(ratio, LeastRatio, 1 - LeastRatio);
            if (!known.TryGetValue((law, ratio), out double difference))
            {
                double level = Math.Max(step, law.Quantile(ratio));
                double beside = law.ExpectedExcess(level - step) + law.ExpectedExcess(level + step);
                known[(law, ratio)] = difference = beside - (2 * law.ExpectedExcess(level));
            }

            return difference;
        }
    }

    /// <summary>What <see cref="GridLaw.Gap"/> is for a certain quantity.</summary>
    private static double GapOf(double quantity, double step)
    {
        double position = GridSteps.Position(quantity, step);
        double share = position - Math.Floor(position);
        return share * (1 - share) * step;
    }

    /// <summary>A law's gap and its largest lump of probability; zeros if the grid resolves it.</summary>
    private static (double Gap, double Mass) DetailOf(Law law, double step)
    {
        if (law is DiscreteLaw atoms)
        {
            return (GridLaw.Gap(law, step), atoms.Masses.Max());
        }

        double mass = Math.Min(1, law.MaxDensity * step);
        return mass > MostResolvedMass ? (GridLaw.Gap(law, step), mass) : (0, 0);
    }

    /// <summary>The change of slope of the costs from period index t until an order can make up for an error.</summary>
    private double Bend(int t)
    {
        double holding = 0;
        double shortage = 0;
        int last = t;
        for (int later = 0; later <= terms.Lead + 1 && terms.After(t, later) is { } period; later++)
        {
            last = period;

            // A unit that is missing is owed in every period, but lost only once.
            holding += Math.Abs(terms.Holding[period]);
            double own = Math.Abs(terms.Shortage[period]);
            shortage = terms.LosesSales ? Math.Max(shortage, own) : shortage + own;
        }

        return holding + shortage + terms.Unit[last];
    }
}
