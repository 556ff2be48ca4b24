namespace MultiStage;

/// <summary>Options of planning.</summary>
public sealed record PlanOptions
{
    /// <summary>The periods in a season. By default 4, 7, 12 and 52 are all tried; 1 is no season.</summary>
    public int? Season { get; init; }

    /// <summary>How many of the last periods to replay against the simple rules.</summary>
    public int Backtest { get; init; }

    /// <summary>The most threads to use; all cores by default. It never changes a result.</summary>
    public int? Threads { get; init; }

    /// <summary>Where the items are planned; on local threads by default.</summary>
    public WorkerPool? Pool { get; init; }
}
