namespace MultiStage;

/// <summary>Plans and backtests one item at a time. It may be used on several threads at once.</summary>
internal sealed class ItemPlanner
{
    private const string OwnForecastPattern = "own forecast";

    // Quarters in a year, days in a week, and months and weeks in a year.
    private static readonly int[] CalendarSeasons = [4, 7, 12, 52];

    private static readonly Capability Capability = new(
        "Planning a catalogue",
        ModelFeatures.FixedCost
            | ModelFeatures.Capacity
            | ModelFeatures.LeadTime
            | ModelFeatures.LostSales
            | Capability.AnyProcess,
        "Solve the item as a model of its own."
    );

    private readonly InventoryModel _template;
    private readonly int[] _seasons;
    private readonly int _backtestPeriods;

    public ItemPlanner(InventoryModel template, PlanOptions options)
    {
        Capability.Require(template.Features);
        _template = template;
        _seasons = options.Season is { } season
            ? [Guard.Between(season, 1, Limits.HistoryPeriods, "season")]
            : CalendarSeasons;
        _backtestPeriods = Guard.Between(options.Backtest, 0, Limits.HistoryPeriods, "backtest");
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
        var model = ModelOf(item);
        var (laws, pattern) = DemandOf(item, history, model);
        bool wholeUnits = DemandFit.IsWholeUnits(history);
        var solution = ItemSolver.Solve(model, laws, wholeUnits, cancellationToken);

        BacktestResult? backtest = null;
        if (_backtestPeriods > 0)
        {
            backtest = ItemBacktest.Run(model, history, _backtestPeriods, _seasons, cancellationToken);
        }

        // A million items have only a few different texts between them, so these are interned.
        return new PlanRecord(
            Failure: null,
            Order: solution.FirstStage[InventoryProgram.Order],
            Law: string.Intern($"{pattern}, {ForecastLaw.Family(laws[0])}"),
            Means: Array.ConvertAll(laws, law => law.Mean),
            Levels: PlanRecord.LevelsOf(solution.Policy),
            Note: string.Intern(NoteOn(solution, model, laws, wholeUnits)),
            Backtest: backtest
        );
    }

    /// <summary>The template, with whatever the item has of its own.</summary>
    private InventoryModel ModelOf(PlanItem item)
    {
        int leadTime = item.LeadTime ?? _template.LeadTime;

        // The template's arrivals do not fit another lead time.
        var defaultOnOrder = leadTime == _template.LeadTime ? _template.OnOrder : [];
        return _template with
        {
            Costs = item.Costs ?? _template.Costs,
            LeadTime = leadTime,
            OnOrder = item.OnOrder ?? defaultOnOrder,
            InitialInventory = item.InitialInventory ?? _template.InitialInventory,
            Capacity = item.Capacity is { } capacity ? (PerPeriod)capacity : _template.Capacity,
        };
    }

    /// <summary>The law of each coming period, and the name of the pattern that gave their means.</summary>
    private (Law[] Laws, string Pattern) DemandOf(PlanItem item, double[] history, InventoryModel model)
    {
        double[]? ownMeans = OwnForecast(item, model.Periods);
        if (ownMeans is not null && item.ForecastDeviation is { } sd)
        {
            Guard.AtLeast(sd, 0, "The forecast's deviation");
            return (Array.ConvertAll(ownMeans, mean => ForecastLaw.Of(mean, sd, counts: false)), OwnForecastPattern);
        }

        int observed = history.Count(sales => !double.IsNaN(sales));
        if (observed < DemandFit.FewestFigures)
        {
            string otherWay = ownMeans is null ? "" : ", or a deviation for the forecast";
            throw new ArgumentException(
                Text.Of($"The history has {observed} figures, ")
                    + Text.Of($"and at least {DemandFit.FewestFigures} are needed{otherWay}.")
            );
        }

        var fit = new DemandFit(history, _seasons);
        var laws = fit.Laws(model.Periods, model.LeadTime, ownMeans);
        return (laws, ownMeans is null ? fit.Pattern : OwnForecastPattern);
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

    /// <summary>What would most surprise a reader of the plan; empty if nothing would.</summary>
    private static string NoteOn(DpSolution solution, InventoryModel model, Law[] laws, bool wholeUnits)
    {
        if (model.LeadTime >= model.Periods)
        {
            return "No order can arrive within the horizon.";
        }

        var rules = solution.Policy.Rules;
        bool neverOrders = rules.All(rule => rule is { OrderUpTo: null, Table: null });
        if (neverOrders && laws[0].Mean > 0)
        {
            return "Ordering never pays at these costs.";
        }

        if (solution.Heuristic is { } heuristic)
        {
            return $"The {heuristic} heuristic, with orders capped.";
        }

        if (rules.Any(rule => rule.Table is not null))
        {
            return "Periods without levels have no (s, S) form: plan again as they come.";
        }

        // A finer grid could gain only by ordering parts of a unit.
        bool hasEveryOrder = wholeUnits && solution.Step == 1;
        if (solution.Status == SolveStatus.Optimal || hasEveryOrder)
        {
            return "";
        }

        double? error = (solution.Bounds?.Upper - solution.Bounds?.Lower) ?? solution.ErrorEstimate;
        return Text.Of($"The expected cost may be out by {error:G2}.");
    }
}
