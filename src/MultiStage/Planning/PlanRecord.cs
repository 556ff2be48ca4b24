namespace MultiStage;

/// <summary>An <see cref="ItemPlan"/> as plain numbers, which is compact enough to hold for a million items.</summary>
/// <param name="Failure">Why there is no plan; null if there is one.</param>
/// <param name="Order">The order to place now.</param>
/// <param name="Law">The pattern and family of the demand law.</param>
/// <param name="Means">The mean demand of each period.</param>
/// <param name="Levels">For each period, its reorder point and then its order-up-to level. NaN is none.</param>
/// <param name="Note">What a planner should know; empty if nothing.</param>
/// <param name="Backtest">The backtest, if one was asked for.</param>
internal sealed record PlanRecord(
    string? Failure,
    double Order,
    string Law,
    double[] Means,
    double[] Levels,
    string Note,
    BacktestRecord? Backtest
)
{
    public static PlanRecord Failed(string reason) =>
        new(reason, Order: double.NaN, Law: "", Means: [], Levels: [], Note: "", Backtest: null);

    /// <summary>The <see cref="Levels"/> of a policy with one rule for each period.</summary>
    public static double[] LevelsOf(InventoryPolicy policy)
    {
        var levels = new double[2 * policy.Rules.Count];
        for (int t = 0; t < policy.Rules.Count; t++)
        {
            levels[2 * t] = policy.Rules[t].ReorderPoint ?? double.NaN;
            levels[(2 * t) + 1] = policy.Rules[t].OrderUpTo ?? double.NaN;
        }

        return levels;
    }

    /// <summary>The rule of period index t, without any table or capacity that it had.</summary>
    public OrderRule Rule(int t) =>
        new()
        {
            Period = t + 1,
            ReorderPoint = NullIfNaN(Levels[2 * t]),
            OrderUpTo = NullIfNaN(Levels[(2 * t) + 1]),
        };

    private static double? NullIfNaN(double level) => double.IsNaN(level) ? null : level;
}
