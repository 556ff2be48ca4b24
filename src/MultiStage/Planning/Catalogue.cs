namespace MultiStage;

/// <summary>What each item's forecast needs to know of all the others. Either is null if there is nothing.</summary>
/// <param name="Whole">Their sales together.</param>
/// <param name="ForBacktest">The same, as it could be known when the backtest starts.</param>
internal sealed record Catalogue(CatalogueSales? Whole, CatalogueSales? ForBacktest)
{
    public static Catalogue Of(PlanItem[] items, PlanOptions options)
    {
        int season = Guard.Between(options.Season ?? 1, 1, Limits.HistoryPeriods, "season");
        int replayed = Guard.Between(options.Backtest, 0, Limits.HistoryPeriods, "backtest");
        IReadOnlyList<double>[] histories = [.. items.Where(item => item.Fault is null).Select(item => item.History)];
        return new Catalogue(
            CatalogueSales.Of(histories, season, hidden: 0),
            replayed > 0 ? CatalogueSales.Of(histories, season, replayed) : null
        );
    }
}
