using System.Drawing;
using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace MultiStage.Formats;

/// <summary>Writes plans as a workbook: the orders to place now, and then every period's levels.</summary>
/// <remarks>Text goes into cells of text, which a spreadsheet never takes for a formula or a number.</remarks>
internal sealed class PlanWorkbook
{
    // A sheet's limit, less its header. Further rows go on to another sheet.
    private const int MostRows = 1_048_575;

    // A cell's limit.
    private const int LongestText = 32_767;

    // In characters. A column of text fits its longest cell, up to the last of these.
    private const double NumberWidth = 15;
    private const double WidestText = 60;

    private readonly Spreadsheet _book;
    private readonly ItemPlan[] _plans;
    private readonly StyleId _header;
    private readonly StyleId _text;
    private readonly StyleId _date;
    private readonly StyleId _forecast;
    private readonly StyleId _order;

    private PlanWorkbook(Spreadsheet book, ItemPlan[] plans)
    {
        _book = book;
        _plans = plans;
        _header = book.AddStyle(
            new Style { Font = { Bold = true, Color = Color.White }, Fill = { Color = Color.DarkSlateGray } }
        );
        _text = book.AddStyle(new Style { Format = NumberFormat.Standard(StandardNumberFormat.Text) });
        _date = book.AddStyle(new Style { Format = NumberFormat.Custom("yyyy-mm-dd") });
        _forecast = book.AddStyle(new Style { Format = NumberFormat.Custom("#,##0.00") });
        _order = book.AddStyle(new Style { Font = { Bold = true } });
    }

    public static void Write(ItemPlan[] plans, string path, CancellationToken cancellationToken)
    {
        // The library is asynchronous only. On the pool, it cannot wait for a caller's own thread.
        OutputFile.Write(
            (path, stream => Task.Run(() => WriteBook(stream), cancellationToken).GetAwaiter().GetResult())
        );

        async Task WriteBook(Stream stream)
        {
            await using var book = await Spreadsheet.CreateNewAsync(stream, null, cancellationToken);
            await new PlanWorkbook(book, plans).WriteSheets(cancellationToken);
            await book.FinishAsync(cancellationToken);
        }
    }

    private async Task WriteSheets(CancellationToken cancellationToken)
    {
        Column[] where = _plans.Any(plan => plan.Location is not null)
            ? [TextColumn("Location", plan => plan.Location)]
            : [];
        Column[] when = _plans.Any(plan => plan.Dates.Any())
            ? [new("Date", NumberWidth, (plan, t) => new Cell(plan.DateOf(t)?.ToDateTime(TimeOnly.MinValue), _date))]
            : [];
        Column[] which = [TextColumn("Item", plan => plan.Name), .. where, .. when];
        Column[] levels =
        [
            NumberColumn("Reorder point", (plan, t) => plan.Record.Rule(t).ReorderPoint),
            NumberColumn("Order up to", (plan, t) => plan.Record.Rule(t).OrderUpTo),
            NumberColumn("Forecast", (plan, t) => plan.Record.Means[t], _forecast),
        ];
        Column[] ofOrders =
        [
            .. which,
            NumberColumn("Order now", (plan, _) => plan.Order, _order),
            .. levels,
            TextColumn("Law", plan => plan.Law),
            TextColumn("Note", plan => plan.Failure is null ? plan.Note : $"No plan. {plan.Failure}"),
        ];
        await WriteSheet("Orders", ofOrders, _plans.Select(plan => (plan, 0)), cancellationToken);

        var periods = _plans.SelectMany(plan => Enumerable.Range(0, plan.Record.Means.Length).Select(t => (plan, t)));
        await WriteSheet(
            "Levels",
            [.. which, NumberColumn("Period", (_, t) => t + 1), .. levels],
            periods,
            cancellationToken
        );
    }

    private async Task WriteSheet(
        string name,
        Column[] columns,
        IEnumerable<(ItemPlan Plan, int Period)> rows,
        CancellationToken cancellationToken
    )
    {
        await StartSheet(name, columns, cancellationToken);
        foreach (var (i, (plan, t)) in rows.Index())
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (i > 0 && i % MostRows == 0)
            {
                await StartSheet(Text.Of($"{name} {1 + (i / MostRows)}"), columns, cancellationToken);
            }

            await _book.AddRowAsync(Array.ConvertAll(columns, column => column.Cell(plan, t)), cancellationToken);
        }
    }

    private async Task StartSheet(string name, Column[] columns, CancellationToken cancellationToken)
    {
        string wholeColumns = Text.Of($"A1:{SpreadsheetUtility.GetColumnName(columns.Length)}{MostRows + 1}");
        var options = new WorksheetOptions { FrozenRows = 1, AutoFilter = new AutoFilterOptions(wholeColumns) };
        foreach (var (i, column) in columns.Index())
        {
            options.Column(i + 1).Width = column.Width;
        }

        await _book.StartWorksheetAsync(name, options, cancellationToken);
        await _book.AddHeaderRowAsync(Array.ConvertAll(columns, column => column.Header), _header, cancellationToken);
    }

    private static Column NumberColumn(string header, Func<ItemPlan, int, double?> number, StyleId? style = null) =>
        new(header, NumberWidth, (plan, t) => new Cell(plan.Failure is null ? number(plan, t) : null, style));

    private Column TextColumn(string header, Func<ItemPlan, string?> text)
    {
        int longest = _plans.Select(plan => text(plan)?.Length ?? 0).DefaultIfEmpty().Max();
        return new(header, Math.Clamp(longest + 2, NumberWidth, WidestText), (plan, _) => CellOf(text(plan)));

        Cell CellOf(string? whole) => new(whole is { Length: > LongestText } ? whole[..LongestText] : whole, _text);
    }

    private sealed record Column(string Header, double Width, Func<ItemPlan, int, Cell> Cell);
}
