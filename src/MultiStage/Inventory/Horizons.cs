namespace MultiStage;

/// <summary>Makes models of another horizon.</summary>
internal static class Horizons
{
    /// <summary>
    /// A model that ends after its first periods, for which an endless one repeats its season. The terminal costs
    /// belong to the real end, and go.
    /// </summary>
    public static InventoryModel FirstPeriods(this InventoryModel model, int periods)
    {
        var whole = DemandChain.Of(model)!;
        var labels = whole.Labels is null ? null : Cycled(whole.Labels);
        var demand = new DemandChain(Cycled(whole.Laws), Cycled(whole.Moves), labels, whole.Initial);

        var costs = model.Costs;
        return model.WithDemand(demand.ToProcess((_, law) => law)) with
        {
            IsEndless = false,
            Capacity = model.Capacity is { } capacity ? First(capacity) : default(PerPeriod?),
            Chain = [.. model.Chain.Select(place => place with { Holding = First(place.Holding) })],
            Costs = new InventoryCosts
            {
                Unit = First(costs.Unit),
                Holding = First(costs.Holding),
                Backorder = First(costs.Backorder),
                LostSale = costs.LostSale is { } lostSale ? First(lostSale) : default(PerPeriod?),
                Fixed = First(costs.Fixed),
            },
        };

        T[] Cycled<T>(T[] season) => [.. Enumerable.Range(0, periods).Select(t => season[t % season.Length])];

        PerPeriod First(PerPeriod all) => all.IsList ? PerPeriod.Of(Cycled<double>([.. all])) : all;
    }
}
