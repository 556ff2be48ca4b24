using System.Text.Json;
using MultiStage.Formats;
using static MultiStage.Reports.Display;

namespace MultiStage.Reports;

/// <summary>Shows the plans of a catalogue. The items and the plans are in the same order.</summary>
internal sealed class PlanView(IReadOnlyList<PlanItem> items, IReadOnlyList<ItemPlan> plans) : IView
{
    private const int MostFailuresNamed = 20;
    private const int MostNotes = 10;
    private const int ItemsNamedPerNote = 3;

    private readonly ItemPlan[] _failed = [.. plans.Where(plan => plan.Failure is not null)];
    private readonly ItemPlan[] _planned = [.. plans.Where(plan => plan.Failure is null)];

    /// <summary>How long planning took, if that is known.</summary>
    public TimeSpan? Elapsed { get; init; }

    /// <summary>The table that the items came from, if that is known.</summary>
    public SalesHistory? Sales { get; init; }

    public bool ListsItems => true;

    public bool ShowsBacktest { get; init; } = plans.Any(plan => plan.Backtest is not null);

    /// <summary>The items that have no plan, and the notes that planned items share.</summary>
    public IEnumerable<string> Warnings()
    {
        foreach (var plan in _failed.Take(MostFailuresNamed))
        {
            yield return $"Item {Label(plan)} has no plan. {plan.Failure}";
        }

        // The notes on the sales come before those on the solver, of which there may be many.
        var notes = _planned
            .Where(plan => plan.Note.Length > 0)
            .GroupBy(plan => plan.Note)
            .OrderByDescending(noted => noted.Key.Contains(PlanNotes.OfSuddenDrop, StringComparison.Ordinal));
        foreach (var noted in notes.Take(MostNotes))
        {
            string examples = string.Join(", ", noted.Take(ItemsNamedPerNote).Select(Label));
            yield return Text.Of($"For {noted.Count():N0} of the items, such as {examples}: {noted.Key}");
        }

        if (notes.Skip(MostNotes).Sum(noted => noted.Count()) is > 0 and int others)
        {
            yield return Text.Of($"{others:N0} more items have a note in the plan.");
        }

        if (ShowsBacktest && _planned.Count(plan => plan.Backtest is { Periods: 0 }) is > 0 and int unscored)
        {
            yield return Text.Of(
                $"For {unscored:N0} of the items, the backtest has no period that an order can reach."
            );
        }

        if (_failed.Length > MostFailuresNamed)
        {
            int more = _failed.Length - MostFailuresNamed;
            yield return Text.Of($"{more} more items have no plan. ItemPlan.Failure gives the reason for each.");
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("items", plans.Count);
        json.WriteNumber("failed", _failed.Length);
        json.Number("seconds", Elapsed?.TotalSeconds);
        if (Sales is not null)
        {
            WriteSales(json, Sales);
        }

        if (ShowsBacktest)
        {
            json.Object("backtest", () => WriteBacktest(json, TotalBacktest()));
        }

        json.WriteStartObject("laws");
        foreach (var (law, count) in _planned.CountBy(plan => plan.Law).OrderByDescending(law => law.Value))
        {
            json.Number(law, count);
        }

        json.WriteEndObject();
        json.Objects("failures", _failed, WriteFailure);

        void WriteFailure(ItemPlan plan)
        {
            json.WriteString("item", plan.Name);
            if (plan.Location is not null)
            {
                json.WriteString("location", plan.Location);
            }

            json.WriteString("reason", plan.Failure);
        }
    }

    public void Print(Page page)
    {
        page.Fact("Items", Text.Of($"{plans.Count:N0} read, {_failed.Length:N0} with no plan"));
        if (Sales is not null)
        {
            page.Fact("Columns", ColumnsTaken(Sales));
            page.Fact("History", PeriodsTaken(Sales));
        }

        if (_planned.FirstOrDefault()?.DateOf(0) is { } start)
        {
            page.Fact("Plan starts", Text.Date(start));
        }

        if (Elapsed is { } elapsed)
        {
            page.Fact("Time", Time(elapsed.TotalSeconds));
        }

        if (ShowsBacktest)
        {
            PrintBacktest(page, TotalBacktest());
        }

        string[] location = plans.Any(plan => plan.Location is not null) ? ["Location"] : [];
        page.Items(
            ["Item", .. location, "Order now", "Reorder point", "Order up to", "Forecast", "Law"],
            _planned.Select(plan => Row(plan, hasLocation: location.Length > 0)),
            json => PlanItemsJson.Write(json, items, plans)
        );
    }

    private static string Label(ItemPlan plan) =>
        InputFile.Quote(plan.Name) + (plan.Location is null ? "" : $" at {InputFile.Quote(plan.Location)}");

    private static void WriteSales(Utf8JsonWriter json, SalesHistory sales)
    {
        json.WriteString("layout", Word(sales.Layout));
        json.WriteString("period", sales.Period);
        json.WriteString("from", sales.From is { } from ? Text.Date(from) : null);
        json.WriteString("to", sales.To is { } to ? Text.Date(to) : null);
        json.Object("columns", () =>
        {
            foreach (var (role, header) in Roles(sales.Columns))
            {
                json.WriteString(role, header);
            }
        });
    }

    private static (string Role, string? Header)[] Roles(SalesColumnNames columns) =>
        [
            ("item", columns.Item),
            ("date", columns.Date),
            ("quantity", columns.Quantity),
            ("location", columns.Location),
        ];

    private static string ColumnsTaken(SalesHistory sales)
    {
        var named = Roles(sales.Columns)
            .Where(column => column.Header is not null)
            .Select(column => $"{column.Role} {InputFile.Quote(column.Header!)}");
        string[] others = (sales.Layout, sales.Columns.Quantity) switch
        {
            (SalesLayout.Rows, _) => ["a column for each period"],
            (SalesLayout.Columns, null) => ["a column for each item"],
            (SalesLayout.Lines, null) => ["one unit a line"],
            _ => [],
        };
        return string.Join(", ", named.Concat(others));
    }

    private static string PeriodsTaken(SalesHistory sales)
    {
        string unit = sales.Period is null ? "" : $", one per {sales.Period}";
        string dates = sales.From is null ? ", with no dates" : Text.Of($", from {sales.From:O} to {sales.To:O}");
        return Text.Of($"{sales.Length:N0} periods{unit}{dates}");
    }

    private static double? ServiceLevel(BacktestScore score, int periods) =>
        periods > 0 ? 1 - ((double)score.StockOuts / periods) : null;

    private static void WriteBacktest(Utf8JsonWriter json, BacktestRecord total)
    {
        json.Number("cost", total.Result.Cost);
        json.Number("safetyStockCost", total.Result.SafetyStockCost);
        json.Number("periods", total.Periods);
        json.Number("serviceLevel", ServiceLevel(total.Scores[0], total.Periods));
        json.Objects("rules", total.Scores.Skip(1), score =>
        {
            json.WriteString("rule", score.Rule);
            json.Number("cost", score.Cost);
            json.Number("serviceLevel", ServiceLevel(score, total.Periods));
        });
    }

    private static void PrintBacktest(Page page, BacktestRecord total)
    {
        page.Fact("Backtest", Text.Of($"{total.Periods:N0} item-periods that an order can reach"));
        page.Table(["Ordering by", "Cost", "Against the plan", "No stock-out"], total.Scores.Select(ScoreRow));

        string[] ScoreRow(BacktestScore score) =>
            [
                score.Rule,
                Number(score.Cost, 7),
                total.Result.Cost > 0 ? Text.Of($"{score.Cost / total.Result.Cost:F2}") : "-",
                ServiceLevel(score, total.Periods) is { } share ? Text.Of($"{100 * share:F1}%") : "-",
            ];
    }

    private static string[] Row(ItemPlan plan, bool hasLocation)
    {
        var now = plan.Rules.First();
        string[] location = hasLocation ? [plan.Location ?? ""] : [];
        return
        [
            plan.Name,
            .. location,
            Number(plan.Order),
            Number(now.ReorderPoint),
            Number(now.OrderUpTo),
            Number(plan.Forecast[0], 4),
            plan.Law,
        ];
    }

    private BacktestRecord TotalBacktest() =>
        BacktestRecord.Total([.. _planned.Select(plan => plan.Record.Backtest).OfType<BacktestRecord>()]);
}
