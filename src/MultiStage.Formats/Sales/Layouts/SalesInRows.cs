namespace MultiStage.Formats;

/// <summary>Reads a sales table that has an item a row, and a period a column.</summary>
internal static class SalesInRows
{
    // A column that was left out is worth a warning if one of its first few cells is a number.
    private const int RowsChecked = 3;

    // The kind of every header such as Jan or Monday. It cannot be the letters of any other header.
    private const string NamedPeriod = "*";

    public static SalesReading Read(SalesSheet sheet)
    {
        int itemColumn = Math.Max(0, sheet.Columns.SettleItem());
        int[] dated = Array.ConvertAll(sheet.Columns.DatedFigures, column => column.Index);
        int[] columns = dated.Length > 0 ? dated : UndatedPeriods(sheet, itemColumn);
        var periods = dated.Length > 0 ? PeriodsOf(sheet, columns) : SalesPeriods.Undated(sheet, columns.Length);
        int[] ofColumn = [.. columns.Select((column, i) => periods.Timeline?[sheet.Header[column]] ?? i)];
        WarnOfOddColumn(sheet, itemColumn, columns, dated.Length > 0);
        sheet.Columns.WarnOfLocations(itemColumn);

        var grid = new GridCells(sheet, periods);
        var rows = sheet
            .DataRows(itemColumn)
            .Where(row => !row.IsLonePhrase)
            .FilledDown(sheet.Columns.Location, sheet.File);
        foreach (
            var row in sheet.Columns.Location is null ? rows : rows.FilledDown(sheet.Columns.Item?.Column, sheet.File)
        )
        {
            grid.Add(row[itemColumn], row, columns.Select((column, i) => (row, column, ofColumn[i])));
        }

        return new SalesReading(grid.Finish(), periods, sheet.Names(itemColumn, date: -1, quantity: -1));
    }

    private static SalesPeriods PeriodsOf(SalesSheet sheet, int[] columns)
    {
        var header = sheet.Header;
        var dates = columns.Select(column => header[column]).Distinct().ToDictionary(date => date, _ => header.Line);
        return SalesPeriods.Of(sheet, dates);
    }

    // The columns that are headed like most others: Jan to Dec, or P1 to P9, and not a total or a price beside them.
    private static int[] UndatedPeriods(SalesSheet sheet, int itemColumn)
    {
        int[] columns = [.. sheet.Columns.Figures.Select(column => column.Index).Except([itemColumn])];
        var kinds = columns.GroupBy(column => KindOf(sheet.Header[column]));
        int[] alike = [.. kinds.MaxBy(kind => kind.Count()) ?? Enumerable.Empty<int>()];
        bool areTheRule = alike.Length >= 2 && 2 * alike.Length >= columns.Length;
        return areTheRule ? alike : columns;
    }

    private static string KindOf(string label) =>
        DateText.IsPeriodName(label) || DateText.IsWeekday(label)
            ? NamedPeriod
            : string.Concat(label.Where(char.IsLetter));

    // Among dates, any column between them is odd. Without dates, any other column of numbers is.
    private static void WarnOfOddColumn(SalesSheet sheet, int itemColumn, int[] periodColumns, bool isDated)
    {
        bool HoldsNumbers(int column) =>
            sheet.Sample.Take(RowsChecked).Any(row => NumberReader.LooksNumeric(row[column]));

        var header = sheet.Header;
        var suspects = isDated
            ? Enumerable.Range(periodColumns[0], periodColumns[^1] - periodColumns[0])
            : header.Columns.Where(HoldsNumbers);
        string? odd = suspects
            .Except([itemColumn, sheet.Columns.Location?.Index ?? -1, .. periodColumns])
            .Select(column => header[column])
            .FirstOrDefault(label => label.Length > 0 && !Totals.IsTotal(label));
        if (odd is not null)
        {
            sheet.File.Warn(
                $"the column {InputFile.Quote(odd)} is not headed like the periods beside it. "
                    + "It was left out, as was any other such."
            );
        }
    }
}
