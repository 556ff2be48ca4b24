namespace MultiStage.Cluster;

/// <summary>An item to plan. Its name, location and dates stay with the client.</summary>
[GenerateSerializer, Immutable]
internal sealed record ItemData(
    double[] History,
    CostsData? Costs,
    int? LeadTime,
    double? InitialInventory,
    double[]? OnOrder,
    double? Capacity,
    double? PackSize,
    double? MinimumOrder,
    double? ServiceLevel,
    double? FillRate,
    double[]? Forecast,
    double? ForecastDeviation,
    string? Fault
)
{
    public static ItemData Of(PlanItem item) =>
        new(
            [.. item.History],
            item.Costs is null ? null : CostsData.Of(item.Costs),
            item.LeadTime,
            item.InitialInventory,
            item.OnOrder?.ToArray(),
            item.Capacity,
            item.PackSize,
            item.MinimumOrder,
            item.ServiceLevel,
            item.FillRate,
            item.Forecast?.ToArray(),
            item.ForecastDeviation,
            item.Fault
        );

    public PlanItem Build() =>
        new("", History)
        {
            Costs = Costs?.Build(),
            LeadTime = LeadTime,
            InitialInventory = InitialInventory,
            OnOrder = OnOrder,
            Capacity = Capacity,
            PackSize = PackSize,
            MinimumOrder = MinimumOrder,
            ServiceLevel = ServiceLevel,
            FillRate = FillRate,
            Forecast = Forecast,
            ForecastDeviation = ForecastDeviation,
            Fault = Fault,
        };
}
