namespace MultiStage.Solvers;

/// <summary>A cost that was measured, and how far off it may be.</summary>
/// <param name="Value">The cost.</param>
/// <param name="Margin">The most by which it is taken to miss the true one.</param>
/// <param name="Paths">The paths that were simulated; none if it was computed by quadrature.</param>
internal readonly record struct Measured(double Value, double Margin, int Paths)
{
    /// <summary>The mean of independent draws.</summary>
    /// <remarks>
    /// Student's t is too narrow when a few paths carry the mean. As in Bernstein's inequality, a second term allows
    /// for as many extreme paths as a sample could lack by chance.
    /// </remarks>
    /// <param name="draws">The draws.</param>
    /// <param name="risk">The chance that one end of the interval is wrong.</param>
    /// <param name="leastExtreme">How far from the mean a draw is known to be able to lie.</param>
    public static Measured Of(double[] draws, double risk, double leastExtreme)
    {
        var estimate = Estimate.Of(draws);
        double extreme = Math.Max(leastExtreme, draws.Max(draw => Math.Abs(draw - estimate.Mean)));
        double lackingShare = -Math.Log(risk) / draws.Length;
        return new Measured(estimate.Mean, estimate.Margin(1 - risk) + (lackingShare * extreme), draws.Length);
    }
}

/// <summary>Prices policies on the model exactly as given, with none of the DP's grids, chains or values.</summary>
internal interface IPolicyEvaluator
{
    /// <summary>The kinds of neighbour that it can price.</summary>
    IReadOnlyList<PolicyChange> Changes { get; }

    /// <summary>A policy's cost. The work stops at a limit, or once the margin is within the one wanted.</summary>
    Measured Cost(TrialPolicy policy, double wantedMargin);

    /// <summary>The neighbour that looks cheapest, by a rough measure.</summary>
    TrialPolicy MostPromising(TrialPolicy policy, IReadOnlyList<TrialPolicy> neighbours);

    /// <summary>
    /// What a neighbour saves, measured afresh so that it is not flattered by having been chosen. More work is spent
    /// while it seems to save more than is allowed, but is not yet shown to.
    /// </summary>
    Measured Saving(TrialPolicy policy, TrialPolicy neighbour, double allowed);
}
