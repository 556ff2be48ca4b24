namespace MultiStage;

/// <summary>
/// The heuristic for lost sales with a pipeline too large to solve: order up to a level, but never more than a cap.
/// </summary>
/// <remarks>
/// It starts from the levels of the same model with backorders. One factor on them, and the caps, are tuned by
/// simulation on common random numbers.
/// </remarks>
internal sealed class CappedBasestock
{
    public const string Name = "capped basestock";

    // The levels with backorders are only a start, so they need not be precise.
    private const double StartTolerance = 1e-3;

    // The periods that are simulated for each candidate, and for the winner. The winner gets fresh draws, so that its
    // cost is not flattered by having been chosen.
    private const int TuningPeriods = 6000;
    private const int ScoringPeriods = 240_000;
    private const long TuningSeed = 1;
    private const long ScoringSeed = 2;

    // However long the horizon, the standard error needs this many paths.
    private const int FewestPaths = 100;

    // Lost sales call for less stock than backorders do, so the factors run from a little above 1 down to 0.64.
    private const double HighestFactor = 1.08;
    private const double FactorSpacing = 0.04;
    private const int FactorCount = 12;

    // With ar1 demand the start is one pass on a grid of this many points.
    private const int StartPoints = 500;

    // Under a time limit, the start and then the tuning may each take this share of the time that is left.
    private const double ShareOfTime = 0.5;

    // A standard error needs two paths, which are simulated even when the time has run out.
    private const int PathsRegardless = 2;

    // Where holding is free, a newsvendor's level is this quantile of demand.
    private const double HighestRatio = 0.9999;

    private const double NoCap = 0;

    // The first order may have an empty pipeline to fill, so its cap starts at this many times the later ones.
    private const double FirstCapRatio = 1.4;

    // The caps that are tried, as multiples of mean demand.
    private static readonly double[] Caps = [NoCap, 1, 1.1, 1.25, 1.5, 2];

    private readonly InventoryModel _model;
    private readonly InventoryTerms _terms;
    private readonly CancellationToken _cancellationToken;
    private readonly InventoryPolicy _withBackorders;
    private readonly double[] _meanDemands;

    // For discrete demand, the unit of which every order is a multiple. Otherwise null.
    private readonly double? _lattice;

    private PathRun? _run;

    private CappedBasestock(
        InventoryModel model,
        InventoryTerms terms,
        DemandChain chain,
        InventoryPolicy withBackorders,
        CancellationToken cancellationToken
    )
    {
        // A long run forgets its start, and sooner if that is an empty shelf.
        _model = terms.IsAverage ? model with { InitialInventory = 0, OnOrder = [] } : model;
        _terms = terms;
        _cancellationToken = cancellationToken;
        _withBackorders = withBackorders;
        _meanDemands = Array.ConvertAll(chain.Laws, laws => laws.Max(law => law.Mean));
        _lattice = chain.AllLaws.All(law => law is DiscreteLaw) ? GridSteps.Lattice(chain.AllLaws) : null;
    }

    /// <param name="model">The model.</param>
    /// <param name="chain">Its demand.</param>
    /// <param name="settings">How to run.</param>
    /// <param name="withBound">Whether to prove a lower bound on the optimum too.</param>
    public static DpSolution Solve(InventoryModel model, DemandChain chain, PassSettings settings, bool withBound)
    {
        var terms = model.Terms();
        var clock = settings.Clock;
        var startClock = PartOf(clock);
        var solved = Start(WithBackorders(model, terms), chain, settings with { Clock = startClock });
        var start = solved ?? SafetyStockLevels(model, terms);
        var heuristic = new CappedBasestock(model, terms, chain, start, settings.CancellationToken);
        var tuningClock = PartOf(clock);
        var policy = heuristic.PolicyOf(heuristic.Tune(tuningClock));
        bool isTuned = (solved is not null || !startClock.Expired) && !tuningClock.Expired;
        var simulated = heuristic.Simulate(policy, ScoringPeriods, ScoringSeed, clock);
        string[] cutShort =
            isTuned && !clock.Expired ? [] : [$"{clock.Cause} cut short the heuristic or its simulation."];
        double? bound = withBound ? LostSalesBound.Of(model, settings with { Clock = PartOf(clock) }) : null;
        var withoutGrid = new GridPass(Step: double.NaN, Points: 0, simulated.Mean, policy);
        return new DpSolution(withoutGrid, terms, solveAgain: null)
        {
            Status = SolveStatus.Limit,
            Value = simulated.Mean,
            Heuristic = Name,
            Simulated = simulated,
            FirstStage = FirstDecisions.Of(terms, policy, chain.Labels?[0][chain.Initial]),
            Bounds = bound is { } lower ? new Bounds(lower, double.PositiveInfinity) : null,
            Warnings =
            [
                .. model.DemandWarnings,
                "Lost sales with this lead time have too many states to solve exactly. "
                    + $"This is the {Name} heuristic, and the value is its simulated cost."
                    + Stake(simulated.Mean, bound),
                .. cutShort,
            ],
            Elapsed = settings.Clock.Elapsed,
        };
    }

    private static string Stake(double cost, double? bound)
    {
        if (bound is not { } lower || cost <= 0)
        {
            return "";
        }

        double share = Math.Max(0, 1 - (lower / cost));
        return Text.Of($" No policy costs less than {lower:G6}, so at most about {share:0.#%} could be saved.");
    }

    private static Clock PartOf(Clock clock) => clock.AtMost(ShareOfTime * clock.SecondsLeft);

    /// <summary>The policy of a model with backorders; null if it has none, or the time ran out.</summary>
    private static InventoryPolicy? Start(InventoryModel model, DemandChain chain, PassSettings settings)
    {
        if (Recursions.WhyNoLongRun(model.Terms(), chain) is not null)
        {
            return null;
        }

        if (model.Demand is not AutoregressiveProcess)
        {
            var options = new DpOptions { Tolerance = StartTolerance, Threads = settings.Threads };
            options = settings.Clock.Limit(options);
            var solution = DynamicProgram.Solve(model, options, null, settings.CancellationToken);
            return solution.HasPolicy ? solution.Policy : null;
        }

        var recursion = Recursions.For(model.Terms(), chain);
        double step = recursion.Sizes.StepWithin(GridSteps.AtMost(recursion.Span / StartPoints, null));
        return recursion.Run(step, settings)?.Policy;
    }

    /// <summary>A start that takes no time: a normal newsvendor's level for the demand until each arrival.</summary>
    private static InventoryPolicy SafetyStockLevels(InventoryModel model, InventoryTerms terms)
    {
        if (model.IsEndless)
        {
            var longer = model.FirstPeriods(terms.Periods + terms.Lead);
            return new InventoryPolicy(SafetyStockLevels(longer, longer.Terms()).Rules.Take(terms.Periods));
        }

        (double Mean, double Sd)[] demands = [.. model.Demand.Spreads().Select(quantities => quantities[0])];
        double[] means = [0, .. Sorted.RunningSum([.. demands.Select(demand => demand.Mean)])];
        double[] variances = [0, .. Sorted.RunningSum([.. demands.Select(demand => demand.Sd * demand.Sd)])];
        return new InventoryPolicy(Enumerable.Range(0, terms.Periods).Select(RuleOf));

        OrderRule RuleOf(int t)
        {
            int arrival = t + terms.Lead;
            if (terms.Capacity[t] == 0 || terms.Shortage[arrival] <= terms.Unit[t])
            {
                return new OrderRule { Period = t + 1 };
            }

            double margin = terms.Shortage[arrival] - terms.Unit[t];
            double ratio = Math.Min(HighestRatio, margin / (margin + Math.Abs(terms.Holding[arrival])));
            var demand = Law.Normal(means[arrival + 1] - means[t], Math.Sqrt(variances[arrival + 1] - variances[t]));
            double level = demand.Quantile(ratio);
            return RuleFit.Blank(terms, t, state: null) with { ReorderPoint = level, OrderUpTo = level };
        }
    }

    private static InventoryModel WithBackorders(InventoryModel model, InventoryTerms terms)
    {
        // A backordered unit is bought in the end and a lost one is not, so the unit cost comes off the penalty.
        double[] lostSale = model.Costs.LostSale.GetValueOrDefault().Expand(terms.Periods, "costs.lostSale");
        double[] backorder = [.. lostSale.Zip(terms.Unit, (lost, unit) => Math.Max(0, lost - unit))];
        var costs = model.Costs with
        {
            LostSale = null,
            Backorder = backorder,
            TerminalBackorder = terms.IsEndless ? 0 : terms.Unit[^1] / terms.Discount,
        };
        return model with { Costs = costs };
    }

    /// <summary>Tries every factor with every cap, and then every cap for the first order alone.</summary>
    private Tuning Tune(Clock clock)
    {
        var factors = Enumerable.Range(0, FactorCount).Select(k => HighestFactor - (FactorSpacing * k));
        var best = Cheapest(
            factors.SelectMany(factor => Caps.Select(cap => new Tuning(factor, cap, FirstCapRatio * cap))),
            fallback: new Tuning(1, NoCap, NoCap),
            clock
        );
        var firstCaps = _terms.IsEndless ? [] : Caps.Append(best.FirstCap);
        return Cheapest(firstCaps.Select(firstCap => best with { FirstCap = firstCap }), best, clock);
    }

    /// <summary>The best of the candidates that there is time to simulate in full, or else the fallback.</summary>
    private Tuning Cheapest(IEnumerable<Tuning> candidates, Tuning fallback, Clock clock)
    {
        var best = fallback;
        double least = double.PositiveInfinity;
        foreach (var tuning in candidates.TakeWhile(_ => !clock.Expired))
        {
            double cost = Simulate(PolicyOf(tuning), TuningPeriods, TuningSeed, clock).Mean;
            if (cost < least && !clock.Expired)
            {
                best = tuning;
                least = cost;
            }
        }

        return best;
    }

    private Estimate Simulate(InventoryPolicy policy, int periods, long seed, Clock clock)
    {
        int paths = Math.Max(FewestPaths, periods / RunLength.Of(_model).Total);
        var run = _run ??= new PathRun(_model);
        List<double> costs = new(paths);
        while (costs.Count < paths && (costs.Count < PathsRegardless || !clock.Expired))
        {
            _cancellationToken.ThrowIfCancellationRequested();
            run.Draw(seed, costs.Count);
            costs.Add(run.Follow(policy).Cost);
        }

        return Estimate.Of(costs.ToArray());
    }

    private InventoryPolicy PolicyOf(Tuning tuning) => new(_withBackorders.Rules.Select(rule => Adjust(rule, tuning)));

    private OrderRule Adjust(OrderRule rule, Tuning tuning)
    {
        if (rule.Table is not null)
        {
            return rule;
        }

        return rule with
        {
            ReorderPoint = Scaled(rule.ReorderPoint, tuning.Factor),
            OrderUpTo = Scaled(rule.OrderUpTo, tuning.Factor),
            Capacity = LargestOrder(rule, rule.Period == 1 && !_terms.IsEndless ? tuning.FirstCap : tuning.Cap),
        };
    }

    private double? LargestOrder(OrderRule rule, double cap)
    {
        if (cap == NoCap)
        {
            return rule.Capacity;
        }

        // A cap is never rounded down to nothing.
        int arrival = _terms.After(rule.Period - 1, _terms.Lead) ?? (_terms.Periods - 1);
        double capped = Math.Max(_lattice ?? 0, ToLattice(cap * _meanDemands[arrival]));
        return Math.Min(rule.Capacity ?? double.PositiveInfinity, _terms.Sizes.RoundUp(capped));
    }

    private double? Scaled(double? level, double factor) => level is { } stock ? ToLattice(factor * stock) : null;

    private double ToLattice(double quantity) =>
        _lattice is { } unit ? GridSteps.Tidy(unit * Math.Round(quantity / unit)) : GridSteps.Tidy(quantity);

    /// <param name="Factor">On the levels with backorders.</param>
    /// <param name="Cap">On each order after the first, as a multiple of the mean demand when it arrives.</param>
    /// <param name="FirstCap">The same for the first order.</param>
    private readonly record struct Tuning(double Factor, double Cap, double FirstCap);
}
