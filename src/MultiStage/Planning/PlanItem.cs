namespace MultiStage;

/// <summary>One item of a catalogue. Whatever is not given comes from the planner's template model.</summary>
/// <param name="Name">Its name or code.</param>
/// <param name="History">
/// Its sales in each period, oldest first. NaN is a missing period, and a negative figure counts as zero. Histories are
/// most of a catalogue's memory, so the list is not copied: leave it unchanged until the item is planned.
/// </param>
public sealed record PlanItem(string Name, IReadOnlyList<double> History)
{
    /// <summary>Where it is stocked, if each place has its own plan.</summary>
    public string? Location { get; init; }

    /// <summary>Its own costs.</summary>
    public InventoryCosts? Costs { get; init; }

    /// <summary>Its own lead time.</summary>
    public int? LeadTime { get; init; }

    /// <summary>Its net stock now.</summary>
    public double? InitialInventory { get; init; }

    /// <summary>What arrives in each period of its lead time.</summary>
    public IReadOnlyList<double>? OnOrder
    {
        get;
        init => field = value is null ? null : [.. value];
    }

    /// <summary>Its largest order.</summary>
    public double? Capacity { get; init; }

    /// <summary>Its <see cref="InventoryModel.PackSize"/>.</summary>
    public double? PackSize { get; init; }

    /// <summary>Its <see cref="InventoryModel.MinimumOrder"/>.</summary>
    public double? MinimumOrder { get; init; }

    /// <summary>Its <see cref="InventoryModel.ServiceLevel"/>, in place of the template's cost or target.</summary>
    public double? ServiceLevel { get; init; }

    /// <summary>Its <see cref="InventoryModel.FillRate"/>, in place of the template's cost or target.</summary>
    public double? FillRate { get; init; }

    /// <summary>Your own mean demand for each coming period, in place of a fitted one.</summary>
    public IReadOnlyList<double>? Forecast
    {
        get;
        init => field = value is null ? null : [.. value];
    }

    /// <summary>
    /// The deviation of one period's demand about that forecast. Without it, the history's errors give one.
    /// </summary>
    public double? ForecastDeviation { get; init; }

    /// <summary>Why the item could not be read, if it could not.</summary>
    internal string? Fault { get; init; }

    /// <summary>Null if the length of its periods is not known.</summary>
    internal ItemCalendar? Calendar { get; init; }

    /// <summary>The template, with whatever the item has of its own.</summary>
    internal InventoryModel ModelFrom(InventoryModel template)
    {
        int leadTime = LeadTime ?? template.LeadTime;

        // The template's arrivals do not fit another lead time.
        var defaultOnOrder = leadTime == template.LeadTime ? template.OnOrder : [];

        // An item's own target or shortage cost takes the place of either in the template.
        bool hasTarget = ServiceLevel is not null || FillRate is not null;
        bool hasShortageCost = Costs is { Backorder.IsZero: false } or { LostSale.IsZero: false };
        bool keepsTarget = !hasTarget && !hasShortageCost;
        return template with
        {
            Costs = Costs ?? (hasTarget ? template.Costs.WithShortage(0) : template.Costs),
            LeadTime = leadTime,
            OnOrder = OnOrder ?? defaultOnOrder,
            InitialInventory = InitialInventory ?? template.InitialInventory,
            Capacity = Capacity is { } capacity ? (PerPeriod)capacity : template.Capacity,
            PackSize = PackSize ?? template.PackSize,
            MinimumOrder = MinimumOrder ?? template.MinimumOrder,
            ServiceLevel = keepsTarget ? template.ServiceLevel : ServiceLevel,
            FillRate = keepsTarget ? template.FillRate : FillRate,
        };
    }
}
