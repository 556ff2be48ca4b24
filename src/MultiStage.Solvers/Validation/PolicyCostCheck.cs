namespace MultiStage.Solvers;

/// <summary>On the model exactly as given, the DP's policy must cost what the DP says.</summary>
internal static class PolicyCostCheck
{
    // No more work is spent once the margin is this share of the value, or is lost in the DP's own error.
    private const double WantedPrecision = 2e-4;
    private const double WantedShareOfClaim = 0.25;

    // A margin above this share of the value is worth a warning.
    private const double NotableMargin = 0.01;

    public static CheckResult Run(
        InventoryModel model,
        DpSolution dp,
        IPolicyEvaluator evaluator,
        List<string> warnings
    )
    {
        var clock = new Clock();
        var claim = DpClaim.Of(dp);
        double scale = ComparedSolvers.Scale(model, dp.Value);
        double wantedMargin = Math.Max(WantedPrecision * scale, WantedShareOfClaim * claim.Width);
        var cost = evaluator.Cost(TrialPolicy.Of(dp), wantedMargin);
        return Judge(model, dp, cost, clock.Elapsed, warnings);
    }

    /// <summary>The check, once the policy's cost has been measured.</summary>
    public static CheckResult Judge(
        InventoryModel model,
        DpSolution dp,
        Measured cost,
        TimeSpan elapsed,
        List<string> warnings
    )
    {
        var claim = DpClaim.Of(dp);
        double scale = ComparedSolvers.Scale(model, dp.Value);
        double margin = cost.Margin + (ComparedSolvers.Tolerance * scale);
        if (margin > NotableMargin * scale)
        {
            warnings.Add(
                Text.Of($"The policy's cost could be measured only to ± {margin:G2}, ")
                    + "so a smaller error in the DP's value would pass."
            );
        }

        bool passed = claim.Admits(cost.Value, margin);
        return new CheckResult(
            "policyCost",
            passed,
            claim.IsTestable ? Summary(passed, dp.Value, cost.Value, margin) : DpClaim.Untestable,
            [
                new("dpValue", dp.Value),
                new("claimedLower", claim.Lower),
                new("claimedUpper", claim.Upper),
                new("policyCost", cost.Value),
                new("margin", margin),
                new("paths", cost.Paths),
                new("seconds", elapsed.TotalSeconds),
            ]
        );
    }

    private static string Summary(bool passed, double value, double cost, double margin) =>
        passed
            ? "On the model as given, the DP's policy costs what the DP says."
            : Text.Of($"On the model as given, the DP's policy costs {cost:G7} ± {margin:G2}, and not {value:G7}.");
}
