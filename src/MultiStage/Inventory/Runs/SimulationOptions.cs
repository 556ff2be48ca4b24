namespace MultiStage;

/// <summary>Options of a simulation.</summary>
public sealed record SimulationOptions
{
    /// <summary>The number of paths to sample.</summary>
    public int Samples { get; init; } = 10_000;

    /// <summary>The seed of the paths.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>Observed paths of demand, each as long as the horizon, to use instead of sampling.</summary>
    public IReadOnlyList<IReadOnlyList<double>>? Paths { get; init; }

    /// <summary>
    /// For an endless model, the periods to run from its start. By default a discounted run goes on until what is left
    /// is negligible, and a long-run average is taken after a warm-up. Observed paths give their own length.
    /// </summary>
    public int? Periods { get; init; }

    /// <summary>The most threads to use; all cores by default. It never changes a result.</summary>
    public int? Threads { get; init; }

    /// <summary>Where the paths are run; on local threads by default.</summary>
    public WorkerPool? Pool { get; init; }
}
