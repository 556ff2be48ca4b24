namespace MultiStage;

/// <summary>
/// The order to place at a node of a stage, given the stock there and what arrives in each period of the lead time.
/// </summary>
internal delegate double NodeOrder(int node, int stage, double stock, ReadOnlySpan<double> onOrder);

/// <summary>
/// Follows orders down a tree, by the model's own rules, and adds up what they cost. Nothing is stored for leaves.
/// </summary>
internal sealed class TreeRun
{
    // Sums are taken over ranges of this fixed size and then added in order, so that threads do not change them.
    private const int NodesPerTask = 4096;

    private readonly InventoryTerms _terms;
    private readonly TreeDemand _demand;

    // By inner node: its order, and its net stock before that order.
    private readonly double[] _orders;
    private readonly double[] _stocks;

    public TreeRun(
        InventoryTerms terms,
        TreeDemand demand,
        NodeOrder decide,
        int threads = 1,
        CancellationToken cancellationToken = default
    )
    {
        _terms = terms;
        _demand = demand;
        _orders = new double[demand.InnerNodeCount];
        _stocks = new double[demand.InnerNodeCount];
        _stocks[0] = terms.Initial;

        var pathProbabilities = new double[demand.InnerNodeCount];
        pathProbabilities[0] = 1;
        for (int stage = 0; stage < terms.Periods; stage++)
        {
            double stageCost = FollowStage(stage, decide, pathProbabilities, threads, cancellationToken);
            ExpectedCost += terms.Weight[stage] * stageCost;
        }
    }

    /// <summary>What the run accounts for. The tree stands in for the process.</summary>
    public static Capability Capability { get; } =
        new(
            "Following a policy down a tree",
            Capability.AnyOrders | ModelFeatures.LostSales | Capability.AnyProcess,
            "Use the extensive method."
        );

    public ScenarioTree Tree => _demand.Tree;

    public double ExpectedCost { get; }

    /// <summary>
    /// What a policy costs on a tree. A chain's is followed along each scenario, and takes no measure.
    /// </summary>
    public static double CostOf(InventoryModel model, TreeDemand demand, InventoryPolicy policy, IRiskMeasure? nested)
    {
        if (model.Chain.Count == 0)
        {
            return Of(model, demand, policy).Cost(nested);
        }

        var run = new PathRun(model);
        double cost = 0;
        foreach (int leaf in demand.Tree.Nodes(model.Periods))
        {
            run.UseScenario(demand, leaf);
            cost += demand.Tree.Probability(leaf) * run.Follow(policy).Cost;
        }

        return cost;
    }

    /// <summary>A policy's orders down a tree.</summary>
    public static TreeRun Of(InventoryModel model, TreeDemand demand, InventoryPolicy policy)
    {
        Capability.Require(model.Features);
        return new TreeRun(model.Terms(), demand, Decide);

        double Decide(int node, int stage, double stock, ReadOnlySpan<double> onOrder)
        {
            double? state = null;
            if (policy.NeedsState)
            {
                state = stage == 0 ? model.InitialState : demand.State(node, stage);
            }

            return policy.Order(stage + 1, stock, onOrder, state);
        }
    }

    /// <summary>
    /// Each node's own discounted cost: of the stock that its demand leaves, and of the order that it places.
    /// </summary>
    public double[] NodeCosts()
    {
        var costs = new double[Tree.NodeCount];
        for (int t = 0; t < _terms.Periods; t++)
        {
            for (var (node, end) = Tree.Nodes(t); node < end; node++)
            {
                costs[node] += _terms.Weight[t] * _terms.OrderCost(t, _orders[node]);
            }

            for (var (node, end) = Tree.Nodes(t + 1); node < end; node++)
            {
                costs[node] = _terms.Weight[t] * _terms.StockCost(t, LeftAfterDemand(node, t + 1));
            }
        }

        return costs;
    }

    /// <summary>The sum of <see cref="NodeCosts"/> along each scenario. It holds two stages at a time.</summary>
    public double[] ScenarioCosts()
    {
        double[] totals = [0];
        for (int t = 0; t < _terms.Periods; t++)
        {
            totals = TotalsAfter(t, totals);
        }

        return totals;
    }

    /// <summary>The cost under a measure that is applied stage by stage.</summary>
    public double Cost(IRiskMeasure? nested) =>
        nested.IsNeutral() ? ExpectedCost : nested.Nest(Tree, NodeCosts(), out _)[0];

    /// <summary>The order placed at a node; 0 at a leaf.</summary>
    public double Order(int node) => Tree.Children(node).Count > 0 ? _orders[node] : 0;

    /// <summary>The net stock after a node's demand, before its order.</summary>
    public double Inventory(int node)
    {
        bool isRoot = Tree.Parent(node) < 0;
        return isRoot ? _stocks[0] : _terms.Carry(LeftAfterDemand(node, Tree.Stage(node)));
    }

    /// <summary>Places a stage's orders, and returns the expected cost of its period, before discounting.</summary>
    private double FollowStage(
        int stage,
        NodeOrder decide,
        double[] pathProbabilities,
        int threads,
        CancellationToken cancellationToken
    )
    {
        var nodes = Tree.Nodes(stage);
        var sums = new double[(nodes.Count + NodesPerTask - 1) / NodesPerTask];
        Workers.ForRanges(nodes.Start, nodes.End, NodesPerTask, threads, SumRange, cancellationToken);
        return sums.Sum();

        void SumRange(int from, int to)
        {
            int task = (from - nodes.Start) / NodesPerTask;
            sums[task] = FollowNodes(stage, from, to, decide, pathProbabilities);
        }
    }

    /// <summary>
    /// Places the orders of a run of nodes, and sets their children's stocks and path probabilities. Returns their
    /// share of the period's expected cost.
    /// </summary>
    private double FollowNodes(int stage, int from, int to, NodeOrder decide, double[] pathProbabilities)
    {
        var demand = _demand.At(stage + 1);
        var probabilities = Tree.Store.Probabilities;
        var onOrder = new double[_terms.Lead];
        double sum = 0;
        for (int node = from; node < to; node++)
        {
            for (int k = 0; k < onOrder.Length; k++)
            {
                onOrder[k] = Arrival(node, stage, k);
            }

            _orders[node] = decide(node, stage, _stocks[node], onOrder);
            double cost = _terms.OrderCost(stage, _orders[node]);
            double available = _stocks[node] + Arrival(node, stage, 0);
            for (var (child, end) = Tree.Children(node); child < end; child++)
            {
                double left = available - demand[child];
                cost += probabilities[child] * _terms.StockCost(stage, left);
                bool isInner = child < _stocks.Length;
                if (isInner)
                {
                    _stocks[child] = _terms.Carry(left);
                    pathProbabilities[child] = pathProbabilities[node] * probabilities[child];
                }
            }

            // A node that is never reached adds nothing, even if its cost is not a number.
            if (pathProbabilities[node] > 0)
            {
                sum += pathProbabilities[node] * cost;
            }
        }

        return sum;
    }

    /// <summary>The cost so far at each node of the next stage, from that at each node of this one.</summary>
    private double[] TotalsAfter(int stage, double[] totals)
    {
        var parents = Tree.Nodes(stage);
        var children = Tree.Nodes(stage + 1);
        var demand = _demand.At(stage + 1);
        double weight = _terms.Weight[stage];
        bool childrenOrder = stage + 1 < _terms.Periods;
        var next = GC.AllocateUninitializedArray<double>(children.Count);
        for (int node = parents.Start; node < parents.End; node++)
        {
            // Every other node's order is counted on arriving there.
            double before = stage == 0 ? weight * _terms.OrderCost(0, _orders[0]) : totals[node - parents.Start];
            double available = _stocks[node] + Arrival(node, stage, 0);
            for (var (child, end) = Tree.Children(node); child < end; child++)
            {
                double own = weight * _terms.StockCost(stage, available - demand[child]);
                if (childrenOrder)
                {
                    own += _terms.Weight[stage + 1] * _terms.OrderCost(stage + 1, _orders[child]);
                }

                next[child - children.Start] = own + before;
            }
        }

        return next;
    }

    /// <summary>What is left after a node's demand; negative for what could not be met.</summary>
    private double LeftAfterDemand(int node, int stage)
    {
        int parent = Tree.Store.Parents[node];
        double available = _stocks[parent] + Arrival(parent, stage - 1, 0);
        return available - _demand.At(stage)[node];
    }

    /// <summary>What arrives some periods after the one that a node orders for.</summary>
    private double Arrival(int node, int stage, int periodsLater)
    {
        // An ancestor ordered it, unless that would be before the root, when it was on order from the start.
        int ancestor = node;
        for (int back = _terms.Lead - periodsLater; back > 0 && ancestor >= 0; back--)
        {
            ancestor = Tree.Store.Parents[ancestor];
        }

        return ancestor < 0 ? _terms.OnOrder[stage + periodsLater] : _orders[ancestor];
    }
}
