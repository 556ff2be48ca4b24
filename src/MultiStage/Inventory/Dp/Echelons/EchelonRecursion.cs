namespace MultiStage;

/// <summary>
/// Order sizes, chains and endless horizons, with any other feature that leaves each echelon one stock. It widens the
/// range of an <see cref="EchelonPass"/> until the policy keeps off both its ends.
/// </summary>
internal sealed class EchelonRecursion : GridRecursion
{
    // The points of all periods and states, which a pass holds together.
    private const double MostHeldPoints = 3e7;

    // A pass holds about this many arrays for each state besides.
    private const int ArraysPerState = 8;

    // Each end has a point to stand for all beyond it, and a cell or two to give the slope there.
    private const int SparePoints = 3;

    // After a failed attempt, the range grows by this share of itself, at the end that failed.
    private const double Growth = 0.5;

    // A backlog under a capacity is about exponential. The floor starts this many of its scales down.
    private const double BacklogScales = 30;

    // With packs, the floor starts this many deviations below what the mean demand leaves.
    private const double DemandDeviations = 10;

    private readonly DemandChain _chain;
    private readonly double _highest;
    private readonly double _deepest;

    // The range that the last grid needed, in units of stock, which the next one starts with.
    private (double Top, double Depth, double? Loss)? _lastRange;

    public EchelonRecursion(InventoryTerms terms, DemandChain chain)
        : base(terms, chain.AllLaws)
    {
        _chain = chain;
        double backlogScale = BacklogScale();
        double start = terms.IsAverage ? 0 : terms.Position;
        _highest = Math.Max(
            start,
            StockReach.GuessHighest(terms, chain) + (StockReach.SafetyDeviations * backlogScale)
        );
        _deepest = terms.LosesSales ? 0 : GuessBacklog() + (BacklogScales * backlogScale);
        Span = _highest + _deepest > 0 ? _highest + _deepest : 1;
    }

    /// <summary>Lost sales together with a lead time go to the pipeline's recursion instead.</summary>
    public static Capability Capability { get; } =
        new(
            "The dynamic program",
            Capability.AnyOrders
                | ModelFeatures.LostSales
                | ModelFeatures.ServiceTarget
                | ModelFeatures.EndlessHorizon
                | ModelFeatures.SupplyChain
                | ModelFeatures.MarkovChain
                | ModelFeatures.Autoregression,
            UseATree
        );

    public override double Span { get; }

    public override int MostPoints =>
        (int)Math.Min(Limits.GridPoints / ArraysPerState, MostHeldPoints / Terms.Periods) / _chain.MostStates;

    public override bool HasValueFunctions => !Terms.IsChain && !Terms.IsAverage;

    public static bool IsNeededFor(ModelFeatures features) =>
        (features & (ModelFeatures.OrderSizes | ModelFeatures.EndlessHorizon | ModelFeatures.SupplyChain)) != 0;

    protected override IEnumerable<IPass> Attempts(double step, PassSettings settings)
    {
        if (settings.Replay is null && SteadyChainPass.AppliesTo(Terms, _chain))
        {
            yield return new SteadyChainPass(Terms, _chain.Laws[0][0], step, settings);
        }

        bool isExact = StaysOnGrid(step);
        double kept = settings.KeepUpTo ?? 0;
        var known = settings.KeepUpTo is null ? _lastRange : null;
        double top = Math.Ceiling(Math.Max(known?.Top ?? _highest, kept) / step) + SparePoints;
        double depth = Terms.LosesSales ? 0 : Math.Ceiling((known?.Depth ?? (_deepest + kept)) / step) + SparePoints;
        double? loss = known?.Loss;
        double? valueBefore = null;
        while (true)
        {
            GridLimits.CheckPoints(top + depth + 1, step, MostPoints);
            var shop = new Echelon(Terms, _chain, step, -(long)depth, (long)top, settings);
            var pass = new EchelonPass(shop, isExact) { EstimateBelowFloor = EstimateBelowFloor };
            Remember(null);
            yield return pass;

            if (pass.NeedsLowerFloor)
            {
                (valueBefore, loss) = (pass.Value, null);
                depth += Math.Ceiling(Growth * (top + depth));
            }
            else
            {
                top += Math.Ceiling(Growth * top);
            }
        }

        // Heavy tails have no useful bound. What the last lowering of the floor changed stands in, on finer grids too.
        double EstimateBelowFloor(double value)
        {
            double estimate = loss ?? (valueBefore is { } before ? Math.Abs(value - before) : double.PositiveInfinity);
            Remember(estimate);
            return estimate;
        }

        void Remember(double? estimate) =>
            _lastRange = settings.KeepUpTo is null
                ? ((top - SparePoints) * step, (depth - SparePoints) * step, estimate)
                : _lastRange;
    }

    /// <summary>How much is owed at the start, or before an order pays, or after one that packs leave short.</summary>
    private double GuessBacklog()
    {
        double owedAtStart = Terms.IsAverage ? 0 : Math.Max(0, -Terms.Initial);
        double shortage = Terms.Shortage.Average();
        double owedBeforeOrdering = shortage > 0 ? Math.Min(_highest, Terms.Fixed.Max() / shortage) : 0;
        bool bendsBelow =
            Sizes.Pack > 0 || Terms.Capacity.Any(capacity => capacity is > 0 and < double.PositiveInfinity);
        double highDemand = bendsBelow ? Laws.Max(law => law.Mean + (DemandDeviations * StockReach.Deviation(law))) : 0;
        return owedAtStart + owedBeforeOrdering + highDemand + Sizes.Least;
    }

    /// <summary>The mean backlog of an endless queue in heavy traffic: its variance over twice its drift.</summary>
    private double BacklogScale()
    {
        if (!Terms.IsAverage || Terms.LosesSales || Terms.Capacity.Any(double.IsInfinity))
        {
            return 0;
        }

        double drift = Terms.Capacity.Average() - _chain.LongRunMean();
        return drift > 0 ? Laws.Average(law => Math.Pow(StockReach.Deviation(law), 2)) / (2 * drift) : 0;
    }
}
