namespace MultiStage;

/// <summary>Chooses the recursion for the mean cost of a model whose demand is a chain.</summary>
internal static class Recursions
{
    /// <param name="terms">The model.</param>
    /// <param name="chain">Its demand.</param>
    /// <param name="toReplay">Whether it must be able to follow a given policy.</param>
    public static GridRecursion For(InventoryTerms terms, DemandChain chain, bool toReplay = false)
    {
        if (PipelineRecursion.IsNeededFor(terms.Features))
        {
            return new PipelineRecursion(terms, chain);
        }

        return toReplay || EchelonRecursion.IsNeededFor(terms.Features)
            ? new EchelonRecursion(terms, chain)
            : new GeneralRecursion(terms, chain);
    }

    /// <summary>Why a model has no best long-run cost; null if it has one, or is not after one.</summary>
    public static string? WhyNoLongRun(InventoryTerms terms, DemandChain chain)
    {
        const string WayOut = "a discount below 1 or a number of periods.";

        if (!terms.IsAverage)
        {
            return null;
        }

        double demand = chain.LongRunMean();
        if (demand == 0)
        {
            return $"With infinite periods and demand that stops, the cost depends only on the start. Give {WayOut}";
        }

        double capacity = terms.Capacity.Average();
        if (capacity <= demand && !terms.LosesSales && terms.Shortage.Any(cost => cost > 0))
        {
            return Text.Of($"capacity allows {capacity:G6} a period and demand averages {demand:G6}, ")
                + $"so the backlog is never cleared. Give more capacity, lost sales, {WayOut}";
        }

        bool holdsFreely = terms.Places.Any(place => place.Holding.All(cost => cost == 0));
        return holdsFreely && terms.Fixed.All(cost => cost > 0) && double.IsInfinity(capacity)
            ? "With infinite periods, a fixed cost and free holding, a larger order is always better. "
                + $"Give a holding cost, {WayOut}"
            : null;
    }
}
