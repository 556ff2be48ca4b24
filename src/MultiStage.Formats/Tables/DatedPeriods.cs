namespace MultiStage.Formats;

/// <summary>Places periods that are labelled with dates, and decides whether the day or the month is first.</summary>
internal static class DatedPeriods
{
    // A reading that leaves this many times the gaps of the other is taken to be the wrong one.
    private const int DecisiveGapRatio = 10;

    // Fewer dates may well be a year apart.
    private const int FewestToShowYear = 5;

    /// <param name="file">For messages.</param>
    /// <param name="dates">Each date as it is written, and the first line that has it.</param>
    /// <param name="dayFirst">How to read 01/02/2024, if the user has said.</param>
    public static Timeline Read(InputFile file, IReadOnlyDictionary<string, int> dates, bool? dayFirst)
    {
        var byDay = dayFirst is false ? null : TryRead(dates.Keys, dayFirst: true);
        var byMonth = dayFirst is true ? null : TryRead(dates.Keys, dayFirst: false);
        if (dayFirst is null && YearFirst(dates.Keys, [byDay, byMonth]) is { } byYear)
        {
            file.Warn($"dates like {InputFile.Quote(dates.Keys.First())} were read with the year first.");
            return byYear;
        }

        if (byDay is not null && byMonth is not null)
        {
            return Choose(file, dates, byDay, byMonth);
        }

        return byDay ?? byMonth ?? throw Unreadable(file, dates, dayFirst ?? true);
    }

    private static DateOnly? Parse(string date, bool dayFirst) => DateText.Parse(date, dayFirst, bareNumbers: true);

    // Null unless every date can be read this way.
    private static Timeline? TryRead(IEnumerable<string> dates, bool dayFirst)
    {
        Dictionary<string, DateOnly> days = [];
        foreach (string date in dates)
        {
            if (Parse(date, dayFirst) is not { } day)
            {
                return null;
            }

            days.Add(date, day);
        }

        return new Timeline(days);
    }

    // Days such as 25-03-01 to 25-03-31, read with the year last, are spread over thirty years.
    private static Timeline? YearFirst(IEnumerable<string> dates, Timeline?[] otherReadings)
    {
        static int Span(IEnumerable<DateOnly> days) => days.Max().DayNumber - days.Min().DayNumber;

        if (dates.Any(date => DateText.ParseYearFirst(date) is null))
        {
            return null;
        }

        var days = dates.ToDictionary(date => date, date => DateText.ParseYearFirst(date)!.Value);
        bool isFarShorter = otherReadings.All(other =>
            other is null || Span(other.Days.Values) > DecisiveGapRatio * Span(days.Values)
        );
        return isFarShorter && days.Count >= FewestToShowYear ? new Timeline(days) : null;
    }

    private static Timeline Choose(
        InputFile file,
        IReadOnlyDictionary<string, int> dates,
        Timeline byDay,
        Timeline byMonth
    )
    {
        bool samePeriods = dates.Keys.All(date => byDay[date] == byMonth[date]);
        if (samePeriods && byDay.Unit == byMonth.Unit)
        {
            return byDay;
        }

        string example = dates.Keys.First(date => Parse(date, dayFirst: true) != Parse(date, dayFirst: false));
        if (!samePeriods && !GapsDecide(byDay.Gaps, byMonth.Gaps))
        {
            throw file.Error(
                dates[example],
                $"dates like {InputFile.Quote(example)} could have the day or the month first. "
                    + "Write them as 2024-01-31, or give SalesOptions.DayFirst."
            );
        }

        // The firsts of months, read the wrong way, are the first days of January. Then only the unit tells.
        bool dayFirst = byDay.Gaps == byMonth.Gaps ? byDay.Unit != "day" : byDay.Gaps < byMonth.Gaps;
        var chosen = dayFirst ? byDay : byMonth;
        file.Warn(
            $"dates like {InputFile.Quote(example)} were read with the {(dayFirst ? "day" : "month")} first, "
                + $"which gives one per {chosen.Unit}."
        );
        return chosen;
    }

    // Of two readings, the right one has no gaps where the other has some, or has far fewer.
    private static bool GapsDecide(int gaps, int otherGaps)
    {
        int fewer = Math.Min(gaps, otherGaps);
        int more = Math.Max(gaps, otherGaps);
        return fewer == 0 ? more > 0 : more >= DecisiveGapRatio * fewer;
    }

    private static InvalidDataException Unreadable(
        InputFile file,
        IReadOnlyDictionary<string, int> dates,
        bool dayFirst
    )
    {
        string? notDate = dates.Keys.FirstOrDefault(date => !DateText.IsDate(date, bareNumbers: true));
        string culprit = notDate ?? dates.Keys.First(date => Parse(date, dayFirst) is null);
        string proviso = notDate is null ? " in the order of day and month that the others have" : "";
        return file.Error(
            dates[culprit],
            $"{InputFile.Quote(culprit)} is not a date{proviso}. Write dates as 2024-01-31."
        );
    }
}
