namespace MultiStage.Cluster;

/// <summary>One rule of an inventory policy. A table is either rows by stock, or a pipeline's grid.</summary>
[GenerateSerializer, Immutable]
internal sealed record RuleData(
    int Period,
    double? State,
    double? ReorderPoint,
    double? OrderUpTo,
    double? Capacity,
    int? Place,
    double? PackSize,
    double? MinimumOrder,
    (double Stock, double Order)[]? Rows,
    (double Step, int Size, int Dimensions, ushort[] Orders)? Pipeline
)
{
    public static RuleData[] Of(InventoryPolicy policy) => [.. policy.Rules.Select(OfRule)];

    public static InventoryPolicy Build(RuleData[] rules) => new(rules.Select(rule => rule.BuildRule()));

    private static RuleData OfRule(OrderRule rule)
    {
        var levels = new RuleData(
            rule.Period,
            rule.State,
            rule.ReorderPoint,
            rule.OrderUpTo,
            rule.Capacity,
            rule.Place,
            rule.PackSize,
            rule.MinimumOrder,
            Rows: null,
            Pipeline: null
        );
        return rule.Table switch
        {
            null => levels,
            StockTable table => levels with { Rows = [.. table.Rows().Select(row => (row.Stock, row.Order))] },
            PipelineTable table => levels with
            {
                Pipeline = (table.Step, table.States.Size, table.States.Dimensions, table.Orders),
            },
            _ => throw new NotSupportedException($"{rule.Table.GetType().Name} cannot travel to a cluster."),
        };
    }

    private OrderRule BuildRule() =>
        new()
        {
            Period = Period,
            State = State,
            ReorderPoint = ReorderPoint,
            OrderUpTo = OrderUpTo,
            Capacity = Capacity,
            Place = Place,
            PackSize = PackSize,
            MinimumOrder = MinimumOrder,
            Table = BuildTable(),
        };

    private OrderTable? BuildTable()
    {
        if (Pipeline is var (step, size, dimensions, orders))
        {
            return new PipelineTable(step, new PipelineStates(size, dimensions), orders);
        }

        return Rows is null ? null : OrderTable.Of(Array.ConvertAll(Rows, row => new OrderRow(row.Stock, row.Order)));
    }
}
