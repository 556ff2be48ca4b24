namespace MultiStage;

/// <summary>
/// Finds the service and the cost of the policies that a <see cref="TargetSearch"/> tries: on their own grid, or by
/// simulation for a heuristic that has none.
/// </summary>
internal sealed class PolicyMeasure(InventoryModel model, PassSettings settings)
{
    /// <summary>A share that is known to within this is exact.</summary>
    public const double Accuracy = 1e-8;

    // The relative error at which a replay's iteration stops.
    private const double Precision = 1e-9;

    // A heuristic is simulated for about this many periods, on the same paths each time.
    private const int SimulatedPeriods = 1_000_000;
    private const int FewestPaths = 100;

    private readonly DemandChain _chain = DemandChain.Of(model)!;

    // Service is a plain share, which no cost or discount enters.
    private readonly InventoryTerms _free = (
        model.WithShortageCost(0) with
        {
            Discount = 1,
            Costs = new InventoryCosts { LostSale = model.Costs.LostSale },
            Chain = [.. model.Chain.Select(place => place with { Holding = 0 })],
        }
    ).Terms();

    private (DpSolution Of, SimulationResult Result)? _lastSimulated;

    /// <summary>
    /// Whether the last share is only the least that the policy can give, because its long run depends on the start.
    /// </summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>The share of periods with no stock-out.</summary>
    /// <exception cref="OperationCanceledException">The time ran out.</exception>
    public double ServiceLevel(DpSolution solution)
    {
        double periods = _free.IsEndless ? 1 : _free.Periods - _free.Lead;
        return solution.Heuristic is null
            ? ShareWithout(ReplayTally.StockOuts, solution, periods)
            : 1 - Simulate(solution).StockOutRate;
    }

    /// <summary>The share of demand that is met at once.</summary>
    /// <inheritdoc cref="ServiceLevel"/>
    public double FillRate(DpSolution solution)
    {
        if (solution.Heuristic is not null)
        {
            return Simulate(solution).FillRate;
        }

        double demand = _free.IsEndless ? _chain.LongRunMean() : _chain.Means(_chain.Start()).Skip(_free.Lead).Sum();
        return demand > 0 ? ShareWithout(ReplayTally.UnmetDemand, solution, demand) : 1;
    }

    /// <summary>The pass that gives the cost with no shortage cost.</summary>
    /// <inheritdoc cref="ServiceLevel"/>
    public GridPass Cost(DpSolution solution) => Replay(model.WithShortageCost(0).Terms(), solution, ReplayTally.Cost);

    public SimulationResult Simulate(DpSolution solution)
    {
        if (_lastSimulated?.Of != solution)
        {
            int paths = Math.Max(FewestPaths, SimulatedPeriods / RunLength.Of(model).Total);
            var options = new SimulationOptions { Samples = paths, Threads = settings.Threads };
            _lastSimulated = (
                solution,
                Simulation.Run(model, [solution.Policy], options, null, settings.CancellationToken)[0]
            );
        }

        return _lastSimulated.Value.Result;
    }

    private double ShareWithout(ReplayTally misses, DpSolution solution, double all)
    {
        var pass = Replay(_free, solution, misses);
        IsInDoubt = pass.Rounding > Accuracy * all;
        return Math.Clamp(1 - ((pass.Value + (IsInDoubt ? pass.Rounding : 0)) / all), 0, 1);
    }

    private GridPass Replay(InventoryTerms terms, DpSolution solution, ReplayTally tally)
    {
        // An iteration that the clock cut short would give a wrong share, so only the token may stop it.
        var replay = settings with
        {
            Replay = new Replay(solution.Policy, solution.GridPoints, tally),
            Precision = Precision,
            Progress = null,
            Clock = new Clock(),
        };
        return Recursions.For(terms, _chain, toReplay: true).Run(solution.Step, replay)!;
    }
}
