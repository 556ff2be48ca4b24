namespace MultiStage;

/// <summary>One item's stock over time: section 3 of Shapiro and Philpott's tutorial.</summary>
/// <remarks>
/// In each period: see the stock, order, receive what is due, meet demand, then pay holding or shortage on what is
/// left.
/// </remarks>
public sealed record InventoryModel
{
    /// <summary>The same law of demand in every period.</summary>
    public InventoryModel(int periods, Law demand, InventoryCosts costs)
        : this(Enumerable.Repeat(demand, Guard.Between(periods, 1, Limits.Stages)), costs) { }

    /// <summary>A law of demand for each period.</summary>
    public InventoryModel(IEnumerable<Law> demand, InventoryCosts costs)
        : this(RandomProcess.Independent(demand), costs) { }

    /// <summary>
    /// Demand that may depend on the past. It is the process's quantity named demand, or its only one.
    /// </summary>
    public InventoryModel(RandomProcess demand, InventoryCosts costs)
    {
        ArgumentNullException.ThrowIfNull(demand);
        ArgumentNullException.ThrowIfNull(costs);

        var nonnegative = new NonnegativeDemand(demand);
        Demand = nonnegative.Process;
        DemandWarnings = nonnegative.Warnings();
        Costs = costs;
    }

    /// <summary>The number of periods; for an endless model, those of one season.</summary>
    public int Periods => Demand.Periods;

    /// <summary>
    /// Whether the periods are one season, repeated for ever. The cost is then the discounted total, or at a
    /// <see cref="Discount"/> of 1 the long-run cost per period.
    /// </summary>
    public bool IsEndless { get; init; }

    /// <summary>The demand. A negative draw counts as zero.</summary>
    public RandomProcess Demand { get; private init; }

    /// <summary>The costs.</summary>
    public InventoryCosts Costs { get; init; }

    /// <summary>The net stock before period 1; negative when units are owed.</summary>
    public double InitialInventory { get; init; }

    /// <summary>Period t's costs count this to the power t − 1. Above 0, and at most 1.</summary>
    public double Discount { get; init; } = 1;

    /// <summary>The largest order; none by default.</summary>
    public PerPeriod? Capacity { get; init; }

    /// <summary>
    /// An order placed in period t arrives in t plus this, before demand. None is placed that would arrive too late.
    /// </summary>
    public int LeadTime { get; init; }

    /// <summary>What arrives in periods 1 to <see cref="LeadTime"/>; nothing by default. The list is copied.</summary>
    public IReadOnlyList<double> OnOrder
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value, nameof(OnOrder));
            field = value.Count == 0 ? [] : Array.AsReadOnly(value.ToArray());
        }
    } = [];

    /// <summary>Every order is a whole number of packs of this size; there are none by default.</summary>
    public double? PackSize { get; init; }

    /// <summary>An order is zero or at least this.</summary>
    public double MinimumOrder { get; init; }

    /// <summary>
    /// A target in place of a shortage cost: the share of periods with no stock-out, of those that an order can reach.
    /// Unmet demand is owed, unless <see cref="InventoryCosts.LostSale"/> is 0.
    /// </summary>
    public double? ServiceLevel { get; init; }

    /// <summary>A target like <see cref="ServiceLevel"/>, for the share of demand that is met at once.</summary>
    public double? FillRate { get; init; }

    /// <summary>
    /// Places in series, shop first, each with its own holding cost and lead time; none by default. The unit and fixed
    /// costs, the capacity and the order sizes are those of the supplier. The list is copied.
    /// </summary>
    public IReadOnlyList<ChainPlace> Chain
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value, nameof(Chain));
            field = value.Count == 0 ? [] : Array.AsReadOnly(value.ToArray());
        }
    } = [];

    /// <summary>What the model has beyond the tutorial's own, which some methods do not handle.</summary>
    public ModelFeatures Features =>
        Demand.Features
        | (Costs.Fixed.IsZero ? ModelFeatures.None : ModelFeatures.FixedCost)
        | (Capacity is null ? ModelFeatures.None : ModelFeatures.Capacity)
        | (LeadTime == 0 ? ModelFeatures.None : ModelFeatures.LeadTime)
        | (Costs.LostSale is null ? ModelFeatures.None : ModelFeatures.LostSales)
        | (PackSize is null && MinimumOrder == 0 ? ModelFeatures.None : ModelFeatures.OrderSizes)
        | (HasTarget ? ModelFeatures.ServiceTarget : ModelFeatures.None)
        | (IsEndless ? ModelFeatures.EndlessHorizon : ModelFeatures.None)
        | (Chain.Count == 0 ? ModelFeatures.None : ModelFeatures.SupplyChain);

    internal bool HasTarget => ServiceLevel is not null || FillRate is not null;

    /// <summary>The state of demand before period 1, if it has one.</summary>
    internal double? InitialState =>
        Demand switch
        {
            AutoregressiveProcess ar1 => ar1.Previous,
            MarkovProcess markov => markov.InitialState,
            _ => null,
        };

    /// <summary>Whether the model has no feature but its demand's dependence on the past.</summary>
    internal bool IsPlain => (Features & ~Capability.AnyProcess) == ModelFeatures.None;

    internal IReadOnlyList<string> DemandWarnings { get; private init; }

    /// <summary>
    /// The law of each period from index 0, or null unless demand is one quantity independent of the past.
    /// </summary>
    internal Law[]? IndependentDemand =>
        Demand is IndependentProcess process && process.Laws.All(law => law is SingleLaw)
            ? [.. process.Laws.Select(law => ((SingleLaw)law).Law)]
            : null;

    /// <summary>Whether this is the tutorial's own model, for which a basestock policy is optimal.</summary>
    internal bool IsBasestock => IsPlain && IndependentDemand is not null;

    /// <summary>
    /// The model as a general program with stages 0 to <see cref="Periods"/>, whose main variables are order, held,
    /// and owed or lost. A chain has send:N for what goes to place N, and held:N for what a later place keeps.
    /// </summary>
    /// <param name="tree">
    /// The tree that it will be solved on. Fixed costs and lost sales can need a bound on demand, which otherwise
    /// comes from the laws.
    /// </param>
    public StochasticProgram ToProgram(ScenarioTree? tree = null) => InventoryProgram.Build(this, tree);

    /// <summary>
    /// For each period, laws that between them cover its demand. Null for a process that does not say.
    /// </summary>
    internal Law[][]? Marginals() =>
        Demand is AutoregressiveProcess ar1
            ? [.. ar1.Marginals().Select(state => new[] { state.AtLeastZero() })]
            : DemandChain.Of(this)?.Laws;

    /// <summary>The same model with other demand, which is already nonnegative.</summary>
    internal InventoryModel WithDemand(RandomProcess demand) => this with { Demand = demand, DemandWarnings = [] };

    /// <summary>The same model with a shortage cost in place of its target.</summary>
    internal InventoryModel WithShortageCost(double cost) =>
        this with
        {
            ServiceLevel = null,
            FillRate = null,
            Costs = Costs.WithShortage(cost),
        };

    /// <summary>The checked numbers of the model.</summary>
    internal InventoryTerms Terms() => new(this);
}
