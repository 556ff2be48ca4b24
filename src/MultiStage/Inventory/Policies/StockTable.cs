namespace MultiStage;

/// <summary>
/// Orders by stock. Between two rows that order up to one level, so does every stock; anywhere else the nearer row
/// applies.
/// </summary>
/// <param name="rows">At least one, by rising stock.</param>
internal sealed class StockTable(OrderRow[] rows) : OrderTable
{
    // Two rows' levels are one if they differ by this share of the distance between the rows, which is only rounding.
    private const double SameLevelTolerance = 1e-6;

    private readonly double[] _stocks = Array.ConvertAll(rows, row => row.Stock);

    public override long Count => rows.Length;

    public override IEnumerable<OrderRow> Rows() => Array.AsReadOnly(rows);

    /// <summary>Below the first row the pattern repeats, with one more pack for each pack that is missing.</summary>
    public double OrderInPacks(double position, double pack)
    {
        double missing = pack * Math.Max(0, Math.Ceiling(GridSteps.Position(_stocks[0] - position, pack)));
        double order = Order(position + missing, position + missing, []);
        return order > 0 ? order + missing : 0;
    }

    public override double Order(double stock, double position, ReadOnlySpan<double> onOrder)
    {
        if (rows.Length == 1 || position >= _stocks[^1])
        {
            return rows[^1].Order;
        }

        // Below the first row, the first two rows decide.
        int next = Math.Max(1, Sorted.CountAtMost(_stocks, position));
        var low = rows[next - 1];
        var high = rows[next];

        double level = low.Stock + low.Order;
        double rounding = SameLevelTolerance * (high.Stock - low.Stock);
        double levelDifference = Math.Abs(level - high.Stock - high.Order);
        if (levelDifference <= rounding)
        {
            // An order that only rounding asks for would still cost the fixed cost.
            return level - position > rounding ? level - position : 0;
        }

        bool lowIsNearer = position - low.Stock < high.Stock - position;
        return lowIsNearer ? low.Order : high.Order;
    }
}
