namespace MultiStage;

/// <summary>Options of the inventory dynamic program.</summary>
public sealed record DpOptions : SolverOptions
{
    /// <summary>
    /// The width of the bounds to reach, relative to the value, or to the model's cost scale when the value is near
    /// zero. Where no bound is proved, it limits the estimated error. By default 1e-5, or 1e-3 for ar1 demand and for
    /// lost sales with a lead time.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>A fixed grid step, instead of a tolerance. The answer is optimal if its error is within 1%.</summary>
    public double? Step { get; init; }

    /// <summary>
    /// A built-in measure to apply period by period in place of the mean. No bounds are then proved, and the error is
    /// estimated.
    /// </summary>
    public IRiskMeasure? NestedRisk { get; init; }

    /// <summary>
    /// Whether a pipeline that is too large for the given step gets the heuristic, as it does when no step is given.
    /// </summary>
    internal bool OrHeuristic { get; init; }

    /// <summary>The most steps that a pipeline may take, before the heuristic stands in.</summary>
    internal double PipelineWork { get; init; } = Limits.PipelineWork;

    /// <summary>The search for a target's shortage cost may stop once it knows the cost to this share.</summary>
    internal double TargetWidth { get; init; }

    internal Kernels Kernels { get; init; } = Kernels.Best;
}
