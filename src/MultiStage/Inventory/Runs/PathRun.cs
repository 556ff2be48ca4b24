namespace MultiStage;

/// <summary>Follows policies along paths of demand, by the model's own rules. It is for one thread.</summary>
/// <remarks>It holds one path at a time: set it with <see cref="Draw"/> or <see cref="Use"/>, then follow it.</remarks>
internal sealed class PathRun
{
    /// <summary>Falling short by less than this share of the demand is rounding, and no stock-out.</summary>
    public const double StockOutTolerance = 1e-12;

    private readonly InventoryModel _model;
    private readonly InventoryTerms _terms;

    // A tree of one scenario for the process to draw into, so node t is that of stage t.
    private readonly NodeStore _drawn;
    private readonly TreeDemand _drawnDemand;

    // By period from index 0: its demand, the state of demand before it, and what arrives in it.
    private readonly double[] _demand;
    private readonly double?[] _states;
    private readonly double[] _arrivals;

    private readonly DepotRun? _depots;
    private readonly RunLength _length;
    private readonly bool _isAverage;
    private readonly double[] _weights;

    // The first period index whose cost counts on the present path, and the first whose service ever does.
    private int _firstCounted;
    private readonly int _firstServed;

    /// <param name="model">The model.</param>
    /// <param name="length">The periods of a path, if not the model's usual.</param>
    public PathRun(InventoryModel model, RunLength? length = null)
    {
        Capability.Require(model.Features);
        _length = length ?? RunLength.Of(model);
        _terms = model.Terms();
        _isAverage = _terms.IsAverage;
        _firstServed = _length.FirstServed(model);
        _model = model;
        if (model.IsEndless)
        {
            // The end lies a lead time past the path, so that no order on it comes too late.
            _model = model.FirstPeriods(_length.Total + _terms.Lead);
            _terms = _model.Terms();
        }

        _weights = _length.Weights(_terms.Weight, _terms.Discount);
        _drawn = NodeStore.Path(_model.Demand.Names);
        _drawnDemand = new TreeDemand(new ScenarioTree(_drawn), _model.Periods);
        _demand = new double[_length.Total];
        _states = new double?[_length.Total + 1];
        _states[0] = model.InitialState;
        _arrivals = new double[_length.Total + _terms.Lead];
        _depots = _terms.IsChain ? new DepotRun(_terms) : null;
    }

    /// <summary>What <see cref="Follow"/> accounts for, and the demand whose state it can give a policy.</summary>
    public static Capability Capability { get; } =
        new(
            "The simulation",
            Capability.AnyOrders
                | ModelFeatures.LostSales
                | ModelFeatures.ServiceTarget
                | ModelFeatures.EndlessHorizon
                | ModelFeatures.SupplyChain
                | Capability.AnyProcess,
            "Solve the model on a tree instead."
        );

    /// <summary>The total cost of each of a run of paths.</summary>
    public static double[] Costs(
        InventoryModel model,
        InventoryPolicy policy,
        int from,
        int to,
        long seed,
        double? firstOrder = null
    )
    {
        var run = new PathRun(model);
        var costs = new double[to - from];
        for (int path = from; path < to; path++)
        {
            run.Draw(seed, path);
            costs[path - from] = run.Follow(policy, firstOrder).Cost;
        }

        return costs;
    }

    /// <summary>Samples a path. Its draws depend only on the seed and its number.</summary>
    public void Draw(long seed, int number)
    {
        _firstCounted = _length.WarmUpOf(number);
        var stream = RandomStream.For(seed, number);
        _model.Demand.DrawPath(_drawn, ref stream);
        bool hasState = _states[0] is not null;
        for (int stage = 1; stage <= _demand.Length; stage++)
        {
            _demand[stage - 1] = _drawnDemand.At(stage)[stage];
            _states[stage] = hasState ? _drawnDemand.State(stage, stage) : null;
        }
    }

    /// <summary>Takes observed demand. It is an autoregression's state too, but says nothing of a chain's.</summary>
    public void Use(IReadOnlyList<double> demand)
    {
        bool demandIsState = _model.Demand is AutoregressiveProcess;
        for (int t = 0; t < _demand.Length; t++)
        {
            _demand[t] = Math.Max(0, demand[t]);
            _states[t + 1] = demandIsState ? demand[t] : null;
        }
    }

    /// <summary>Takes the demand of the scenario that ends at a leaf.</summary>
    public void UseScenario(TreeDemand tree, int leaf)
    {
        int node = leaf;
        for (int stage = _demand.Length; stage >= 1; stage--)
        {
            _demand[stage - 1] = tree.At(stage)[node];
            _states[stage] = tree.State(node, stage);
            node = tree.Tree.Parent(node);
        }
    }

    /// <summary>Follows a policy along the current path.</summary>
    /// <param name="policy">The policy. The model's order sizes, capacity and lead time limit its orders.</param>
    /// <param name="firstOrder">An order for period 1, in place of the policy's.</param>
    /// <param name="stocks">If given, it is filled with the shop's net stock after each period that fits.</param>
    public PathOutcome Follow(InventoryPolicy policy, double? firstOrder = null, Span<double> stocks = default)
    {
        double stock = _terms.Initial;
        double cost = 0;
        double demanded = 0;
        double served = 0;
        double stockOuts = 0;
        double held = 0;
        var shop = _terms.Places[0];
        shop.OnOrder.CopyTo(_arrivals, 0);
        _depots?.Restart();
        for (int t = 0; t < _firstCounted + _length.Periods; t++)
        {
            var (order, orderCost) = _depots?.Send(t, policy, stock, _states[t])
                ?? PlaceOrder(t, policy, stock, t == 0 ? firstOrder : null);
            _arrivals[t + shop.Lead] = order;

            double demand = _demand[t];
            double available = stock + _arrivals[t];

            // A debt that is only rounding must not set off an order at a reorder point of zero.
            bool isUsedUp = Math.Abs(available - demand) <= StockOutTolerance * demand;
            double left = isUsedUp ? 0 : available - demand;
            stock = _terms.Carry(left);
            if (t < stocks.Length)
            {
                stocks[t] = stock;
            }

            if (t < _firstCounted)
            {
                continue;
            }

            cost += _weights[t] * (orderCost + _terms.StockCost(t, left));
            if (t < _firstServed)
            {
                continue;
            }

            double met = Math.Clamp(available, 0, demand);
            bool ranOut = met < demand * (1 - StockOutTolerance);
            demanded += demand;
            served += met;
            stockOuts += ranOut ? 1 : 0;
            held += Math.Max(0, stock);
        }

        return new PathOutcome(_isAverage ? cost / _length.Periods : cost, demanded, served, stockOuts, held);
    }

    private (double Order, double Cost) PlaceOrder(int t, InventoryPolicy policy, double stock, double? given)
    {
        int period = t < policy.Periods ? t + 1 : (t % policy.Periods) + 1;
        double wanted = given ?? policy.Order(period, stock, _arrivals.AsSpan(t, _terms.Lead), _states[t]);
        double order = _terms.Allowed(t, wanted);
        return (order, _terms.OrderCost(t, order));
    }
}
