namespace MultiStage.Formats;

/// <summary>Turns the dates of a table into consecutive periods, whatever their order.</summary>
internal sealed class Timeline
{
    private readonly Dictionary<string, int> _periods;

    /// <summary>Periods that are only numbered.</summary>
    /// <param name="periods">The period of each label, from 0.</param>
    public Timeline(Dictionary<string, int> periods)
    {
        _periods = periods;
        Length = periods.Values.Max() + 1;
    }

    /// <summary>Periods of the calendar.</summary>
    /// <param name="days">The day of each date as it is written.</param>
    /// <param name="calendar">The periods; by default they are worked out from the spacing of the days.</param>
    public Timeline(Dictionary<string, DateOnly> days, PeriodCalendar? calendar = null)
    {
        Days = days;
        Calendar = calendar ?? PeriodCalendar.Of(days.Values);
        _periods = days.ToDictionary(date => date.Key, date => Calendar.PeriodOf(date.Value));
        Length = _periods.Values.Max() + 1;
    }

    /// <summary>Null where the periods are only numbered.</summary>
    public PeriodCalendar? Calendar { get; }

    /// <summary>The day of each date as it is written; empty where the periods are only numbered.</summary>
    public Dictionary<string, DateOnly> Days { get; } = [];

    /// <summary>The periods that some date falls in.</summary>
    public IEnumerable<int> Listed => _periods.Values.Distinct();

    /// <summary>What one period is, such as "month".</summary>
    public string Unit => Calendar?.Unit ?? "period";

    /// <summary>The number of periods from the first date to the last.</summary>
    public int Length { get; }

    /// <summary>The number of those that no date falls in.</summary>
    public int Gaps => Length - Listed.Count();

    /// <summary>The period of a date as it is written, from 0; −1 for one that was left out.</summary>
    public int this[string date] => _periods.GetValueOrDefault(date, -1);

    /// <summary>Whether a label can be placed in time, as a date or as the number of a period.</summary>
    public static bool CanPlace(string label) =>
        DateText.IsDate(label, bareNumbers: true) || NumberedPeriods.IsNumber(label);

    /// <summary>The timeline of a column of dates.</summary>
    public static Timeline Of(InputFile file, IEnumerable<Row> rows, int column) => Of(file, FirstLines(rows, column));

    /// <summary>Each date of a column as it is written, and the first line that has it.</summary>
    public static Dictionary<string, int> FirstLines(IEnumerable<Row> rows, int column) =>
        rows.DistinctBy(row => row[column]).ToDictionary(row => row[column], row => row.Line);

    /// <summary>The timeline of one or more dates. Dates that cannot be placed for sure are refused.</summary>
    /// <param name="file">For messages.</param>
    /// <param name="dates">Each date as it is written, and the first line that has it.</param>
    /// <param name="dayFirst">How to read 01/02/2024, if the user has said.</param>
    /// <param name="warnOfGaps">False if the caller will say what becomes of them.</param>
    public static Timeline Of(
        InputFile file,
        IReadOnlyDictionary<string, int> dates,
        bool? dayFirst = null,
        bool warnOfGaps = true
    )
    {
        var timeline = dates.Keys.All(NumberedPeriods.IsNumber)
            ? NumberedPeriods.Read([.. dates.Keys])
            : DatedPeriods.Read(file, dates, dayFirst);

        if (timeline.SeemsToLackYears())
        {
            throw file.Error(
                dates.Values.First(),
                $"dates like {InputFile.Quote(dates.Keys.First())} seem to have no year. Write them as 2024-01-31."
            );
        }

        if (timeline.Length > Limits.HistoryPeriods)
        {
            throw file.TooLarge(
                Text.Of($"the dates span {timeline.Length:N0} periods, and the limit is {Limits.HistoryPeriods:N0}.")
            );
        }

        if (warnOfGaps)
        {
            timeline.WarnOfGaps(file);
        }

        return timeline;
    }

    /// <param name="file">Takes the warning.</param>
    /// <param name="countAs">What becomes of the gaps, if they do not count as missing.</param>
    public void WarnOfGaps(InputFile file, string? countAs = null)
    {
        if (Gaps > 0)
        {
            file.Warn(
                Text.Of($"{Gaps} of the {Length} periods (one per {Unit}) are not in the file. ")
                    + $"They count {countAs ?? "as missing, not as zero"}."
            );
        }
    }

    /// <summary>
    /// How many of a forecast's first periods are not after this history's last; none unless both have dates.
    /// </summary>
    /// <exception cref="ArgumentException">Its periods are of another length, or start too late.</exception>
    public int Overlap(Timeline? forecast)
    {
        if (Calendar is null || forecast?.Calendar is null)
        {
            return 0;
        }

        // One date does not show how long a period is.
        bool unitsAreKnown = Length > 1 && forecast.Length > 1;
        if (unitsAreKnown && forecast.Unit != Unit)
        {
            throw new ArgumentException(
                $"the forecast has one figure per {forecast.Unit}, but the sales have one per {Unit}."
            );
        }

        var start = forecast.Calendar.FirstDay;
        int overlap = Length - Calendar.PeriodOf(start);
        if (overlap < 0)
        {
            throw new ArgumentException(
                Text.Of($"the forecast starts on {start:yyyy-MM-dd}, ")
                    + Text.Of($"which leaves out {-overlap} periods after the last of the sales.")
            );
        }

        return overlap;
    }

    // Jan-24 is a month of 2024, but a run of such labels that is not one of months must be days with no year.
    private bool SeemsToLackYears()
    {
        bool couldBeDays = _periods.Keys.All(date => date.Count(char.IsAsciiDigit) <= 2 && date.Any(char.IsLetter));
        return _periods.Count > 1 && couldBeDays && (Unit == "year" || 2 * Gaps > Length);
    }
}
