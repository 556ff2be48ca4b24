namespace MultiStage;

/// <summary>What a backward pass needs besides the model.</summary>
internal sealed record PassSettings(
    Kernels Kernels,
    int Threads,
    Clock Clock,
    IProgress<SolveProgress>? Progress,
    CancellationToken CancellationToken
)
{
    /// <summary>If set, the value functions are kept, and are exact up to this stock in every period.</summary>
    public double? KeepUpTo { get; init; }

    /// <summary>
    /// The relative error at which an iteration stops: a hundredth of the usual tolerance, to leave the grid the rest.
    /// </summary>
    public double Precision { get; init; } = 1e-7;

    /// <summary>If set, the policy to follow. Only an echelon's or a pipeline's pass can.</summary>
    public Replay? Replay { get; init; }
}
