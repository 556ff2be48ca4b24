using MathNet.Numerics;

namespace MultiStage.Formats;

/// <summary>Cuts the calendar into periods that match the spacing of some dates: months, weeks or days.</summary>
internal sealed class PeriodCalendar
{
    private const int DaysInWeek = 7;
    private const int DaysIn52Weeks = 364;
    private const int MonthsInYear = 12;
    private const int ShortestMonth = 28;

    // Three working weeks. A weekday that never occurs in so many days is one on which the business is closed.
    private const int DaysToShowClosing = 15;

    private const double DaysInMonth = 365.25 / MonthsInYear;

    // A period of several months that is dated after this day of a month ends in that month.
    private const int MiddleOfMonth = 15;

    // Numbers the periods consecutively, from any origin; and gives the first day of such a number.
    private readonly Func<DateOnly, int> _index;
    private readonly Func<int, DateOnly> _start;

    private PeriodCalendar(DateOnly firstDay, Func<DateOnly, int> index, Func<int, DateOnly> start)
    {
        FirstDay = firstDay;
        _index = index;
        _start = start;
    }

    public DateOnly FirstDay { get; }

    /// <summary>What one period is, such as "month".</summary>
    public required string Unit { get; init; }

    /// <summary>The mean length of a period, closed days included.</summary>
    public required double DaysPerPeriod { get; init; }

    /// <summary>The periods in a week of days, or in a year of anything longer; 1 if they do not fit one.</summary>
    public required int Season { get; init; }

    /// <param name="dates">One or more, in any order.</param>
    /// <param name="endPeriods">Whether a date is known to be the last day of its week, and not the first.</param>
    public static PeriodCalendar Of(IEnumerable<DateOnly> dates, bool endPeriods = false)
    {
        DateOnly[] days = [.. dates.Distinct().Order()];
        int daysApart = Spacing(days, day => day.DayNumber);
        if (AreMonthsApart(days, daysApart))
        {
            int months = Spacing(days, MonthNumber);
            int firstMonth = MonthNumber(days[0]) - (days[0].Day > MiddleOfMonth ? months - 1 : 0);
            return OfMonths(days[0], months, firstMonth);
        }

        return daysApart > 1
            ? OfRunsOfDays(days[0], daysApart, days[0].DayNumber + (endPeriods ? 1 : 0))
            : OfOpenDays(days);
    }

    /// <summary>The calendar's own periods from a day on. Weeks start on Monday, and quarters in January.</summary>
    public static PeriodCalendar Of(SalesPeriod period, DateOnly firstDay) =>
        period switch
        {
            SalesPeriod.Day => OfOpenDays([firstDay]),
            SalesPeriod.Week => OfRunsOfDays(firstDay, DaysInWeek, origin: 0),
            SalesPeriod.Month => OfMonths(firstDay, months: 1, origin: 0),
            SalesPeriod.Quarter => OfMonths(firstDay, months: 3, origin: 0),
            _ => throw new ArgumentOutOfRangeException(nameof(period)),
        };

    /// <summary>Gives the number of open days before any day, from any origin.</summary>
    /// <param name="days">The different days that show which weekdays are open.</param>
    public static Func<DateOnly, int> OpenDayCounter(DateOnly[] days)
    {
        int[] open = OpenWeekdays(days);
        return day => (day.DayNumber / DaysInWeek * open.Length) + open.Count(weekday => weekday < Weekday(day));
    }

    /// <summary>The first day of any period.</summary>
    public DateOnly StartOf(int period) => _start(_index(FirstDay) + period);

    /// <summary>The period that any day falls in. That of the first day is 0.</summary>
    public int PeriodOf(DateOnly day) => _index(day) - _index(FirstDay);

    private static bool AreMonthsApart(DateOnly[] days, int daysApart)
    {
        if (days.Zip(days.Skip(1)).Any(step => step.Second.DayNumber - step.First.DayNumber < ShortestMonth))
        {
            return false;
        }

        // Dates every four weeks may well all fall in different months.
        bool everyFourWeeks = daysApart == 4 * DaysInWeek;
        bool inDifferentMonths = days.DistinctBy(MonthNumber).Count() == days.Length;
        bool onOneDayOfMonth = days.All(day => day.Day == days[0].Day);
        return onOneDayOfMonth || (inDifferentMonths && !everyFourWeeks);
    }

    private static PeriodCalendar OfMonths(DateOnly firstDay, int months, int origin)
    {
        string unit = months switch
        {
            1 => "month",
            3 => "quarter",
            MonthsInYear => "year",
            _ => Text.Of($"{months} months"),
        };
        int season = MonthsInYear % months == 0 ? MonthsInYear / months : 1;
        int shift = origin % months;
        return new(firstDay, day => (MonthNumber(day) - shift) / months, index => MonthStart((index * months) + shift))
        {
            Unit = unit,
            Season = season,
            DaysPerPeriod = months * DaysInMonth,
        };
    }

    private static PeriodCalendar OfRunsOfDays(DateOnly firstDay, int length, int origin)
    {
        string unit = length == DaysInWeek ? "week" : Text.Of($"{length} days");
        bool fitsYear = length % DaysInWeek == 0 && DaysIn52Weeks % length == 0;
        int season = fitsYear ? DaysIn52Weeks / length : 1;
        int shift = origin % length;
        return new(firstDay, day => (day.DayNumber - shift) / length, index => Day(((long)index * length) + shift))
        {
            Unit = unit,
            Season = season,
            DaysPerPeriod = length,
        };
    }

    // A day on which the business is closed is no period, and so not a gap.
    private static PeriodCalendar OfOpenDays(DateOnly[] days)
    {
        int[] openWeekdays = OpenWeekdays(days);

        int Index(DateOnly day)
        {
            int week = day.DayNumber / DaysInWeek;
            return (week * openWeekdays.Length) + Array.IndexOf(openWeekdays, Weekday(day));
        }

        DateOnly Start(int index)
        {
            var (week, place) = Math.DivRem(index, openWeekdays.Length);
            return Day(((long)week * DaysInWeek) + openWeekdays[place]);
        }

        return new(days[0], Index, Start)
        {
            Unit = "day",
            Season = openWeekdays.Length,
            DaysPerPeriod = (double)DaysInWeek / openWeekdays.Length,
        };
    }

    private static int[] OpenWeekdays(DateOnly[] days) =>
        days.Length >= DaysToShowClosing
            ? [.. days.Select(Weekday).Distinct().Order()]
            : [.. Enumerable.Range(0, DaysInWeek)];

    // A horizon that runs past the year 9999 stops there.
    private static DateOnly Day(long number) =>
        DateOnly.FromDayNumber((int)Math.Clamp(number, 0, DateOnly.MaxValue.DayNumber));

    private static DateOnly MonthStart(int number)
    {
        var (year, month) = Math.DivRem(Math.Min(number, MonthNumber(DateOnly.MaxValue)), MonthsInYear);
        return new DateOnly(year, month + 1, 1);
    }

    // Monday is 0.
    private static int Weekday(DateOnly day) => day.DayNumber % DaysInWeek;

    private static int MonthNumber(DateOnly day) => (MonthsInYear * day.Year) + day.Month - 1;

    // The longest step, in days or in months, that reaches every date from the first.
    private static int Spacing(DateOnly[] days, Func<DateOnly, int> number)
    {
        long step = 0;
        foreach (var day in days)
        {
            step = Euclid.GreatestCommonDivisor(step, number(day) - number(days[0]));
        }

        return (int)Math.Max(1, step);
    }
}
