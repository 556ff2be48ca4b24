namespace MultiStage.Formats;

/// <summary>Reads a sales table that has lines of item, date and quantity.</summary>
/// <remarks>
/// A first pass finds the calendar, so that the second can put each figure straight into its place, and no line has to
/// be kept in memory.
/// </remarks>
internal sealed class SalesInLines
{
    private readonly SalesSheet _sheet;
    private readonly int _itemColumn;
    private readonly int _dateColumn;

    // −1 where each line is one unit.
    private readonly int _quantityColumn = -1;

    private SalesInLines(SalesSheet sheet)
    {
        _sheet = sheet;
        _dateColumn = Require(sheet.Columns.SettleDate(), "dates", "SalesOptions.DateColumn");
        _itemColumn = Require(sheet.Columns.SettleItem(), "items", "SalesOptions.ItemColumn");
        if (!sheet.Options.CountLines)
        {
            _quantityColumn = Require(
                sheet.Columns.SettleQuantity(),
                "quantities",
                "SalesOptions.QuantityColumn, or give SalesOptions.CountLines if each line is one unit sold"
            );
        }

        sheet.Columns.WarnOfLocations(_itemColumn);
    }

    public static SalesReading Read(SalesSheet sheet) => new SalesInLines(sheet).Read();

    private SalesReading Read()
    {
        var (dates, unreadable) = Survey();

        // An unreadable date is a fault of its item alone. But if all are, the timeline refuses the file for them.
        var periods = SalesPeriods.Of(_sheet, dates.Count > 0 ? dates : unreadable);
        var histories = Gather(periods, dates);
        AbsentLines.Fill(_sheet, periods.Timeline!, histories.Items);
        return new SalesReading(histories.Finish(), periods, _sheet.Names(_itemColumn, _dateColumn, _quantityColumn));
    }

    private int Require(int column, string role, string wayOut) =>
        column >= 0
            ? column
            : throw _sheet.File.Error(
                _sheet.Header.Line,
                $"no column seems to hold the {role}. Name it with {wayOut}."
            );

    // The lines of sales, without notes and subtotals. A report may name an item in a heading above its lines, and
    // may merge the cells of a date that leads each line.
    private IEnumerable<Row> Lines() =>
        _sheet
            .DataRows(_itemColumn)
            .Where(row => !IsSubtotal(row))
            .FilledDown(_sheet.Columns.Item?.Column, _sheet.File)
            .FilledDown(_sheet.Columns.Location, _sheet.File)
            .FilledDown(_dateColumn == 0 ? _sheet.Columns.All[0] : null, _sheet.File)
            .Where(row => row.Filled > 1);

    private bool IsSubtotal(Row row)
    {
        string date = row[_dateColumn];
        return date.Length == 0 ? Totals.MayBeTotal(row[_itemColumn]) : Totals.IsTotal(date);
    }

    /// <summary>Each date as it is written, and the first line that has it; and the first that is no date.</summary>
    private (Dictionary<string, int> Dates, Dictionary<string, int> Unreadable) Survey()
    {
        Dictionary<string, int> dates = [];
        Dictionary<string, int> unreadable = [];
        foreach (var row in Lines())
        {
            string date = DateText.WithoutTime(row[_dateColumn]);
            if (dates.ContainsKey(date) || unreadable.ContainsKey(date))
            {
                continue;
            }

            if (Timeline.CanPlace(date))
            {
                dates.Add(date, row.Line);
            }
            else if (unreadable.Count == 0)
            {
                unreadable.Add(date, row.Line);
            }
        }

        return dates.Count + unreadable.Count > 0 ? (dates, unreadable) : throw _sheet.NoFigures();
    }

    private ItemHistories Gather(SalesPeriods periods, Dictionary<string, int> dates)
    {
        var histories = new ItemHistories(_sheet, periods);
        foreach (var row in Lines())
        {
            string date = DateText.WithoutTime(row[_dateColumn]);
            int period = periods.Timeline![date];
            bool isLeftOut = period < 0 && dates.ContainsKey(date);
            if (isLeftOut)
            {
                continue;
            }

            var item = histories.Open(row[_itemColumn], row);
            if (period < 0)
            {
                item.Fault ??= Text.Of($"Line {row.Line}: {InputFile.Quote(date)} is not a date.");
            }
            else if ((_quantityColumn < 0 ? 1 : histories.Figure(item, row, _quantityColumn)) is { } sold)
            {
                histories.Add(item, period, sold);
            }
            else
            {
                _sheet.File.Warn("some lines have no quantity. They count as missing, not as zero.");
                (item.Blanks ??= []).Add(period);
            }
        }

        return histories;
    }
}
