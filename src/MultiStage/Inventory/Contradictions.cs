namespace MultiStage;

/// <summary>Refuses a model that says two things which cannot both hold, and names both.</summary>
internal static class Contradictions
{
    public static void Refuse(InventoryModel model)
    {
        if (model.Costs.LostSale is not null && !model.Costs.Backorder.IsZero)
        {
            throw new ArgumentException(
                "costs has both backorder and lostSale. Unmet demand is either owed or lost, so give one."
            );
        }

        if (model.HasTarget)
        {
            RefuseBesideTarget(model);
        }

        if (model.IsEndless)
        {
            const string Endless = "infinite periods";
            const string NoEnd = "There is no last period after which to pay it.";
            RefuseIf(model.Costs.TerminalHolding != 0, Endless, "costs.terminalHolding", NoEnd);
            RefuseIf(model.Costs.TerminalBackorder != 0, Endless, "costs.terminalBackorder", NoEnd);
            RefuseIf(!RepeatsItsSeason(model), Endless, "demand with a long memory, such as ar1", "Use markov demand.");
        }

        if (model.Chain.Count > 0)
        {
            RefuseBesideChain(model);
        }
    }

    /// <summary>A period's capacity may be zero, but one that is not must allow some order.</summary>
    public static void RefuseSmallCapacity(InventoryModel model, OrderSizes sizes, double[] capacities)
    {
        int t = Array.FindIndex(capacities, capacity => capacity > 0 && sizes.Within(capacity) == 0);
        if (t < 0 && capacities.Any(capacity => capacity > 0))
        {
            return;
        }

        string size = (model.PackSize, model.MinimumOrder) switch
        {
            (null, _) => Text.Of($"minimumOrder is {sizes.Least}"),
            (_, 0) => Text.Of($"packSize is {sizes.Pack}"),
            _ => Text.Of($"packSize and minimumOrder make the smallest order {sizes.Least}"),
        };
        t = Math.Max(0, t);
        string place = model.Capacity!.Value.IsList ? Text.Of($"capacity of period {t + 1}") : "capacity";
        throw new ArgumentException(Text.Of($"{size}, but {place} is {capacities[t]}, so no order would fit."));
    }

    private static void RefuseBesideTarget(InventoryModel model)
    {
        const string InPlace = "A target takes the place of a shortage cost, so give one of them.";

        RefuseIf(model is { ServiceLevel: not null, FillRate: not null }, "serviceLevel", "fillRate", "Give one.");
        string target = model.ServiceLevel is null ? "fillRate" : "serviceLevel";
        Guard.Inside(model.ServiceLevel ?? model.FillRate!.Value, 0, 1, target);
        RefuseIf(!model.Costs.Backorder.IsZero, target, "costs.backorder", InPlace);
        RefuseIf(
            model.Costs.LostSale is { IsZero: false },
            target,
            "costs.lostSale",
            $"{InPlace} A lostSale of 0 beside a target says that unmet demand is lost."
        );
    }

    private static void RefuseBesideChain(InventoryModel model)
    {
        const string Own = "Each place of a chain has its own.";

        RefuseIf(!model.Costs.Holding.IsZero, "chain", "costs.holding", Own);
        RefuseIf(model.LeadTime != 0, "chain", "leadTime", Own);
        RefuseIf(model.OnOrder.Count > 0, "chain", "onOrder", Own);
        RefuseIf(model.Costs.LostSale is not null, "chain", "costs.lostSale", "A chain's shop owes unmet demand.");
        RefuseIf(model.Costs.TerminalHolding != 0, "chain", "costs.terminalHolding", "It belongs to one place.");
        RefuseIf(
            model.InitialInventory != 0 && model.Chain[0].InitialInventory != 0,
            "initialInventory",
            "chain[0].initialInventory",
            "Both are the shop's stock, so give one."
        );
    }

    /// <summary>Whether demand ends the season in one of the states that it can start it in.</summary>
    private static bool RepeatsItsSeason(InventoryModel model) =>
        model.Demand is not AutoregressiveProcess
        && DemandChain.Of(model) is { } chain
        && chain.Laws[^1].Length == chain.Moves[0].Length;

    private static void RefuseIf(bool clash, string first, string second, string reason)
    {
        if (clash)
        {
            throw new ArgumentException($"The model has both {first} and {second}. {reason}");
        }
    }
}
