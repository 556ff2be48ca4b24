namespace MultiStage;

/// <summary>Where an item's periods lie in the calendar.</summary>
/// <param name="DaysPerPeriod">The mean length of a period, closed days included.</param>
/// <param name="StartOf">
/// The first day of the period this far after the history, where 0 is the next. Null if the periods have no dates.
/// </param>
internal sealed record ItemCalendar(double DaysPerPeriod, Func<int, DateOnly>? StartOf);
