using System.Buffers;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MultiStage;

/// <summary>Solves groups of a pipeline's states for one period. It is for one thread.</summary>
/// <remarks>
/// <para>
/// Within a group, write V(k) for the later value with k on hand, after some one order. A stock y with a next arrival a
/// has the mean later value Q(y, a) = E V((y − D)⁺ + a). Moving one unit from the arrival to the shelf changes that
/// only when the unit is sold:
/// </para>
/// <code>
/// Q(0, a) = V(a)
/// Q(y, a) = Q(y − 1, a + 1) + Prob(D ≥ y)·(V(a) − V(a + 1))
/// </code>
/// <para>
/// So each state and order costs one multiply-add, however widely demand spreads. The lanes of a vector hold
/// consecutive sums y + a, and the table has a vector for each new state of demand, block of lanes and order.
/// </para>
/// </remarks>
/// <param name="period">The period.</param>
/// <param name="states">The grid's states. The values of each state of demand follow those of the one before.</param>
/// <param name="later">V(t + 1).</param>
/// <param name="now">V(t), to fill in.</param>
/// <param name="orders">By state of demand, the orders in steps; null if they are not wanted.</param>
/// <param name="followsOrders">Whether those are given, and not to be filled in.</param>
internal sealed unsafe class PipelineKernel(
    PipelinePeriod period,
    PipelineStates states,
    double[] later,
    double[] now,
    ushort[][]? orders,
    bool followsOrders
)
{
    /// <summary>Costs within this share of each other differ only by rounding. The smaller order then wins.</summary>
    public const double RelativeTie = 1e-12;

    private readonly int _count = states.Count;
    private readonly bool _needsMixing = period.AtLeast.Length > 1 || period.LastShare > 0;

    // By order: V(a) − V(a + 1), where its later values start, and its mean over the new states for one block.
    private readonly double[] _drops = new double[period.Orders.Length];
    private readonly int[] _laterRows = new int[period.Orders.Length];
    private readonly Vector<double>[] _mixed = new Vector<double>[period.Orders.Length];

    // By the sum y + a: the least cost, and its order.
    private readonly double[] _least = new double[states.Size + Lanes];
    private readonly double[] _chosen = new double[states.Size + Lanes];

    // The present group's table: the vectors of one block, and of one new state.
    private Vector<double>* _table;
    private int _perBlock;
    private int _perState;

    /// <summary>Whether some best order was the largest that the grid has room for.</summary>
    public bool ReachedTop { get; private set; }

    /// <summary>
    /// If set, an order up to the top also counts as reaching it where it would be best with this much off, and with
    /// its fixed cost paid even if it is zero. Every order must be allowed.
    /// </summary>
    public (double Off, double FixedCost)? FillingBar { get; init; }

    private static int Lanes => Vector<double>.Count;

    public void Solve(ReadOnlySpan<PipelineGroup> groups, CancellationToken cancellationToken)
    {
        int vectors = period.AtLeast.Length * Blocks(states.Size) * period.Orders.Length;
        var table = ArrayPool<Vector<double>>.Shared.Rent(vectors);
        fixed (Vector<double>* start = table)
        {
            _table = start;
            foreach (var group in groups)
            {
                cancellationToken.ThrowIfCancellationRequested();
                _perBlock = period.OrdersBelow[group.Room];
                _perState = Blocks(group.Room) * _perBlock;
                if (states.Dimensions == 1)
                {
                    SolveWithoutArrivals(group);
                }
                else
                {
                    SolveGroup(group);
                }
            }
        }

        ArrayPool<Vector<double>>.Shared.Return(table);
    }

    private static int Blocks(int room) => (room + Lanes - 1) / Lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveGroup(in PipelineGroup group)
    {
        int room = group.Room;
        for (int choice = 0; choice < _perBlock; choice++)
        {
            _laterRows[choice] = group.LaterRow(period.Orders[choice]);
            for (int to = 0; to < period.AtLeast.Length; to++)
            {
                var row = later.AsSpan((to * _count) + _laterRows[choice], room - period.Orders[choice]);
                Load(to, choice, row);
            }
        }

        for (int arrival = room - 1; arrival >= 0; arrival--)
        {
            for (int to = 0; to < period.AtLeast.Length; to++)
            {
                MoveOneToShelf(to, arrival, room);
            }

            for (int from = 0; from < period.Moves.Length; from++)
            {
                Choose(from, arrival, room, group.RowStarts[arrival]);
            }
        }
    }

    /// <summary>With a lead time of 1, the order is itself the next arrival, and the lanes hold stocks.</summary>
    private void SolveWithoutArrivals(in PipelineGroup group)
    {
        int room = group.Room;
        var bySum = new double[room];
        for (int to = 0; to < period.AtLeast.Length; to++)
        {
            var values = later.AsSpan(to * _count, room);
            values.CopyTo(bySum);
            int choice = _perBlock - 1;
            for (int order = room - 1; order >= 0; order--)
            {
                var byStock = bySum.AsSpan(order);
                double drop = order + 1 < room ? values[order] - values[order + 1] : 0;
                var atLeast = period.AtLeast[to].AsSpan(PipelinePeriod.Margin, byStock.Length);
                TensorPrimitives.MultiplyAdd(atLeast, drop, byStock, byStock);
                if (order == period.Orders[choice])
                {
                    Load(to, choice, byStock);
                    choice--;
                }
            }
        }

        for (int from = 0; from < period.Moves.Length; from++)
        {
            Choose(from, arrival: 0, room, rowStart: 0);
        }
    }

    /// <summary>Puts one order's values in the table. The lanes that it has no room for cost infinitely much.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Load(int to, int choice, ReadOnlySpan<double> values)
    {
        var target = _table + (to * _perState) + choice;
        int start = 0;
        for (; start + Lanes <= values.Length; start += Lanes, target += _perBlock)
        {
            *target = new Vector<double>(values[start..]);
        }

        if (start < values.Length)
        {
            *target = new Vector<double>(double.PositiveInfinity);
            for (int lane = 0; start + lane < values.Length; lane++)
            {
                ((double*)target)[lane] = values[start + lane];
            }
        }
    }

    /// <summary>Turns Q(y − 1, a + 1) into Q(y, a), for every y and order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveOneToShelf(int to, int arrival, int room)
    {
        // A larger order leaves no room for any stock.
        int choices = period.OrdersBelow[room - arrival - 1];
        fixed (double* values = &later[(to * _count) + arrival])
        fixed (double* atLeast = &period.AtLeast[to][PipelinePeriod.Margin])
        fixed (double* drops = _drops)
        {
            for (int choice = 0; choice < choices; choice++)
            {
                drops[choice] = values[_laterRows[choice]] - values[_laterRows[choice] + 1];
            }

            for (int block = (arrival + 1) / Lanes; block * Lanes < room; block++)
            {
                var sold = Vector.Load(atLeast + (block * Lanes) - arrival);
                var means = _table + (to * _perState) + (block * _perBlock);
                int count = Math.Min(choices, period.OrdersBelow[room - (block * Lanes)]);
                for (int choice = 0; choice < count; choice++)
                {
                    means[choice] = Vector.MultiplyAddEstimate(sold, new Vector<double>(drops[choice]), means[choice]);
                }
            }
        }
    }

    /// <summary>Finds the best order for each stock behind one arrival, and fills in their row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Choose(int from, int arrival, int room, int rowStart)
    {
        int stocks = room - arrival;
        for (int stock = 0; followsOrders && stock < stocks; stock++)
        {
            _chosen[arrival + stock] = orders![from][rowStart + stock];
        }

        var discount = new Vector<double>(period.Discount);
        fixed (Vector<double>* mixed = _mixed)
        fixed (double* orderCosts = period.OrderCosts)
        fixed (double* leastBySum = _least)
        {
            for (int block = arrival / Lanes; block * Lanes < room; block++)
            {
                int count = period.OrdersBelow[room - Math.Max(arrival, block * Lanes)];
                var means = _needsMixing ? Mix(from, block, count, mixed) : _table + (block * _perBlock);
                var least = discount * means[0];
                for (int choice = 1; choice < count; choice++)
                {
                    var cost = Vector.MultiplyAddEstimate(discount, means[choice], new(orderCosts[choice]));
                    least = Vector.MinNative(least, cost);
                }

                if (orders is not null)
                {
                    least = followsOrders
                        ? CostOfGiven(block, means, count, least)
                        : NoteBest(block, means, count, least);
                }

                least.Store(leastBySum + (block * Lanes));
                if (FillingBar is { } bar)
                {
                    CheckFilling(bar, means, block, arrival, room);
                }
            }

            double[] stockCosts = period.StockCosts[from];
            var row = now.AsSpan((from * _count) + rowStart, stocks);
            for (int stock = 0; stock < row.Length; stock++)
            {
                row[stock] = leastBySum[arrival + stock] + stockCosts[stock];
            }
        }

        for (int stock = 0; orders is not null && !followsOrders && stock < stocks; stock++)
        {
            int order = double.ConvertToIntegerNative<int>(_chosen[arrival + stock]);
            orders[from][rowStart + stock] = (ushort)order;
            ReachedTop |= order > 0 && stock + order + period.Pack >= stocks;
        }
    }

    private void CheckFilling(
        (double Off, double FixedCost) bar,
        Vector<double>* means,
        int block,
        int arrival,
        int room
    )
    {
        for (int sum = Math.Max(arrival, block * Lanes); sum < Math.Min(room, (block + 1) * Lanes); sum++)
        {
            int order = room - 1 - sum;
            double filling = Cost(means, order)[sum % Lanes] + (order == 0 ? bar.FixedCost : 0) - bar.Off;
            ReachedTop |= filling < _least[sum] - (RelativeTie * (Math.Abs(_least[sum]) + period.CostScale));
        }
    }

    /// <summary>Notes the smallest order that ties with the least cost.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> NoteBest(int block, Vector<double>* means, int count, Vector<double> least)
    {
        var limit = least + (RelativeTie * (Vector.Abs(least) + new Vector<double>(period.CostScale)));
        var best = Vector<double>.Zero;
        for (int choice = count - 1; choice >= 0; choice--)
        {
            var ties = Vector.LessThanOrEqual<double>(Cost(means, choice), limit);
            best = Vector.ConditionalSelect(ties, new Vector<double>(period.Orders[choice]), best);
        }

        best.CopyTo(_chosen, block * Lanes);
        return least;
    }

    private Vector<double> CostOfGiven(int block, Vector<double>* means, int count, Vector<double> cost)
    {
        var given = new Vector<double>(_chosen, block * Lanes);
        for (int choice = 0; choice < count; choice++)
        {
            var isGiven = Vector.Equals<double>(given, new Vector<double>(period.Orders[choice]));
            cost = Vector.ConditionalSelect(isGiven, Cost(means, choice), cost);
        }

        return cost;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> Cost(Vector<double>* means, int choice) =>
        Vector.MultiplyAddEstimate(new(period.Discount), means[choice], new(period.OrderCosts[choice]));

    /// <summary>One block's mean over the new states, with a capacity between grid points put in its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector<double>* Mix(int from, int block, int count, Vector<double>* mixed)
    {
        double[] moves = period.Moves[from];
        new Span<Vector<double>>(mixed, count).Clear();
        for (int to = 0; to < moves.Length; to++)
        {
            var means = _table + (to * _perState) + (block * _perBlock);
            for (int choice = 0; moves[to] > 0 && choice < count; choice++)
            {
                mixed[choice] = Vector.MultiplyAddEstimate(new(moves[to]), means[choice], mixed[choice]);
            }
        }

        if (period.LastShare > 0 && count == period.Orders.Length)
        {
            mixed[count - 1] = ((1 - period.LastShare) * mixed[count - 2]) + (period.LastShare * mixed[count - 1]);
        }

        return mixed;
    }
}
