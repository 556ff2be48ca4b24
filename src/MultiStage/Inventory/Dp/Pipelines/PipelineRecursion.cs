namespace MultiStage;

/// <summary>
/// Lost sales with a lead time, whose state is the whole pipeline. It sizes the grid of a <see cref="PipelinePass"/>,
/// which grows until no order reaches its top.
/// </summary>
internal sealed class PipelineRecursion : GridRecursion
{
    // The most points along one dimension, however short the lead time.
    private const int MostPerDimension = 4096;

    // The policy keeps a table for every period. Together they may hold this many times the limit for one.
    private const double MostTables = 10;

    // Value iteration takes about this many periods, or this many seasons if that is more.
    private const int PeriodsToConverge = 100;
    private const int SeasonsToConverge = 4;

    // With fewer points than this, halving the step says little about the error.
    private const int FewestToRefine = 64;

    // Where no theorem says that higher stock cannot pay, the grid covers all demand if that is no more work than
    // this, which takes a few tenths of a second.
    private const double AffordableWork = 3e8;

    // An endless model may take this much work, a few seconds, and this many times its first grid, to prove its cap.
    private const double WorkOfAProof = 5e9;
    private const double RoomForAProof = 2;

    // After a failed attempt the grid grows by at most this share, and by less where its work grows with a high power.
    private const double MostGrowth = 0.25;

    // A grid has the point zero, and one above the highest stock that is expected.
    private const int SparePoints = 2;

    // A cap on the stock is tested against one this many times as high, on a grid of at least this many points.
    private const double CapTestFactor = 3;
    private const int FewestToTestCap = 24;

    private readonly DemandChain _chain;

    // The highest stock that is expected. The span is more generous, since it only chooses a step.
    private readonly double _likelyTop;

    public PipelineRecursion(InventoryTerms terms, DemandChain chain, double mostWork = Limits.PipelineWork)
        : base(terms, chain.AllLaws)
    {
        _chain = chain;
        double highestTarget = terms.IsEndless
            ? StockReach.GuessHighest(terms, chain)
            : Math.Min(StockReach.GuessTargets(terms, chain).Max(), chain.LargestTotal) + Sizes.Least;
        double start = terms.IsAverage ? 0 : terms.Position;
        double span = Math.Max(highestTarget, start);
        Span = span > 0 ? span : 1;
        _likelyTop = Math.Max(start, Span - NeedlessSafetyStock());
        MostPoints = (int)Bisection.Least(points => !Fits(Math.Floor(points) + 1, mostWork), 0, 1);
    }

    /// <summary>This also speaks for the heuristic that stands in for a large pipeline.</summary>
    public static Capability Capability { get; } =
        new(
            "The dynamic program for lost sales with a lead time",
            Capability.AnyOrders
                | ModelFeatures.LostSales
                | ModelFeatures.ServiceTarget
                | ModelFeatures.EndlessHorizon
                | ModelFeatures.MarkovChain
                | ModelFeatures.Autoregression,
            UseATree
        );

    public override double Span { get; }

    public override int MostPoints { get; }

    public override double LeastSpan => _likelyTop;

    public override bool HasValueFunctions => false;

    /// <summary>Looser than usual, since halving the step multiplies the work by 2^(lead time + 1).</summary>
    public override double UsualTolerance => LooseTolerance;

    /// <summary>Whether the largest grid holds every whole stock, or is fine enough to be worth refining.</summary>
    public bool HasUsefulGrid =>
        MostPoints >= FewestToRefine
        || (Laws.All(law => law is DiscreteLaw) && MostPoints >= FirstSize(GridSteps.Lattice(Laws) ?? 1));

    public static bool IsNeededFor(ModelFeatures features) =>
        features.HasFlag(ModelFeatures.LostSales | ModelFeatures.LeadTime);

    /// <summary>The multiply-adds that a grid of this step is likely to take.</summary>
    public double WorkAt(double step) => Work(FirstSize(step));

    /// <summary>What a much higher cap saves, on a grid that is coarse enough to afford it.</summary>
    public override double? ErrorOfCap(GridPass pass, PassSettings settings)
    {
        if (pass.Room != StockRoom.Capped)
        {
            return 0;
        }

        double cap = pass.Points * pass.Step;
        int points = Math.Min(MostPoints, Math.Max(FewestToTestCap, pass.Points / 2));
        double step = CapTestFactor * cap / points;
        int cappedPoints = Math.Min(points, (int)Math.Ceiling(cap / step) + SparePoints);
        return ValueWithin(cappedPoints) - ValueWithin(points) is { } saving ? Math.Abs(saving) : null;

        double? ValueWithin(int size) =>
            Run([new PipelinePass(Terms, _chain, step, size, settings) { MayReachTop = true }], settings)?.Value;
    }

    protected override IEnumerable<IPass> Attempts(double step, PassSettings settings)
    {
        if (settings.Replay is { } replay)
        {
            yield return new PipelinePass(Terms, _chain, step, replay.Points, settings);
            yield break;
        }

        double completeSize = CompleteSize(step);
        bool isConvex = Terms.IsConvex;
        bool staysOnGrid = StaysOnGrid(step);
        if (Terms.IsEndless && staysOnGrid && !isConvex)
        {
            foreach (var attempt in ProvingAttempts(step, settings))
            {
                yield return attempt;
            }
        }

        bool startComplete = !isConvex && completeSize <= MostPoints && Work(completeSize) <= AffordableWork;
        double size = startComplete ? completeSize : Math.Min(completeSize, FirstSize(step));
        while (true)
        {
            GridLimits.CheckPoints(size, step, MostPoints);
            bool isComplete = size >= completeSize;
            yield return new PipelinePass(Terms, _chain, step, (int)size, settings)
            {
                MayReachTop = isComplete,
                IsExact = staysOnGrid && (isConvex || isComplete),
                Room =
                    isConvex ? StockRoom.ByTheorem
                    : isComplete ? StockRoom.AllDemand
                    : StockRoom.Capped,
            };

            // The largest grid that fits is tried before any is refused.
            size = Math.Min(completeSize, size < MostPoints ? Math.Min(Grown(size), MostPoints) : Grown(size));
        }
    }

    /// <summary>Grids that are large enough for a <see cref="CapProof"/>, as far as they are affordable.</summary>
    private IEnumerable<IPass> ProvingAttempts(double step, PassSettings settings)
    {
        int largest = (int)
            Bisection.Least(size => size >= MostPoints || Work(Math.Floor(size) + 1) > WorkOfAProof, 1, 1);
        if (CapProof.Of(Terms, _chain, step, largest, settings) is not { } proof)
        {
            yield break;
        }

        double first = Math.Max(proof.LeastSize, FirstSize(step));
        for (double size = first; size <= Math.Min(largest, RoomForAProof * first); size = Grown(size))
        {
            yield return new PipelinePass(Terms, _chain, step, (int)size, settings) { Proof = proof, IsExact = true };
        }
    }

    private double Grown(double size) => Math.Ceiling(size * (1 + Math.Min(MostGrowth, 1.0 / (Terms.Lead + 1))));

    private double FirstSize(double step) => Math.Ceiling(_likelyTop / step) + SparePoints;

    /// <summary>The size that holds all demand, and a last order that overshoots it.</summary>
    private double CompleteSize(double step)
    {
        if (Terms.IsEndless)
        {
            return double.PositiveInfinity;
        }

        double allDemand = _chain.Laws.Sum(laws => laws.Max(law => (double)new GridLaw(law, step).High));
        return Math.Ceiling(Math.Max(Terms.Position / step, allDemand + (Sizes.Least / step))) + SparePoints;
    }

    /// <summary>
    /// What the span allows beyond the level of a newsvendor for the lead time, which convex costs seldom pass.
    /// </summary>
    private double NeedlessSafetyStock()
    {
        double shortage = Terms.Shortage.Max();
        double holding = Terms.Holding.Min();
        if (!Terms.IsConvex || holding <= 0 || shortage <= 0)
        {
            return 0;
        }

        double deviations = Law.Normal(0, 1).Quantile(shortage / (shortage + holding));
        double spread = Math.Sqrt(Math.Min(Terms.Lead + 1, Terms.IsEndless ? int.MaxValue : Terms.Periods));
        double needless = StockReach.SafetyDeviations - Math.Clamp(deviations, 0, StockReach.SafetyDeviations);
        return needless * spread * Laws.Average(StockReach.Deviation);
    }

    /// <summary>Each state within the top weighs every order.</summary>
    private double Work(double size)
    {
        int periods = Terms.IsEndless ? Math.Max(PeriodsToConverge, SeasonsToConverge * Terms.Periods) : Terms.Periods;
        double moves = Math.Pow(_chain.MostStates, 2);
        return size > MostPerDimension
            ? double.PositiveInfinity
            : PipelineStates.CountOf(size, Terms.Lead + 1) * moves * periods;
    }

    /// <summary>Whether a grid of this size is within the limits of memory and work.</summary>
    private bool Fits(double size, double mostWork)
    {
        if (Work(size) > mostWork)
        {
            return false;
        }

        // The kernel's table has an entry for each stock and order.
        double states = PipelineStates.CountOf(size, Terms.Lead) * _chain.MostStates;
        double table = size * size * _chain.MostStates;
        return Math.Max(states, table) <= Limits.PipelineStates
            && states * Terms.Periods <= MostTables * Limits.PipelineStates;
    }
}
