using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// One period's rule: order up to <see cref="OrderUpTo"/> when the stock is strictly below <see cref="ReorderPoint"/>,
/// or else look it up in a table.
/// </summary>
/// <remarks>
/// With a lead time, the stock includes what is on order. In a chain it is the place's echelon: all that is there,
/// on its way there or further down, less what the shop owes.
/// </remarks>
public sealed record OrderRule
{
    // A stock that only rounding has put below the reorder point must not cost an order. This is a share of the stock
    // or of the level, from which the stock came by subtraction.
    private const double ReorderTolerance = 1e-12;

    /// <summary>The period, counting from 1.</summary>
    public required int Period { get; init; }

    /// <summary>In a chain, the place that orders, counting from 1 at the shop.</summary>
    public int? Place { get; init; }

    /// <summary>
    /// When demand has memory: last period's Markov state, or its ar1 level. The rule with the nearest state applies.
    /// </summary>
    public double? State { get; init; }

    /// <summary>
    /// An order is placed when the stock is strictly below this. Null when the period never orders, or has a table.
    /// </summary>
    public double? ReorderPoint { get; init; }

    /// <summary>The stock to order up to. Null when the period never orders, or has a table.</summary>
    public double? OrderUpTo { get; init; }

    /// <summary>The largest order, if there is one.</summary>
    public double? Capacity { get; init; }

    /// <summary>If set, an order is rounded up to a whole number of packs of this size.</summary>
    public double? PackSize { get; init; }

    /// <summary>If set, a smaller order is raised to this.</summary>
    public double? MinimumOrder { get; init; }

    /// <summary>The table of a rule that is not of the (s, S) form; otherwise null.</summary>
    public IEnumerable<OrderRow>? Orders
    {
        get => Table?.Rows();
        init => Table = value is null ? null : OrderTable.Of([.. value]);
    }

    internal OrderTable? Table { get; init; }

    internal bool HasSizes => PackSize is not null || MinimumOrder is not null;

    internal OrderSizes Sizes => OrderSizes.Of(PackSize, MinimumOrder);

    internal double Order(double stock, ReadOnlySpan<double> onOrder)
    {
        double position = stock + TensorPrimitives.Sum(onOrder);
        double order = Table switch
        {
            null => OrderByLevels(position),
            StockTable byStock when PackSize is { } pack => byStock.OrderInPacks(position, pack),
            var table => table.Order(stock, position, onOrder),
        };
        if (HasSizes)
        {
            var sizes = Sizes;
            return Math.Min(sizes.RoundUp(order), sizes.Within(Capacity ?? double.PositiveInfinity));
        }

        return Capacity is { } capacity ? Math.Min(order, capacity) : order;
    }

    private double OrderByLevels(double position)
    {
        double size = Math.Max(Math.Abs(position), Math.Abs(OrderUpTo.GetValueOrDefault()));
        bool reorders = position < ReorderPoint - (ReorderTolerance * size);
        return reorders ? OrderUpTo.GetValueOrDefault() - position : 0;
    }
}
