namespace MultiStage;

/// <summary>What a policy does in period 1, by the names of the general program's variables.</summary>
internal static class FirstDecisions
{
    /// <param name="terms">The model.</param>
    /// <param name="policy">The policy.</param>
    /// <param name="state">The state of demand before period 1.</param>
    /// <param name="order">The order from the supplier, where that is known better than the policy's grid says.</param>
    public static IReadOnlyDictionary<string, double> Of(
        InventoryTerms terms,
        InventoryPolicy policy,
        double? state,
        double? order = null
    )
    {
        var places = terms.Places;
        double sent = order
            ?? (terms.IsChain ? Wanted(places.Length - 1) : policy.Order(1, terms.Initial, terms.OnOrder, state));
        OrderedDictionary<string, double> decisions = new() { [InventoryProgram.Order] = sent };
        for (int depot = places.Length - 1; depot > 0; depot--)
        {
            double available = places[depot].Initial + (places[depot].Lead == 0 ? sent : places[depot].OnOrder[0]);
            sent = Math.Min(available, Wanted(depot - 1));
            decisions[InventoryProgram.Send(depot)] = GridSteps.Tidy(sent);
        }

        return decisions;

        double Wanted(int place) =>
            policy.ForPlace(place + 1).Order(1, places.Take(place + 1).Sum(each => each.Position), onOrder: [], state);
    }
}
