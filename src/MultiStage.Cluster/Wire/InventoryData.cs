namespace MultiStage.Cluster;

/// <summary>One number for every period, or a list with one for each.</summary>
[GenerateSerializer, Immutable]
internal sealed record PerPeriodData(double[] Values, bool IsList)
{
    public static PerPeriodData? Of(PerPeriod? numbers) => numbers is { } given ? new([.. given], given.IsList) : null;

    public PerPeriod Build() => IsList ? PerPeriod.Of(Values) : Values[0];
}

/// <summary>An inventory model's costs.</summary>
/// <param name="PerPeriod">Unit, holding, backorder, lost sale and fixed. Only the lost sale may be null.</param>
/// <param name="TerminalHolding">Per unit left after the last period.</param>
/// <param name="TerminalBackorder">Per unit owed after the last period.</param>
[GenerateSerializer, Immutable]
internal sealed record CostsData(PerPeriodData?[] PerPeriod, double TerminalHolding, double TerminalBackorder)
{
    public static CostsData Of(InventoryCosts costs)
    {
        PerPeriod?[] perPeriod = [costs.Unit, costs.Holding, costs.Backorder, costs.LostSale, costs.Fixed];
        return new(Array.ConvertAll(perPeriod, PerPeriodData.Of), costs.TerminalHolding, costs.TerminalBackorder);
    }

    public InventoryCosts Build() =>
        new()
        {
            Unit = PerPeriod[0]!.Build(),
            Holding = PerPeriod[1]!.Build(),
            Backorder = PerPeriod[2]!.Build(),
            LostSale = PerPeriod[3]?.Build(),
            Fixed = PerPeriod[4]!.Build(),
            TerminalHolding = TerminalHolding,
            TerminalBackorder = TerminalBackorder,
        };
}

/// <summary>One place of a chain.</summary>
[GenerateSerializer, Immutable]
internal sealed record PlaceData(PerPeriodData Holding, int LeadTime, double InitialInventory, double[] OnOrder)
{
    public static PlaceData Of(ChainPlace place) =>
        new(PerPeriodData.Of(place.Holding)!, place.LeadTime, place.InitialInventory, [.. place.OnOrder]);

    public ChainPlace Build() =>
        new()
        {
            Holding = Holding.Build(),
            LeadTime = LeadTime,
            InitialInventory = InitialInventory,
            OnOrder = OnOrder,
        };
}

/// <summary>An inventory model, bit for bit.</summary>
[GenerateSerializer, Immutable]
internal sealed record InventoryData(
    ProcessData Demand,
    CostsData Costs,
    double InitialInventory,
    double Discount,
    PerPeriodData? Capacity,
    int LeadTime,
    double[] OnOrder,
    bool IsEndless,
    double? PackSize,
    double MinimumOrder,
    double? ServiceLevel,
    double? FillRate,
    PlaceData[] Chain
)
{
    /// <summary>What these fields carry. Any other feature would be left behind, and a worker never know.</summary>
    public static Capability Capability { get; } =
        new(
            "A cluster",
            Capability.AnyOrders
                | ModelFeatures.LostSales
                | ModelFeatures.ServiceTarget
                | ModelFeatures.EndlessHorizon
                | ModelFeatures.SupplyChain
                | ProcessPacker.Handles,
            "Run it locally."
        );

    public static InventoryData Of(InventoryModel model)
    {
        Capability.Require(model.Features);
        return new(
            new ProcessPacker().Pack(model.Demand),
            CostsData.Of(model.Costs),
            model.InitialInventory,
            model.Discount,
            PerPeriodData.Of(model.Capacity),
            model.LeadTime,
            [.. model.OnOrder],
            model.IsEndless,
            model.PackSize,
            model.MinimumOrder,
            model.ServiceLevel,
            model.FillRate,
            [.. model.Chain.Select(PlaceData.Of)]
        );
    }

    public InventoryModel Build() =>
        new(new ProcessUnpacker().Unpack(Demand), Costs.Build())
        {
            InitialInventory = InitialInventory,
            Discount = Discount,
            Capacity = Capacity?.Build(),
            LeadTime = LeadTime,
            OnOrder = OnOrder,
            IsEndless = IsEndless,
            PackSize = PackSize,
            MinimumOrder = MinimumOrder,
            ServiceLevel = ServiceLevel,
            FillRate = FillRate,
            Chain = Array.ConvertAll(Chain, place => place.Build()),
        };
}
