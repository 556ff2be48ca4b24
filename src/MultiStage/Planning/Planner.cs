namespace MultiStage;

/// <summary>
/// Plans a catalogue: for each item, a law of demand from its history, and then the dynamic program's levels.
/// </summary>
public static class Planner
{
    /// <summary>
    /// A plan for each item, in order. An item that cannot be planned says why, and the others are still planned.
    /// </summary>
    /// <param name="items">
    /// The catalogue. Its histories end in the same period. Items learn their level, and a given season, from
    /// each other.
    /// </param>
    /// <param name="template">
    /// Gives the horizon, and the default costs, lead time and stock. Its own demand is not used.
    /// </param>
    /// <param name="options">The season and the backtest.</param>
    /// <param name="progress">Told of each batch of items.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static IReadOnlyList<ItemPlan> Run(
        IEnumerable<PlanItem> items,
        InventoryModel template,
        PlanOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        var job = new PlanJob([.. items], template, options);
        var records = job.Gather(options.Pool, Workers.Count(options.Threads), progress, cancellationToken);
        return [.. job.Items.Zip(records, (item, record) => new ItemPlan(item, template, record))];
    }
}
