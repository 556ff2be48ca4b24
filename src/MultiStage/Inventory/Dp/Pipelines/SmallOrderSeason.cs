using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MultiStage;

/// <summary>A start for the iteration of a steady, convex pipeline, from the states that its policy reaches.</summary>
/// <remarks>
/// Such a policy never orders more than a newsvendor would for one period. The states with no larger arrival are few,
/// and lie in a box, whose rows are long. The recursion is that of <see cref="PipelineKernel"/>. Nothing rests on the
/// result but speed, since the full iteration goes on from it until its own bounds meet.
/// </remarks>
internal sealed class SmallOrderSeason : ISeason
{
    private readonly PipelinePeriod _period;
    private readonly int _size;
    private readonly int _orders;

    // The ways to fill the arrivals after the next, and with the order too. A state's index has the digits y, a(1), ….
    private readonly int _rests;
    private readonly int _row;

    // By stock on hand: the later values with their order's cost, order by order; and their drop to the next stock.
    private readonly double[] _later;
    private readonly double[] _drops;
    private readonly double[] _mean;

    private SmallOrderSeason(PipelinePeriod period, PipelineStates states, int orders)
    {
        _period = period;
        _size = states.Size;
        _orders = orders;
        _rests = (int)Math.Pow(orders, states.Dimensions - 2);
        _row = _rests * orders;
        _later = new double[States];
        _drops = new double[States];
        _mean = new double[_row];
    }

    public int States => _size * _row;

    public int Stocks => States;

    /// <summary>
    /// Values for every state. Those outside the box are too high, until a lead time has moved their arrivals out. Null
    /// if the model is not of this kind, or the box would save too little.
    /// </summary>
    public static double[]? Start(
        InventoryTerms terms,
        DemandChain chain,
        PipelinePeriod period,
        PipelineStates states,
        double step,
        PassSettings settings
    )
    {
        bool applies = terms is { Periods: 1, Lead: >= 3, IsConvex: true, Holding: [> 0] } && chain.MostStates == 1;
        if (!applies || settings.Replay is not null || period.LastShare > 0)
        {
            return null;
        }

        double largest = chain.Laws[0][0].Quantile(terms.Shortage[0] / (terms.Shortage[0] + terms.Holding[0]));
        int orders = (int)Math.Min(period.Orders.Length, Math.Ceiling(largest / step) + 1);
        double rests = Math.Pow(orders, terms.Lead - 2);
        if (rests < Vector<double>.Count || states.Size * orders * rests > states.Count)
        {
            return null;
        }

        var box = new SmallOrderSeason(period, states, orders);
        return box.Spread(new ValueIteration(box, chain, settings).Run().Values, states);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(double[] later, double[] now)
    {
        PutOrdersFirst(later);
        TensorPrimitives.Subtract(_later.AsSpan(..^_row), _later.AsSpan(_row), _drops);
        for (int sum = 0; sum < _size + _orders - 1; sum++)
        {
            // Stock past the top is thrown away.
            _later.AsSpan(Math.Min(sum, _size - 1) * _row, _row).CopyTo(_mean);
            for (int stock = 0; stock <= Math.Min(sum, _size - 1); stock++)
            {
                int arrival = sum - stock;
                if (stock > 0 && arrival < _size)
                {
                    double sold = _period.AtLeast[0][PipelinePeriod.Margin + stock];
                    TensorPrimitives.MultiplyAdd(_drops.AsSpan(arrival * _row, _row), sold, _mean, _mean);
                }

                if (arrival < _orders)
                {
                    Choose(_period.StockCosts[0][stock], now.AsSpan((stock * _row) + (arrival * _rests), _rests));
                }
            }
        }
    }

    public Bounds Range(ReadOnlySpan<double> change)
    {
        var (least, most) = Extremes.Of(change);
        return new Bounds(least, most);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PutOrdersFirst(double[] later)
    {
        double discount = _period.Discount;
        for (int start = 0; start < later.Length; start += _row)
        {
            for (int order = 0; order < _orders; order++)
            {
                double cost = _period.OrderCosts[order];
                var target = _later.AsSpan(start + (order * _rests), _rests);
                for (int rest = 0, source = start + order; rest < target.Length; rest++, source += _orders)
                {
                    target[rest] = (discount * later[source]) + cost;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Choose(double stockCost, Span<double> values)
    {
        int lanes = Vector<double>.Count;
        for (int rest = 0; rest < values.Length; rest += lanes)
        {
            // The last vector overlaps the one before.
            int first = Math.Min(rest, values.Length - lanes);
            var least = Vector.LoadUnsafe(ref _mean[first]);
            for (int index = first + _rests; index < _row; index += _rests)
            {
                least = Vector.MinNative(least, Vector.LoadUnsafe(ref _mean[index]));
            }

            (least + new Vector<double>(stockCost)).CopyTo(values[first..]);
        }
    }

    private double[] Spread(double[] inBox, PipelineStates states)
    {
        // Far above any value, yet it costs only three digits.
        const double TooHigh = 1000;

        var values = new double[states.Count];
        Array.Fill(values, TooHigh * (Extremes.Of(inBox).Most + _period.CostScale));
        var arrivals = new int[states.Dimensions - 1];
        for (int pipeline = 0; pipeline < _row; pipeline++)
        {
            for (int k = arrivals.Length - 1, digits = pipeline; k >= 0; k--, digits /= _orders)
            {
                arrivals[k] = digits % _orders;
            }

            int room = _size - arrivals.Sum();
            int start = room > 0 ? states.RowStart(arrivals) : 0;
            for (int stock = 0; stock < room; stock++)
            {
                values[start + stock] = inBox[(stock * _row) + pipeline];
            }
        }

        return values;
    }
}
