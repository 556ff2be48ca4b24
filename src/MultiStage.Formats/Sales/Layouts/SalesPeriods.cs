namespace MultiStage.Formats;

/// <summary>The periods that a sales table is read into: those of its dates, or those that were asked for.</summary>
internal sealed class SalesPeriods
{
    // A first or last period is incomplete if the dates leave more than this share of it out, and no fewer open days
    // than lie between any but the rarest two dates.
    private const double ShareLeftOut = 0.1;
    private const double UsualGapQuantile = 0.95;

    private SalesPeriods(Timeline? timeline, int length, PeriodCalendar? calendar)
    {
        Timeline = timeline;
        Length = length;
        Calendar = calendar;
        From = timeline?.Calendar is null ? null : timeline.Days.Values.Min();
        To = timeline?.Calendar is null ? null : timeline.Days.Values.Max();
        Func<int, DateOnly>? startOf = timeline?.Calendar is { } dated ? ahead => dated.StartOf(length + ahead) : null;
        ForItems = calendar is null ? null : new ItemCalendar(calendar.DaysPerPeriod, startOf);
    }

    /// <summary>Null if the periods have no labels that place them.</summary>
    public Timeline? Timeline { get; }

    public int Length { get; }

    /// <summary>What the periods are; null if that is not known.</summary>
    public PeriodCalendar? Calendar { get; }

    public ItemCalendar? ForItems { get; }

    public DateOnly? From { get; }

    public DateOnly? To { get; }

    /// <summary>Whether shorter periods were added up to these.</summary>
    public bool AreAddedUp { get; private init; }

    /// <summary>The first or last periods, if the dates cover only a part of them.</summary>
    public int[] Incomplete { get; private init; } = [];

    /// <summary>Periods that have no dates. One that was asked for only says what they are.</summary>
    public static SalesPeriods Undated(SalesSheet sheet, int length, Timeline? numbered = null)
    {
        var options = sheet.Options;
        if (options.From is not null || options.To is not null)
        {
            throw sheet.File.Error("the table has no dates, so SalesOptions.From and SalesOptions.To cannot apply.");
        }

        var calendar = options.Period is { } period ? PeriodCalendar.Of(period, DateOnly.MinValue) : null;
        if (calendar is not null)
        {
            sheet.File.Warn(
                $"the table has no dates to add up by, so each of its periods was taken as a {calendar.Unit}."
            );
        }

        return new SalesPeriods(numbered, length, calendar);
    }

    /// <param name="sheet">The table.</param>
    /// <param name="dates">Each date as it is written, and the first line that has it.</param>
    public static SalesPeriods Of(SalesSheet sheet, Dictionary<string, int> dates)
    {
        var options = sheet.Options;
        var written = Timeline.Of(sheet.File, dates, options.DayFirst, warnOfGaps: false);
        if (written.Calendar is null)
        {
            return Undated(sheet, written.Length, written);
        }

        var days = written.Days.Where(date => !(date.Value < options.From || date.Value > options.To)).ToDictionary();
        if (days.Count == 0)
        {
            throw sheet.File.Error("no date lies between SalesOptions.From and SalesOptions.To.");
        }

        DateOnly[] inOrder = [.. days.Values.Distinct().Order()];
        StrayDates.Refuse(sheet, inOrder, day => days.Where(date => date.Value == day).Min(date => dates[date.Key]));
        var own = PeriodCalendar.Of(inOrder, sheet.Columns.DatesEndPeriods);
        var asked = options.Period is { } period ? PeriodCalendar.Of(period, inOrder[0]) : own;
        if (asked.Unit == own.Unit)
        {
            var timeline = new Timeline(days, own);
            return new SalesPeriods(timeline, timeline.Length, own);
        }

        CheckFit(sheet.File, own, asked, inOrder.Length);
        var addedUp = new Timeline(days, asked);
        return new SalesPeriods(addedUp, addedUp.Length, asked)
        {
            AreAddedUp = true,
            Incomplete = IncompleteEnds(sheet.File, inOrder, asked),
        };
    }

    /// <summary>The first so many of these periods.</summary>
    public SalesPeriods Take(int length)
    {
        var days = Timeline?.Days.Where(date => Timeline[date.Key] < length).ToDictionary();
        var timeline = days is { Count: > 0 } ? new Timeline(days, Timeline!.Calendar) : Timeline;
        return new SalesPeriods(timeline, length, Calendar);
    }

    private static void CheckFit(InputFile file, PeriodCalendar own, PeriodCalendar asked, int dates)
    {
        // Two dates are always evenly spaced.
        if (own.DaysPerPeriod > asked.DaysPerPeriod && own.Unit != "day" && dates > 2)
        {
            throw file.Error(
                $"the dates are one per {own.Unit}, so SalesOptions.Period cannot be as short as a {asked.Unit}."
            );
        }

        if (own.Unit == "week")
        {
            file.Warn(
                $"each week was put whole into the {asked.Unit} of its date, so some have a week more than others."
            );
        }
    }

    private static int[] IncompleteEnds(InputFile file, DateOnly[] days, PeriodCalendar asked)
    {
        var openDaysBefore = PeriodCalendar.OpenDayCounter(days);
        int Between(DateOnly first, DateOnly end) => openDaysBefore(end) - openDaysBefore(first);
        int[] gaps = [.. days.Zip(days.Skip(1), Between).Order()];
        if (gaps.Length == 0)
        {
            return [];
        }

        int usualGap = gaps[(int)Math.Ceiling(UsualGapQuantile * (gaps.Length - 1))];
        int last = asked.PeriodOf(days[^1]);
        (int Period, string Which, int DaysLeftOut)[] ends =
        [
            (0, "first", Between(asked.StartOf(0), days[0])),
            (last, "last", Between(days[^1].AddDays(1), asked.StartOf(last + 1))),
        ];

        var incomplete = Array.FindAll(ends, end =>
            end.DaysLeftOut >= usualGap
            && end.DaysLeftOut > ShareLeftOut * Between(asked.StartOf(end.Period), asked.StartOf(end.Period + 1))
        );
        foreach (var (period, which, _) in incomplete)
        {
            file.Warn(
                Text.Of($"the dates cover only a part of the {which} {asked.Unit}, from {asked.StartOf(period):O}, ")
                    + "so it counts as missing."
            );
        }

        return Array.ConvertAll(incomplete, end => end.Period);
    }
}
