namespace MultiStage;

/// <summary>A catalogue, cut into batches of items.</summary>
internal sealed class PlanJob : IJob<PlanRecord[]>
{
    // Enough batches to share among many workers, and none so long that progress stalls or losing it matters.
    private const int TargetBatches = 64;
    private const int MostItemsPerBatch = 64;

    // A batch's histories and plans travel to and from a worker as single messages.
    private const int MostFiguresPerBatch = 1_000_000;

    private readonly ItemPlanner _planner;

    /// <param name="items">The items to plan.</param>
    /// <param name="template">Their horizon and defaults.</param>
    /// <param name="options">The season and the backtest.</param>
    /// <param name="catalogue">Of the catalogue that the items are part of, if they are not all of it.</param>
    public PlanJob(PlanItem[] items, InventoryModel template, PlanOptions options, Catalogue? catalogue = null)
    {
        if ((double)items.Length * template.Periods > Limits.TableCells)
        {
            throw new SizeLimitException(
                $"{Text.Count(items.Length)} items over {Text.Count(template.Periods)} periods are past the limit of "
                    + $"{Text.Count(Limits.TableCells)} levels. Plan them in parts."
            );
        }

        Items = items;
        Template = template;
        Options = options;
        Catalogue = catalogue ?? Catalogue.Of(items, options);
        _planner = new ItemPlanner(template, options, Catalogue);
        Pieces = new Pieces(items.Length, BatchSize(items, template.Periods));
    }

    public PlanItem[] Items { get; }

    public InventoryModel Template { get; }

    public PlanOptions Options { get; }

    public Catalogue Catalogue { get; }

    public string Activity => "Planning";

    public Pieces Pieces { get; }

    public PlanRecord[] Run(int piece, CancellationToken cancellationToken) =>
        [.. Pieces[piece].Select(i => _planner.Plan(Items[i], cancellationToken))];

    private static int BatchSize(PlanItem[] items, int periods)
    {
        int longestHistory = items.Select(item => item.History.Count).DefaultIfEmpty().Max();
        int mostThatFit = MostFiguresPerBatch / (periods + longestHistory);
        int evenShare = items.Length / TargetBatches;
        return Math.Clamp(Math.Min(evenShare, mostThatFit), 1, MostItemsPerBatch);
    }
}
