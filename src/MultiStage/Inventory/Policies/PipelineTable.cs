namespace MultiStage;

/// <summary>
/// Orders by the stock on hand and each later arrival, all in steps. The nearest grid state applies, and beyond the
/// grid nothing is ordered.
/// </summary>
/// <param name="step">The grid's step.</param>
/// <param name="states">The grid's states.</param>
/// <param name="orders">In steps, by the number of the state.</param>
internal sealed class PipelineTable(double step, PipelineStates states, ushort[] orders) : OrderTable
{
    public double Step => step;

    public PipelineStates States => states;

    public ushort[] Orders => orders;

    public override long Count => orders.Length - orders.AsSpan().Count((ushort)0) + 1;

    /// <summary>The table on the coarsest grid that holds the rows. A state with no row orders nothing.</summary>
    public static PipelineTable From(OrderRow[] rows)
    {
        double[][] given = Guard.Rows(rows.Select(CheckedState), "orders");
        int dimensions = given[0].Length;
        var quantities = given.SelectMany(state => state).Concat(rows.Select(row => row.Order)).Distinct();
        double step = GridSteps.Lattice([Law.Discrete(quantities)]) ?? 1;
        double size = given.Max(state => state.Sum(quantity => Math.Round(quantity / step))) + 1;

        double largestOrder = rows.Max(row => row.Order) / step;
        bool isTooLarge =
            size > Limits.PipelineStates || PipelineStates.CountOf(size, dimensions) > Limits.PipelineStates;
        if (isTooLarge || largestOrder > ushort.MaxValue)
        {
            throw new SizeLimitException(
                $"orders spans more than {Text.Count(Limits.PipelineStates)} states, the limit."
            );
        }

        var states = new PipelineStates((int)size, dimensions);
        var orders = new ushort[states.Count];
        foreach (var (row, state) in rows.Zip(given))
        {
            int[] inSteps = Array.ConvertAll(state, quantity => (int)Math.Round(quantity / step));
            orders[states.IndexOf(inSteps)] = (ushort)Math.Round(row.Order / step);
        }

        return new PipelineTable(step, states, orders);
    }

    /// <summary>
    /// Every state in which something is ordered, and the two lowest stocks, which show a reader the step.
    /// </summary>
    public override IEnumerable<OrderRow> Rows()
    {
        var state = new int[states.Dimensions];
        do
        {
            int index = states.IndexOf(state);
            if (index <= 1 || orders[index] > 0)
            {
                double[] quantities = Array.ConvertAll(state, InUnits);
                yield return new OrderRow(quantities[0], InUnits(orders[index])) { OnOrder = quantities[1..] };
            }
        } while (states.TryAdvance(state));
    }

    public override double Order(double stock, double position, ReadOnlySpan<double> onOrder)
    {
        int dimensions = states.Dimensions;
        if (onOrder.Length != dimensions)
        {
            throw new ArgumentException(
                Text.Of($"This policy is for a lead time of {dimensions}, ")
                    + Text.Of($"so it needs what arrives in each of the next {dimensions} periods.")
            );
        }

        Span<int> state = stackalloc int[dimensions];
        double sum = 0;
        for (int k = 0; k < dimensions; k++)
        {
            // This period's arrival is on hand before demand, so it shares the stock's dimension.
            double quantity = k == 0 ? onOrder[k] + stock : onOrder[k];
            double point = Math.Max(0, Math.Round(quantity / step));
            sum += point;
            state[k] = (int)point;
        }

        return sum < states.Size ? InUnits(orders[states.IndexOf(state)]) : 0;
    }

    private static IEnumerable<double> CheckedState(OrderRow row) =>
        (row.OnOrder ?? []).Prepend(row.Stock).Select(value => Guard.AtLeast(value, 0, "A quantity in the table"));

    private double InUnits(int steps) => GridSteps.Tidy(steps * step);
}
