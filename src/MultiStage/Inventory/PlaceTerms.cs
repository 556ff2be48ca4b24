namespace MultiStage;

/// <summary>The checked numbers of one place. A model without a chain has one, the shop.</summary>
/// <param name="Holding">By period index.</param>
/// <param name="Lead">The periods from sending goods here to their arrival.</param>
/// <param name="Initial">The net stock before the first period.</param>
/// <param name="OnOrder">What arrives in each period of the lead time.</param>
internal sealed record PlaceTerms(double[] Holding, int Lead, double Initial, double[] OnOrder)
{
    /// <summary>The initial stock plus what is on order.</summary>
    public double Position => Initial + OnOrder.Sum();

    /// <summary>A model's places, shop first.</summary>
    public static PlaceTerms[] Of(InventoryModel model)
    {
        double initial = Guard.Finite(model.InitialInventory, "initialInventory");
        if (model.Chain.Count == 0)
        {
            double[] holding = model.Costs.Holding.Expand(model.Periods, "costs.holding", least: 0);
            int lead = Guard.Between(model.LeadTime, 0, Limits.LeadTime, "leadTime");
            return [new PlaceTerms(holding, lead, initial, Arrivals(model.OnOrder, lead, prefix: ""))];
        }

        Guard.Between(model.Chain.Count, 1, Limits.Places, "The number of places in chain");
        PlaceTerms[] places = [.. model.Chain.Select((place, index) => Of(place, index, model.Periods))];
        Guard.Between(places.Sum(place => place.Lead), 0, Limits.LeadTime, "The sum of chain's lead times");
        places[0] = places[0] with { Initial = places[0].Initial + initial };
        return places;
    }

    private static PlaceTerms Of(ChainPlace place, int index, int periods)
    {
        string prefix = Text.Of($"chain[{index}].");
        int lead = Guard.Between(place.LeadTime, 0, Limits.LeadTime, prefix + "leadTime");

        // Only the shop can owe anything.
        double leastStock = index == 0 ? -Guard.LargestNumber : 0;
        return new PlaceTerms(
            place.Holding.Expand(periods, prefix + "holding", least: 0),
            lead,
            Guard.AtLeast(place.InitialInventory, leastStock, prefix + "initialInventory"),
            Arrivals(place.OnOrder, lead, prefix)
        );
    }

    private static double[] Arrivals(IReadOnlyList<double> onOrder, int lead, string prefix)
    {
        if (onOrder.Count == 0)
        {
            return new double[lead];
        }

        if (onOrder.Count != lead)
        {
            throw new ArgumentException(
                Text.Of($"{prefix}onOrder has {onOrder.Count} values, but {prefix}leadTime is {lead}. ")
                    + "Give what arrives in each period of the lead time."
            );
        }

        return [.. onOrder.Select(due => Guard.AtLeast(due, 0, $"A number in {prefix}onOrder"))];
    }
}
