namespace MultiStage;

/// <summary>One policy on one piece of a simulation: the cost of each path, and the sum of their outcomes.</summary>
internal sealed record SimulatedPiece(double[] Costs, PathOutcome Total);

/// <summary>A simulation, cut into runs of paths. A piece's result has an entry for each policy.</summary>
internal sealed class SimulationJob : IJob<SimulatedPiece[]>
{
    // Each policy keeps a cost for every path, so the policies share the limit on samples.
    private const int MostPolicies = 100;

    // Sampling needs two paths for a standard error.
    private const int FewestSamples = 2;

    // The cut depends only on the job, since it decides the order of sums. It aims at enough pieces to share among
    // many workers, each worth sending, and none so long that progress stalls or losing it matters.
    private const int TargetPieces = 64;
    private const int WorthwhilePathsPerPiece = 256;
    private const int MostPeriodsPerPiece = 500_000;

    // A picture needs enough paths for steady quantiles, and fewer on a long horizon so that it stays small in memory.
    private const int FewestPicturePaths = 50;
    private const int MostPicturePaths = 2000;
    private const int PictureFigures = 1_000_000;

    // A picture of an endless run shows this many periods, or one season if that is longer.
    private const int EndlessPicture = 60;

    public SimulationJob(InventoryModel model, InventoryPolicy[] policies, SimulationOptions options)
    {
        PathRun.Capability.Require(model.Features);
        Guard.Between(policies.Length, 1, MostPolicies, "The number of policies");
        int pathCount = options.Paths?.Count ?? options.Samples;
        int fewestPaths = options.Paths is null ? FewestSamples : 1;
        Guard.Between(pathCount, fewestPaths, Limits.Samples / policies.Length, "samples");
        foreach (var policy in policies)
        {
            CheckPolicy(policy, model, pathsAreObserved: options.Paths is not null);
        }

        int? observed = options.Paths is { } paths ? Guard.Rows(paths, "paths")[0].Length : null;
        Length = RunLength.Of(model, options.Periods ?? (model.IsEndless ? observed : null));
        if (observed is not null && observed != Length.Periods)
        {
            throw new ArgumentException(
                Text.Of($"The paths have {observed} periods, but the model has {Length.Periods}.")
            );
        }

        Model = model;
        Policies = policies;
        Options = options;
        int evenShare = Math.Max(WorthwhilePathsPerPiece, pathCount / TargetPieces);
        Pieces = new Pieces(pathCount, Math.Clamp(MostPeriodsPerPiece / Length.Total, 1, evenShare));
    }

    public InventoryModel Model { get; }

    public InventoryPolicy[] Policies { get; }

    public SimulationOptions Options { get; }

    public RunLength Length { get; }

    /// <summary>The periods of a path over which service is measured. A target leaves out the lead time.</summary>
    public int ServedPeriods => Math.Max(0, Length.Periods - Length.FirstServed(Model));

    public string Activity => "Simulating";

    public Pieces Pieces { get; }

    public SimulatedPiece[] Run(int piece, CancellationToken cancellationToken)
    {
        var paths = Pieces[piece];
        var run = new PathRun(Model, Length);
        var outcomesByPolicy = Array.ConvertAll(Policies, _ => new PathOutcome[paths.Count]);
        for (int i = 0; i < paths.Count; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Load(run, paths.Start + i);
            for (int policy = 0; policy < Policies.Length; policy++)
            {
                outcomesByPolicy[policy][i] = run.Follow(Policies[policy]);
            }
        }

        return Array.ConvertAll(outcomesByPolicy, Summarize);
    }

    /// <summary>For a picture: the first policy's net stock after each period, on the first paths.</summary>
    public Distribution[] Stocks()
    {
        int shown = Model.IsEndless ? Math.Min(Length.Periods, Math.Max(EndlessPicture, Model.Periods)) : Model.Periods;
        int wantedPaths = Math.Clamp(PictureFigures / Length.Total, FewestPicturePaths, MostPicturePaths);
        var stocksByPath = new double[Math.Min(Pieces.Total, wantedPaths)][];
        var run = new PathRun(Model, Length);
        for (int path = 0; path < stocksByPath.Length; path++)
        {
            stocksByPath[path] = new double[shown];
            Load(run, path);
            run.Follow(Policies[0], stocks: stocksByPath[path]);
        }

        return [.. Enumerable.Range(0, shown).Select(AcrossPaths)];

        Distribution AcrossPaths(int t) => Distribution.OfSample(Array.ConvertAll(stocksByPath, stocks => stocks[t]));
    }

    private static void CheckPolicy(InventoryPolicy policy, InventoryModel model, bool pathsAreObserved)
    {
        if (policy.Periods != model.Periods)
        {
            throw new ArgumentException(
                Text.Of($"A policy has rules for {policy.Periods} periods, but the model has {model.Periods}.")
            );
        }

        int places = Math.Max(1, model.Chain.Count);
        if (policy.Places != places)
        {
            throw new ArgumentException(
                Text.Of($"A policy has rules for {policy.Places} places, but the model has {places}. ")
                    + "The rules of a chain each name their place."
            );
        }

        bool stateIsHidden = pathsAreObserved && model.Demand is MarkovProcess;
        if (policy.NeedsState && (model.InitialState is null || stateIsHidden))
        {
            throw new ArgumentException("A policy depends on the state of demand, which this demand does not give.");
        }
    }

    private static SimulatedPiece Summarize(PathOutcome[] outcomes) =>
        new(Array.ConvertAll(outcomes, outcome => outcome.Cost), PathOutcome.Sum(outcomes));

    private void Load(PathRun run, int path)
    {
        if (Options.Paths is { } observed)
        {
            run.Use(observed[path]);
        }
        else
        {
            run.Draw(Options.Seed, path);
        }
    }
}
