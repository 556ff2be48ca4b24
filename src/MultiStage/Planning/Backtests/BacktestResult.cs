namespace MultiStage;

/// <summary>What the planner and the safety-stock rule cost over the same observed periods.</summary>
/// <param name="Cost">The planner's cost.</param>
/// <param name="SafetyStockCost">The rule's cost.</param>
/// <param name="Periods">The number of periods that were scored.</param>
public readonly record struct BacktestResult(double Cost, double SafetyStockCost, int Periods);
