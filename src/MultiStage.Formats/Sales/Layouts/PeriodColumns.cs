using System.Globalization;

namespace MultiStage.Formats;

/// <summary>Finds the columns that are periods, in a sales table that has an item a row.</summary>
internal static class PeriodColumns
{
    // A column that was left out is worth a warning if one of its first few cells is a number.
    private const int RowsChecked = 3;

    // The kind of every header such as Jan or Monday. It cannot be the letters of any other header.
    private const string NamedPeriod = "*";

    // Fewer labels may fall by chance.
    private const int FewestToShowOrder = 3;

    /// <summary>The columns, oldest first where they have no dates.</summary>
    /// <param name="sheet">The table.</param>
    /// <param name="taken">The columns that have another role.</param>
    public static int[] Of(SalesSheet sheet, int[] taken)
    {
        var header = sheet.Header;
        int[] dated = Array.ConvertAll(sheet.Columns.DatedFigures, column => column.Index);
        int[] columns = dated.Length > 0 ? dated : Alike(sheet, taken);

        // Quarters among months or weeks are their subtotals.
        int[] finer = Array.FindAll(columns, column => !DateText.IsQuarter(header[column]));
        columns = 2 * finer.Length > columns.Length ? finer : columns;
        WarnOfOddColumn(sheet, taken, columns, dated.Length > 0);
        if (dated.Length == 0 && AreNewestFirst(Array.ConvertAll(columns, column => header[column])))
        {
            sheet.File.Warn(
                $"the periods run backwards, so {InputFile.Quote(header[columns[0]])} was taken as the last."
            );
            Array.Reverse(columns);
        }

        return columns;
    }

    /// <summary>The month, from 1, of a label such as Jan or Q2; null for any other.</summary>
    public static int? MonthOf(string label) =>
        DateText.IsQuarter(label) || !label.Any(char.IsAsciiDigit)
            ? DateText.Parse($"{label} 2000", dayFirst: false)?.Month
            : null;

    // The columns that are headed like most others: Jan to Dec, or P1 to P9, and not a total or a price beside them.
    private static int[] Alike(SalesSheet sheet, int[] taken)
    {
        int[] columns = [.. sheet.Columns.Figures.Select(column => column.Index).Except(taken)];
        var kinds = columns.GroupBy(column => KindOf(sheet.Header[column]));
        int[] alike = [.. kinds.MaxBy(kind => kind.Count()) ?? Enumerable.Empty<int>()];
        bool areTheRule = alike.Length >= 2 && 2 * alike.Length >= columns.Length;
        return areTheRule ? alike : columns;
    }

    private static string KindOf(string label) =>
        DateText.IsPeriodName(label) || DateText.IsWeekday(label)
            ? NamedPeriod
            : string.Concat(label.Where(char.IsLetter));

    // As Jun, May, Apr are; and Week 3, Week 2, Week 1; and M-1, M-2, M-3.
    private static bool AreNewestFirst(string[] labels)
    {
        const int Months = 12;
        static int? NumberOf(string label)
        {
            bool isNumbered = int.TryParse(
                [.. label.Where(char.IsAsciiDigit)],
                CultureInfo.InvariantCulture,
                out int number
            );
            bool countsBack =
                label.Contains("ago", StringComparison.OrdinalIgnoreCase)
                || label is ['M' or 'm' or 'T' or 't', '-', ..];
            return isNumbered ? (countsBack ? -number : number) : null;
        }

        bool IsStepBack(string first, string next) =>
            (MonthOf(first) - MonthOf(next) + Months) % Months == 1 || NumberOf(first) - NumberOf(next) == 1;

        return labels.Length >= FewestToShowOrder && labels.Zip(labels.Skip(1), IsStepBack).All(isBack => isBack);
    }

    // Among dates, any column between them is odd. Without dates, any other column of numbers is.
    private static void WarnOfOddColumn(SalesSheet sheet, int[] taken, int[] periodColumns, bool isDated)
    {
        bool HoldsNumbers(int column) =>
            sheet.Sample.Take(RowsChecked).Any(row => NumberReader.LooksNumeric(row[column]));

        var header = sheet.Header;
        var suspects = isDated
            ? Enumerable.Range(periodColumns[0], periodColumns[^1] - periodColumns[0])
            : header.Columns.Where(HoldsNumbers);
        string? odd = suspects
            .Except([.. taken, .. periodColumns])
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
