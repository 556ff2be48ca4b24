namespace MultiStage.Formats;

/// <summary>Finds the column that places a table's rows in time.</summary>
internal static class DateColumn
{
    /// <summary>A column is judged by this many of its first rows.</summary>
    public const int SampleRows = 50;

    // A year, or the number of a week or a month.
    private const int LongestDatePart = 4;

    public static readonly string[] Headers =
    [
        "date",
        "day",
        "week",
        "month",
        "period",
        "year",
        "time",
        "timestamp",
        "datum",
        "monat",
        "woche",
        "fecha",
        "mois",
        "ds",
    ];

    /// <summary>The column of dates, or −1. One whose header says so is tried first.</summary>
    /// <param name="header">The header.</param>
    /// <param name="rows">The first rows under it.</param>
    /// <param name="taken">Columns that are known to hold something else.</param>
    public static int Find(Row header, IReadOnlyList<Row> rows, int[] taken)
    {
        int named = header.Find(Headers);
        bool hasItems = header.Has(ItemColumn.Headers) && !header.Has("year");
        return header
            .Columns.Except(taken)
            .OrderBy(column => column != named)
            .FirstOrDefault(column => HoldsDates(rows, column, column == named, hasItems), -1);
    }

    /// <param name="rows">The first rows under the header.</param>
    /// <param name="column">The column.</param>
    /// <param name="isNamed">Whether its header says so. Only then do bare numbers count as dates.</param>
    /// <param name="hasItems">Whether short labels may repeat just because each item has them.</param>
    public static bool HoldsDates(IReadOnlyList<Row> rows, int column, bool isNamed, bool hasItems)
    {
        string[] cells = [.. rows.Take(SampleRows).Select(row => row[column]).Where(cell => cell.Length > 0)];
        int dates = isNamed ? cells.Count(Timeline.CanPlace) : cells.Count(cell => DateText.IsDate(cell));
        return 2 * dates > cells.Length && (hasItems || !IsOnlyPartOfDate(cells));
    }

    // Short labels that repeat, such as the years of monthly rows, do not place a row.
    private static bool IsOnlyPartOfDate(string[] cells) =>
        cells.All(cell => cell.Length <= LongestDatePart) && cells.Distinct().Count() < cells.Length;
}
