namespace MultiStage;

/// <summary>A backtest as plain numbers: first the plan's, and then those of each of the simple rules.</summary>
/// <param name="Periods">The periods that were scored.</param>
/// <param name="Costs">The cost of each way of ordering.</param>
/// <param name="StockOuts">The periods in which each ran out.</param>
internal sealed record BacktestRecord(int Periods, double[] Costs, int[] StockOuts)
{
    private static readonly string[] Names = ["plan", .. SimpleRules.Names];

    public BacktestResult Result => new(Costs[0], SafetyStockCost: Costs[1], Periods);

    public BacktestScore[] Scores => [.. Names.Select((name, i) => new BacktestScore(name, Costs[i], StockOuts[i]))];

    public static BacktestRecord Total(IReadOnlyCollection<BacktestRecord> records) =>
        new(
            records.Sum(record => record.Periods),
            [.. Names.Select((_, i) => records.Sum(record => record.Costs[i]))],
            [.. Names.Select((_, i) => records.Sum(record => record.StockOuts[i]))]
        );
}
