namespace MultiStage;

/// <summary>How one way of ordering did over the periods of a backtest that were scored.</summary>
/// <param name="Rule">The name of a simple rule, or "plan".</param>
/// <param name="Cost">Its cost.</param>
/// <param name="StockOuts">The periods that ended with some demand unmet.</param>
public readonly record struct BacktestScore(string Rule, double Cost, int StockOuts);
