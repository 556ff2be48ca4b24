namespace MultiStage.Solvers;

/// <summary>
/// On the model exactly as given, the DP's policy must cost what the DP says, and give the service that it says. This
/// is a plain simulation, for the models that <see cref="SimulatedEvaluator"/> does not take.
/// </summary>
internal sealed class SimulationCheck
{
    // The simulation takes about the same time over any horizon, within these numbers of paths.
    private const int SimulatedPeriods = 8_000_000;
    private const int LeastPaths = 500;
    private const int MostPaths = 400_000;
    private const int Tasks = 32;

    // The chance that one end of one interval is wrong.
    private const double Risk = 5e-8;

    // A discounted path leaves out a millionth of the weight, and a warm-up may leave about this share of the start.
    private const double EndlessBias = 1e-4;

    // The other checks have the seed's first five streams.
    private const int Stream = 6;

    private readonly InventoryModel _model;
    private readonly DpSolution _dp;
    private readonly RunLength _length;
    private readonly PathOutcome[] _outcomes;
    private readonly TimeSpan _elapsed;

    public SimulationCheck(InventoryModel model, DpSolution dp, long seed, LpContext context)
    {
        var clock = new Clock();
        _model = model;
        _dp = dp;
        _length = RunLength.UsualOf(model)
            ?? throw new CheckStoppedException(["The model forgets its start too slowly to be simulated."]);
        _outcomes = new PathOutcome[Math.Clamp(SimulatedPeriods / _length.Total, LeastPaths, MostPaths)];
        int pathsPerTask = _outcomes.Length / Tasks;
        Workers.ForRanges(0, _outcomes.Length, pathsPerTask, context.Threads, Simulate, context.CancellationToken);
        _elapsed = clock.Elapsed;

        void Simulate(int from, int to)
        {
            var run = new PathRun(model, _length);
            for (int path = from; path < to; path++)
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                run.Draw(RandomStream.Derive(seed, Stream), path);
                _outcomes[path] = run.Follow(dp.Policy);
            }
        }
    }

    public CheckResult Cost(List<string> warnings)
    {
        var cost = Measure(outcome => outcome.Cost);
        double bias = _model.IsEndless ? EndlessBias * Math.Abs(cost.Value) : 0;
        return PolicyCostCheck.Judge(_model, _dp, cost with { Margin = cost.Margin + bias }, _elapsed, warnings);
    }

    public CheckResult Service()
    {
        // The DP measures service on its grid, which may be out by this much for continuous demand.
        const double GridError = 1e-4;

        var claimed = _dp.Service!;
        double periods = _length.Periods - _length.FirstServed(_model);
        double meanDemand = Math.Max(double.Epsilon, _outcomes.Average(outcome => outcome.Demanded));
        bool isFillRate = _model.FillRate is not null;
        double service = isFillRate ? claimed.FillRate : claimed.ServiceLevel;
        var excess = Measure(outcome =>
            isFillRate
                ? (outcome.Served - (service * outcome.Demanded)) / meanDemand
                : 1 - (outcome.StockOuts / periods) - service
        );

        // A heuristic's own figure was simulated too, on fewer paths.
        double margin = (_dp.Heuristic is null ? excess.Margin : 3 * excess.Margin) + GridError;
        bool passed = Math.Abs(excess.Value) <= margin;
        return new CheckResult(
            "service",
            passed,
            passed
                ? "In simulation the DP's policy gives the service that the DP says."
                : Text.Of($"In simulation the DP's policy gives {service + excess.Value:G6}, and not {service:G6}."),
            [
                new("dpService", service),
                new("service", service + excess.Value),
                new("margin", margin),
                new("paths", excess.Paths),
                new("seconds", _elapsed.TotalSeconds),
            ]
        );
    }

    private Measured Measure(Func<PathOutcome, double> figure) =>
        Measured.Of(Array.ConvertAll(_outcomes, outcome => figure(outcome)), Risk, leastExtreme: 0);
}
