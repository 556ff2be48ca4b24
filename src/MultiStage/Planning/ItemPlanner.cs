namespace MultiStage;

/// <summary>Plans and backtests one item at a time. It may be used on several threads at once.</summary>
internal sealed class ItemPlanner
{
    private const string OwnForecastPattern = "own forecast";

    // Quarters in a year, days in a week, and months and weeks in a year.
    private static readonly int[] CalendarSeasons = [4, 7, 12, 52];

    private static readonly Capability Capability = new(
        "Planning a catalogue",
        Capability.AnyOrders | ModelFeatures.LostSales | ModelFeatures.ServiceTarget | Capability.AnyProcess,
        "Solve the item as a model of its own."
    );

    private readonly InventoryModel _template;
    private readonly int[] _seasons;
    private readonly SharedPattern? _shared;
    private readonly ItemBacktest? _backtest;

    public ItemPlanner(InventoryModel template, PlanOptions options, Catalogue catalogue)
    {
        Capability.Require(template.Features);
        _template = template;
        _seasons = options.Season is { } season ? [season] : CalendarSeasons;
        _shared = catalogue.Whole?.Pattern(options.Season ?? 1, hidden: 0);
        _backtest = options.Backtest > 0 ? new ItemBacktest(options, _seasons, catalogue.ForBacktest) : null;
    }

    /// <summary>The item's plan. A fault in the item gives a failed record, so that the other items go on.</summary>
    public PlanRecord Plan(PlanItem item, CancellationToken cancellationToken)
    {
        if (item.Fault is not null)
        {
            return PlanRecord.Failed(item.Fault);
        }

        try
        {
            return PlanOrThrow(item, cancellationToken);
        }
        catch (Exception problem) when (problem is ArgumentException or SizeLimitException or NotSupportedException)
        {
            return PlanRecord.Failed(problem.Message);
        }
    }

    private PlanRecord PlanOrThrow(PlanItem item, CancellationToken cancellationToken)
    {
        double[] history = [.. item.History.Select(CheckFigure)];
        var model = item.ModelFrom(_template);
        var demand = DemandOf(item, history, model);
        bool wholeUnits = Series.IsWholeUnits(Series.Observed(history) > 0 ? history : demand.Means);
        var solution = ItemSolver.Solve(model, demand.Laws, wholeUnits, cancellationToken);
        string note = $"{demand.Note} {PlanNotes.OnSolution(solution, model, demand.Laws, wholeUnits)}".Trim();

        // A million items have only a few different texts between them, so these are interned.
        return new PlanRecord(
            Failure: null,
            Order: ItemSolver.Order(solution, model, wholeUnits),
            Law: string.Intern($"{demand.Pattern}, {ForecastLaw.Family(demand.Laws[0])}"),
            Means: demand.Means,
            Levels: PlanRecord.LevelsOf(solution.Policy),
            Note: string.Intern(note),
            Backtest: _backtest?.Run(model, history, cancellationToken)
        );
    }

    private ItemDemand DemandOf(PlanItem item, double[] history, InventoryModel model)
    {
        double[]? ownMeans = OwnForecast(item, model.Periods);
        if (ownMeans is not null && item.ForecastDeviation is { } sd)
        {
            Guard.AtLeast(sd, 0, "The forecast's deviation");
            var laws = Array.ConvertAll(ownMeans, mean => ForecastLaw.Of(mean, sd, counts: false));
            return new ItemDemand(ownMeans, laws, OwnForecastPattern, Note: "");
        }

        int observed = Series.Observed(history);
        if (observed < DemandFit.FewestFigures)
        {
            string otherWay = ownMeans is null ? "" : " or a deviation for the forecast";
            throw new ArgumentException(
                Text.Of($"The history needs {DemandFit.FewestFigures} figures{otherWay}, and has {observed}.")
            );
        }

        var fit = new DemandFit(history, model, _seasons, _shared);
        if (ownMeans is not null)
        {
            return new ItemDemand(ownMeans, fit.LawsAbout(ownMeans), OwnForecastPattern, Note: "");
        }

        double[] means = fit.Means();
        return new ItemDemand(means, fit.Laws(means), fit.Pattern, PlanNotes.OnSales(history, fit));
    }

    /// <summary>The item's own mean for each period of the horizon; null if it has no forecast.</summary>
    private static double[]? OwnForecast(PlanItem item, int periods)
    {
        if (item.Forecast is null)
        {
            return null;
        }

        var given = item.Forecast.Take(periods).TakeWhile(mean => !double.IsNaN(mean));
        double[] means = [.. given.Select(mean => Guard.AtLeast(mean, 0, "The forecast"))];
        if (means.Length < periods)
        {
            throw new ArgumentException(Text.Of($"The forecast covers {means.Length} of {periods} periods."));
        }

        return means;
    }

    private static double CheckFigure(double sales) => double.IsNaN(sales) ? sales : Guard.Finite(sales, "A figure");

    /// <summary>The mean and law of each coming period, what gave them, and what a planner should know.</summary>
    private sealed record ItemDemand(double[] Means, Law[] Laws, string Pattern, string Note);
}
