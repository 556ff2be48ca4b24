namespace MultiStage.Formats;

/// <summary>Reads a sales table that has an item a row, and a period a column.</summary>
/// <remarks>With months across and a column of years, an item has a row for each year.</remarks>
internal static class SalesInRows
{
    // The one item of a table of years by months.
    private const string Unnamed = "Sales";

    public static SalesReading Read(SalesSheet sheet)
    {
        var header = sheet.Header;
        int yearColumn = YearColumn(sheet);
        int itemColumn = sheet.Columns.SettleItem();
        itemColumn = itemColumn < 0 && yearColumn < 0 ? 0 : itemColumn;
        int[] columns = PeriodColumns.Of(sheet, taken: [itemColumn, yearColumn, sheet.Columns.Location?.Index ?? -1]);
        sheet.Columns.WarnOfLocations(itemColumn);

        var rows = sheet
            .DataRows(itemColumn)
            .Where(row => !row.IsLonePhrase)
            .FilledDown(sheet.Columns.Location, sheet.File);
        if (sheet.Columns.Location is not null || yearColumn >= 0)
        {
            rows = rows.FilledDown(sheet.Columns.Item?.Column, sheet.File);
        }

        var periods = PeriodsOf(sheet, columns, yearColumn, rows);
        var grid = new GridCells(sheet, periods);
        Dictionary<string, int[]> periodsByYear = [];
        foreach (var row in rows)
        {
            string year = row[yearColumn];
            if (!periodsByYear.TryGetValue(year, out int[]? ofColumn))
            {
                ofColumn = [.. columns.Select((column, i) => periods.Timeline?[Label(header[column], year)] ?? i)];
                periodsByYear.Add(year, ofColumn);
            }

            grid.Add(
                itemColumn < 0 ? Unnamed : row[itemColumn],
                row,
                columns.Select((column, i) => (row, column, ofColumn[i]))
            );
        }

        return grid.Finish(sheet.Names(itemColumn, yearColumn, quantity: -1));
    }

    /// <summary>The column of years beside months that have none, or −1.</summary>
    public static int YearColumn(SalesSheet sheet)
    {
        int column = sheet.Header.Find(SplitDates.YearHeaders);
        if (column < 0)
        {
            return -1;
        }

        int months = sheet.Columns.Figures.Count(figures => PeriodColumns.MonthOf(figures.Name) is not null);
        return months > 1 && 2 * months >= sheet.Columns.Figures.Length ? column : -1;
    }

    private static string Label(string header, string year) => year.Length == 0 ? header : $"{header} {year}";

    private static SalesPeriods PeriodsOf(SalesSheet sheet, int[] columns, int yearColumn, IEnumerable<Row> rows)
    {
        var header = sheet.Header;
        if (yearColumn < 0 && sheet.Columns.DatedFigures.Length == 0)
        {
            return SalesPeriods.Undated(sheet, columns.Length);
        }

        var months = columns.Select(column => PeriodColumns.MonthOf(header[column]));
        if (yearColumn >= 0 && !months.SequenceEqual(months.Order()))
        {
            throw sheet.File.Error(
                header.Line,
                "the months run over New Year, so their years are not clear. Head them as 2024-01."
            );
        }

        var years = yearColumn < 0 ? new() { [""] = header.Line } : Timeline.FirstLines(rows, yearColumn);
        Dictionary<string, int> dates = [];
        foreach (var (year, line) in years)
        {
            Array.ForEach(columns, column => dates.TryAdd(Label(header[column], year), line));
        }

        return SalesPeriods.Of(sheet, dates);
    }
}
