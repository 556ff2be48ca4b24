namespace MultiStage.Cluster;

/// <summary>A <see cref="PlanRecord"/> on its way back from a worker.</summary>
[GenerateSerializer, Immutable]
internal sealed record PlanData(
    string? Failure,
    double Order,
    string Law,
    double[] Means,
    double[] Levels,
    string Note,
    (int Periods, double[] Costs, int[] StockOuts)? Backtest
)
{
    public static PlanData Of(PlanRecord plan) =>
        new(
            plan.Failure,
            plan.Order,
            plan.Law,
            plan.Means,
            plan.Levels,
            plan.Note,
            plan.Backtest is var (periods, costs, stockOuts) ? (periods, costs, stockOuts) : null
        );

    /// <summary>The record, with its texts interned again as the planner's own are.</summary>
    public PlanRecord Build() =>
        new(
            Failure,
            Order,
            string.Intern(Law),
            Means,
            Levels,
            string.Intern(Note),
            Backtest is var (periods, costs, stockOuts) ? new BacktestRecord(periods, costs, stockOuts) : null
        );
}
