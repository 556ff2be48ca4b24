namespace MultiStage;

/// <summary>The periods of a simulated path.</summary>
/// <param name="Periods">Those whose costs count.</param>
/// <param name="WarmUp">
/// For a long-run average, the most that are run first and not counted. Each path runs between half and all of them,
/// so that the count does not always start at the same point of an order cycle.
/// </param>
internal readonly record struct RunLength(int Periods, int WarmUp = 0)
{
    // A discounted run ends where this share of all the weight is left, far below the error of a sample.
    private const double WeightLeftOut = 1e-6;

    // A long-run average counts at least this many periods, after at least half as many as the second number.
    private const int LeastCounted = 500;
    private const int LeastWarmUp = 200;

    // A start is forgotten after about this many times the longest that stock or a backlog takes to be used up.
    private const int TimesToForget = 10;

    // A walk between two walls settles at π²/2 times its variance over their squared distance.
    private const double WanderingRate = Math.PI * Math.PI / 2;

    // The paths that are simulated by default have at most about this many periods in all, but there are this many.
    private const int UsualPeriodsInAll = 50_000_000;
    private const int FewestPaths = 500;

    /// <summary>
    /// Whether the discount is too slight to run out, so that the second half of the periods stands for all after them.
    /// </summary>
    public bool StandsForTheRest { get; init; }

    public int Total => WarmUp + Periods;

    /// <param name="model">The model.</param>
    /// <param name="given">For an endless model, the periods to count from the start, with no warm-up.</param>
    public static RunLength Of(InventoryModel model, int? given = null)
    {
        if (given is not { } periods)
        {
            return UsualOf(model)
                ?? throw new SizeLimitException(
                    Text.Of($"A path of this model would need more than {Limits.Stages:N0} periods, the limit. ")
                        + "Give SimulationOptions.Periods to simulate the first ones."
                );
        }

        return model.IsEndless
            ? new RunLength(Guard.Between(periods, 1, Limits.Stages - model.Terms().Lead, "SimulationOptions.Periods"))
            : throw new ArgumentException("SimulationOptions.Periods applies only to a model with no last period.");
    }

    /// <summary>The length that estimates the model's value; null if that is past the limit.</summary>
    public static RunLength? UsualOf(InventoryModel model)
    {
        if (!model.IsEndless)
        {
            return new RunLength(model.Periods);
        }

        var terms = model.Terms();
        int most = Limits.Stages - terms.Lead;

        // However heavy the discount, an order must have time to arrive.
        double toRunOut = Math.Max(terms.Lead + 1, Math.Ceiling(Math.Log(WeightLeftOut) / Math.Log(terms.Discount)));
        if (!terms.IsAverage && toRunOut <= most)
        {
            return new RunLength((int)toRunOut);
        }

        var chain = DemandChain.Of(model)!;
        double warmUp = LeastWarmUp + (2 * ((TimesToForget * Memory(model, terms, chain)) + chain.PeriodsToForget()));
        double counted = model.Periods * Math.Ceiling(Math.Max(LeastCounted, warmUp) / model.Periods);
        if (!(2 * counted <= most))
        {
            return null;
        }

        return terms.IsAverage
            ? new RunLength((int)counted, (int)warmUp)
            : new RunLength(2 * (int)counted) { StandsForTheRest = true };
    }

    /// <summary>The usual number of paths, but fewer for an endless model whose paths are very long.</summary>
    public static int UsualPaths(InventoryModel model, int? periods)
    {
        int usual = new SimulationOptions().Samples;
        return model.IsEndless ? Math.Clamp(UsualPeriodsInAll / Of(model, periods).Total, FewestPaths, usual) : usual;
    }

    /// <summary>What each period's cost counts, given its discount.</summary>
    public double[] Weights(double[] discounts, double discount)
    {
        if (!StandsForTheRest)
        {
            return discounts;
        }

        int half = Periods / 2;
        double share = Math.Pow(discount, Periods) / (1 - discount) / half;
        return [.. discounts.Select((weight, t) => t < half ? weight : weight + share)];
    }

    /// <summary>The first period index whose service counts. A target leaves out those that no order reaches.</summary>
    public int FirstServed(InventoryModel model) => model.HasTarget && WarmUp == 0 ? model.Terms().Lead : 0;

    /// <summary>The periods that a path runs before it counts any.</summary>
    public int WarmUpOf(int path)
    {
        // Multiples of the golden ratio spread evenly over (0, 1), however many are taken.
        const double GoldenRatio = 1.618033988749895;

        return (int)(WarmUp * (1 + (path * GoldenRatio % 1)) / 2);
    }

    /// <summary>About how many periods a good policy takes to forget its start.</summary>
    private static double Memory(InventoryModel model, InventoryTerms terms, DemandChain chain)
    {
        double mean = chain.LongRunMean();
        if (mean == 0)
        {
            return 0;
        }

        double deviation = chain.AllLaws.Max(law => law.StandardDeviation + Math.Abs(law.Mean - mean));
        double holding = terms.Places[^1].Holding.Average();
        double lot = holding > 0 ? Math.Sqrt(2 * terms.Fixed.Max() * mean / holding) : 0;
        double toUseUp = (Math.Max(0, terms.Position) + terms.Sizes.Least + lot + deviation) / mean;

        // A backlog under a capacity is a queue, which settles in about its variance over its squared drift.
        double drift = terms.Capacity.Average() - mean;
        double toCatchUp = Math.Pow(deviation / drift, 2);
        if (terms.LosesSales)
        {
            // Stock then wanders between nothing and a level, whose square is the variance times the ratio of the
            // costs.
            double target = model.ServiceLevel ?? model.FillRate ?? 0;
            double ratio = Math.Max(terms.Shortage.Max() / holding, Math.Pow(deviation / mean / (1 - target), 2));
            toCatchUp = double.MinNumber(toCatchUp, ratio / WanderingRate);
        }

        toCatchUp = double.IsNaN(toCatchUp) ? 0 : toCatchUp;
        double toPayOff = drift > 0 ? Math.Max(0, -terms.Position) / drift : 0;
        return terms.Lead + toUseUp + toCatchUp + toPayOff;
    }
}
