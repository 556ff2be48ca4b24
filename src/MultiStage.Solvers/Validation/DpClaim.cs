namespace MultiStage.Solvers;

/// <summary>What the DP says of its own accuracy: that the optimum and its policy's cost lie in an interval.</summary>
/// <param name="Lower">The lower end.</param>
/// <param name="Upper">The upper end.</param>
internal readonly record struct DpClaim(double Lower, double Upper)
{
    /// <summary>What a check says of a claim that is not <see cref="IsTestable"/>.</summary>
    public const string Untestable = "The DP gives no finite value and error that could be checked.";

    // A heuristic's value is itself a simulated mean. It lies further than this margin from the truth once in 1e7 runs.
    private const double Confidence = 1 - 5e-8;

    public double Width => Upper - Lower;

    /// <summary>Whether anything could contradict it. An infinite error would pass every check.</summary>
    public bool IsTestable => double.IsFinite(Width) && Width >= 0;

    /// <summary>The proved bounds, or else the value with its estimated error. With neither, it is exact.</summary>
    public static DpClaim Of(DpSolution dp)
    {
        if (dp is { Bounds: { } proved, Heuristic: null })
        {
            // The value is what a user reads, so bounds that leave it out vouch for nothing.
            bool holdsValue = proved.Lower <= dp.Value && dp.Value <= proved.Upper;
            return holdsValue ? new DpClaim(proved.Lower, proved.Upper) : new DpClaim(double.NaN, double.NaN);
        }

        double error = (dp.ErrorEstimate ?? 0) + (dp.Simulated?.Margin(Confidence) ?? 0);
        return new DpClaim(dp.Value - error, dp.Value + error);
    }

    /// <summary>Whether a cost that is known to within a margin may lie in the interval.</summary>
    public bool Admits(double cost, double margin) =>
        IsTestable && double.IsFinite(margin) && cost - margin <= Upper && cost + margin >= Lower;
}
