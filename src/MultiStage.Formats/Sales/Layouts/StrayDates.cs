namespace MultiStage.Formats;

/// <summary>Refuses a few dates that would change what all the others mean, as one mistyped date does.</summary>
internal static class StrayDates
{
    // Fewer dates show no pattern to stray from.
    private const int FewestDates = 8;

    // Strays are one date, or up to one in this many.
    private const int DatesPerStray = 20;

    // They lie apart by more than so many days, and this many times the longest gap between the others.
    private const int ShortestGap = 45;
    private const int GapFactor = 6;

    /// <param name="sheet">The table, whose user may have said which dates and period are meant.</param>
    /// <param name="days">The different days, in order.</param>
    /// <param name="lineOf">The first line that has a day.</param>
    public static void Refuse(SalesSheet sheet, DateOnly[] days, Func<DateOnly, int> lineOf)
    {
        if (days.Length < FewestDates)
        {
            return;
        }

        int most = Math.Max(1, days.Length / DatesPerStray);
        int[] gaps = [.. days.Zip(days.Skip(1), (first, next) => next.DayNumber - first.DayNumber)];
        int longest = Math.Max(ShortestGap, GapFactor * gaps[most..^most].Max());
        int late = Array.FindIndex(gaps, gaps.Length - most, gap => gap > longest);
        if (late >= 0 && sheet.Options.To is null)
        {
            throw FarOff(days[late + 1], Text.Of($"{gaps[late]:N0} days after"), "SalesOptions.To");
        }

        int early = Array.FindLastIndex(gaps, most - 1, gap => gap > longest);
        if (early >= 0 && sheet.Options.From is null)
        {
            throw FarOff(days[early], Text.Of($"{gaps[early]:N0} days before"), "SalesOptions.From");
        }

        var strays = OffTheBeat(days, most);
        if (strays.Length > 0 && sheet.Options.Period is null)
        {
            string unit = PeriodCalendar.Of(days.Except(strays)).Unit;
            throw sheet.File.Error(
                lineOf(strays[0]),
                Text.Of($"the dates are one per {unit}, but {strays[0]:O} is out of step. ")
                    + "Correct it, or give SalesOptions.Period."
            );
        }

        InvalidDataException FarOff(DateOnly day, string distance, string option) =>
            sheet.File.Error(
                lineOf(day),
                Text.Of($"{day:O} is {distance} the run of the other dates. ")
                    + $"Correct it, or give {option} to say which dates count."
            );
    }

    // The few dates that alone turn weeks or months into days.
    private static DateOnly[] OffTheBeat(DateOnly[] days, int most)
    {
        if (PeriodCalendar.Of(days).Unit != "day")
        {
            return [];
        }

        Func<DateOnly, int>[] beats = [day => (int)day.DayOfWeek, day => day.Day, day => day.AddDays(1).Day];
        var onBeat = beats.SelectMany(beat => days.GroupBy(beat)).MaxBy(group => group.Count())!;
        return days.Length - onBeat.Count() <= most ? [.. days.Except(onBeat)] : [];
    }
}
