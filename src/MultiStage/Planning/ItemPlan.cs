namespace MultiStage;

/// <summary>One item's plan, or why it has none.</summary>
public sealed class ItemPlan
{
    private readonly Func<int, DateOnly>? _startOf;
    private readonly double? _packSize;
    private readonly double? _minimumOrder;

    internal ItemPlan(PlanItem item, InventoryModel template, PlanRecord record)
    {
        var model = item.ModelFrom(template);
        _startOf = item.Calendar?.StartOf;
        _packSize = model.PackSize;
        _minimumOrder = model.MinimumOrder > 0 ? model.MinimumOrder : null;
        Name = item.Name;
        Location = item.Location;
        Position = model.InitialInventory + model.OnOrder.Sum();
        LeadTime = model.LeadTime;
        Record = record;
    }

    /// <summary>The item.</summary>
    public string Name { get; }

    /// <summary>Where it is stocked; null if its places were not told apart.</summary>
    public string? Location { get; }

    /// <summary>The first day of each coming period; none if the sales had no dates.</summary>
    public IEnumerable<DateOnly> Dates =>
        _startOf is null ? [] : Enumerable.Range(0, Record.Means.Length).Select(_startOf);

    /// <summary>Why the item has no plan; null if it has one.</summary>
    public string? Failure => Record.Failure;

    /// <summary>The order to place now.</summary>
    public double Order => Record.Order;

    /// <summary>The pattern and family of the demand law that was chosen.</summary>
    public string Law => Record.Law;

    /// <summary>The mean demand of each coming period.</summary>
    public IReadOnlyList<double> Forecast => Array.AsReadOnly(Record.Means);

    /// <summary>
    /// The levels of each period. They are null in a period that never orders, and in one whose rule has no (s, S)
    /// form.
    /// </summary>
    public IEnumerable<OrderRule> Rules =>
        Enumerable
            .Range(0, Record.Means.Length)
            .Select(t => Record.Rule(t) with { PackSize = _packSize, MinimumOrder = _minimumOrder });

    /// <summary>What a planner should know about this plan; empty if nothing.</summary>
    public string Note => Record.Note;

    /// <summary>The backtest, if one was asked for.</summary>
    public BacktestResult? Backtest => Record.Backtest?.Result;

    /// <summary>That backtest's scores: the plan's, and then each simple rule's. Empty if there was none.</summary>
    public IReadOnlyList<BacktestScore> BacktestScores => Record.Backtest?.Scores ?? [];

    /// <summary>The stock now, and what is on order.</summary>
    internal double Position { get; }

    internal int LeadTime { get; }

    internal PlanRecord Record { get; }

    /// <summary>The first day of period index t, where a negative one is in the history; null without dates.</summary>
    internal DateOnly? DateOf(int t) => _startOf?.Invoke(t);
}
