namespace MultiStage;

/// <summary>The costs of an inventory model. Each is 0 unless given.</summary>
public sealed record InventoryCosts
{
    /// <summary>Per unit ordered, paid on ordering.</summary>
    public PerPeriod Unit { get; init; }

    /// <summary>Per unit left after a period's demand.</summary>
    public PerPeriod Holding { get; init; }

    /// <summary>Per unit owed at the end of a period.</summary>
    public PerPeriod Backorder { get; init; }

    /// <summary>Per unit of demand that is turned away. With it, unmet demand is lost and not owed.</summary>
    public PerPeriod? LostSale { get; init; }

    /// <summary>Per order placed.</summary>
    public PerPeriod Fixed { get; init; }

    /// <summary>
    /// Per unit left after the last period, discounted as one period later. A negative cost is salvage.
    /// </summary>
    public double TerminalHolding { get; init; }

    /// <summary>Per unit owed after the last period, discounted as one period later.</summary>
    public double TerminalBackorder { get; init; }

    /// <summary>The same costs with another for a shortage. Unmet demand stays owed or lost, as it was.</summary>
    internal InventoryCosts WithShortage(double cost) =>
        LostSale is null ? this with { Backorder = cost } : this with { LostSale = cost };
}
