namespace MultiStage;

/// <summary>Orders that are looked up, for a rule of no simple form.</summary>
internal abstract class OrderTable
{
    /// <summary>About how many rows it has, without making them.</summary>
    public abstract long Count { get; }

    /// <summary>Checks a caller's rows. The table is by stock alone, unless some row has arrivals.</summary>
    public static OrderTable Of(OrderRow[] rows)
    {
        Guard.AllFinite(rows.SelectMany(CheckedNumbers), "orders");
        if (rows.Any(row => row.OnOrder is { Count: > 0 }))
        {
            return PipelineTable.From(rows);
        }

        return new StockTable([.. rows.OrderBy(row => row.Stock)]);
    }

    public abstract IEnumerable<OrderRow> Rows();

    /// <param name="stock">The net stock, before this period's arrival.</param>
    /// <param name="position">The stock plus all that is on order.</param>
    /// <param name="onOrder">What arrives in this period and in each later one.</param>
    public abstract double Order(double stock, double position, ReadOnlySpan<double> onOrder);

    private static IEnumerable<double> CheckedNumbers(OrderRow row)
    {
        Guard.AtLeast(row.Order, 0, "An order in the table");
        return (row.OnOrder ?? []).Append(row.Stock).Append(row.Order);
    }
}
