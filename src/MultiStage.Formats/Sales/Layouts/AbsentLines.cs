namespace MultiStage.Formats;

/// <summary>Decides what a period means in which an item has no line: no sale, or no record.</summary>
/// <remarks>Before its first line an item may not have been on sale, so those periods stay missing.</remarks>
internal static class AbsentLines
{
    // A few periods in which nothing at all is listed are gaps in the export. Above this share, they are just periods
    // without a sale.
    private const double LargestShareOfGaps = 0.1;

    // An export that writes no sale as a zero has at least one zero for so many absent lines. Fewer are accidents.
    private const int AbsentPerZero = 4;

    public static void Fill(SalesSheet sheet, Timeline timeline, IReadOnlyList<ItemSales> items)
    {
        var isListed = new bool[timeline.Length];
        foreach (int period in timeline.Listed)
        {
            isListed[period] = true;
        }

        long absent = items.Sum(item => Absent(item).LongCount(period => isListed[period]));
        long zeros = items.Sum(item => (long)item.History.AsSpan().Count(0));
        bool hasManyGaps = timeline.Gaps > LargestShareOfGaps * timeline.Length;
        long unlisted = hasManyGaps ? items.Sum(item => Absent(item).LongCount()) : absent;
        bool absentIsZero = sheet.Options.AbsentIsZero ?? (zeros == 0 || AbsentPerZero * zeros < unlisted);
        bool gapsAreZero = sheet.Options.AbsentIsZero ?? (absentIsZero && hasManyGaps);
        timeline.WarnOfGaps(
            sheet.File,
            gapsAreZero ? "as periods without a sale. SalesOptions.AbsentIsZero = false changes that" : null
        );
        if (absent > 0 && sheet.Options.AbsentIsZero is null)
        {
            sheet.File.Warn(
                absentIsZero
                    ? "where an item has no line for a period after its first, it counts as having sold nothing. "
                        + "SalesOptions.AbsentIsZero = false changes that."
                    : "where an item has no line for a period, its figure counts as missing. "
                        + "SalesOptions.AbsentIsZero = true changes that."
            );
        }

        foreach (var item in absentIsZero ? items : [])
        {
            foreach (int period in Absent(item).Where(period => gapsAreZero || isListed[period]))
            {
                item.History[period] = 0;
            }
        }
    }

    private static IEnumerable<int> Absent(ItemSales item)
    {
        bool hasStarted = false;
        for (int t = 0; t < item.History.Length; t++)
        {
            if (!double.IsNaN(item.History[t]) || item.Blanks?.Contains(t) is true)
            {
                hasStarted = true;
            }
            else if (hasStarted)
            {
                yield return t;
            }
        }
    }
}
