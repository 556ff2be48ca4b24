namespace MultiStage;

/// <summary>What a pass adds up.</summary>
internal enum ReplayTally
{
    /// <summary>The model's costs.</summary>
    Cost,

    /// <summary>The periods in which some of that period's demand is not met.</summary>
    StockOuts,

    /// <summary>The demand that is not met in its own period.</summary>
    UnmetDemand,
}

/// <summary>Asks a pass to follow a policy in place of finding the best. Its value is then that policy's.</summary>
/// <param name="Policy">The policy, which a solve on the same grid gave.</param>
/// <param name="Points">The grid points of that solve.</param>
/// <param name="Tally">What to add up. Service needs a model of no costs.</param>
internal sealed record Replay(InventoryPolicy Policy, int Points, ReplayTally Tally)
{
    public bool CountsService => Tally != ReplayTally.Cost;

    /// <summary>Whether service counts in period index t, as it does if an order can reach it.</summary>
    public static bool Counts(InventoryTerms terms, int t) => terms.IsEndless || t >= terms.Lead;

    /// <summary>What a period adds to a tally of service, at each grid stock from zero up.</summary>
    public double[] Misses(Law demand, double step, int points)
    {
        var misses = new double[points];
        for (int point = 0; point < points; point++)
        {
            double stock = point * step;
            misses[point] =
                Tally == ReplayTally.StockOuts
                    ? 1 - demand.Cdf(stock * (1 + PathRun.StockOutTolerance))
                    : demand.ExpectedExcess(stock);
        }

        return misses;
    }
}
