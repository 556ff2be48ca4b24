namespace MultiStage.Formats;

/// <summary>Chooses the column that says when each line's demand arose.</summary>
internal static class DateChoice
{
    // Under a header such as OrderDateKey, a spreadsheet's day number is the shortest bare number that is a date.
    // Under any other, it takes one as long as 20240131.
    private const int ShortestNamedDate = 5;
    private const int ShortestUnnamedDate = 8;

    private enum Rank
    {
        DemandDate,
        AnyDate,
        PartOfCalendar,
        OtherDate,
    }

    /// <summary>The columns that hold dates or number the periods.</summary>
    public static SampledColumn[] Candidates(Row header, IReadOnlyList<Row> rows, IReadOnlyList<SampledColumn> columns)
    {
        bool hasItems =
            !header.Has("year")
            && (
                header.Has(ItemColumn.Headers)
                || columns.Any(column => ItemChoice.IsHeadedAsItem(column) || ItemChoice.IsHeadedAsLocation(column))
            );
        HashSet<int> named = [.. header.FindEach(DateColumn.Headers)];
        SampledColumn[] found =
        [
            .. columns.Where(column =>
                DateColumn.HoldsDates(rows, column.Index, named.Contains(column.Index), hasItems)
                || (column.Says(Vocabulary.Date) && HoldsBareDates(column, ShortestNamedDate))
            ),
        ];
        return found.Length > 0 ? found : [.. columns.Where(IsUnnamedBareDate)];
    }

    /// <summary>Null if there is no candidate.</summary>
    public static ColumnChoice? Of(SampledColumn[] candidates)
    {
        if (candidates.Length <= 1)
        {
            return candidates is [var only] ? ColumnChoice.Only(only) : null;
        }

        // A month beside its days, or a week's end beside its start, says nothing more.
        var best = candidates.OrderBy(RankOf).ThenByDescending(column => column.Distinct).First();
        bool IsRival(SampledColumn other) =>
            other != best
            && RankOf(other) != Rank.PartOfCalendar
            && (RankOf(other) == Rank.OtherDate || !RunTogether(best, other));

        var rivals = Array.FindAll(candidates, IsRival);
        return new ColumnChoice(best, rivals, IsClear: rivals.All(rival => RankOf(rival) > RankOf(best)));
    }

    // Whether the second's dates never fall as the first's rise, with the day first or with the month first.
    private static bool RunTogether(SampledColumn first, SampledColumn second)
    {
        (string First, string Second)[] pairs = [.. first.Cells.Zip(second.Cells).Distinct()];
        return first.Determines(second) && (NeverFall(dayFirst: true) || NeverFall(dayFirst: false));

        bool NeverFall(bool dayFirst)
        {
            DateOnly? Day(string cell) => DateText.Parse(cell, dayFirst, bareNumbers: true);
            DateOnly?[] days =
            [
                .. pairs
                    .Where(pair => Day(pair.First) is not null)
                    .OrderBy(pair => Day(pair.First))
                    .Select(pair => Day(pair.Second)),
            ];
            return !days.Zip(days.Skip(1)).Any(step => step.Second < step.First);
        }
    }

    private static Rank RankOf(SampledColumn column)
    {
        if (column.Says(Vocabulary.OtherDate))
        {
            return Rank.OtherDate;
        }

        if (column.Says(Vocabulary.DemandDate) || column.SaysOnly(Vocabulary.Date))
        {
            return Rank.DemandDate;
        }

        bool isWholeDate = column.Cells.Take(DateColumn.SampleRows).Any(cell => DateText.IsDate(cell));
        return column.SaysOnly(Vocabulary.Calendar) && !isWholeDate ? Rank.PartOfCalendar : Rank.AnyDate;
    }

    private static bool IsUnnamedBareDate(SampledColumn column) =>
        HoldsBareDates(column, ShortestUnnamedDate) && !column.Says(Vocabulary.Identifier);

    private static bool HoldsBareDates(SampledColumn column, int shortest) =>
        column.Cells.Any()
        && column
            .Cells.Take(DateColumn.SampleRows)
            .All(cell => cell.Length >= shortest && DateText.IsDate(cell, bareNumbers: true));
}
