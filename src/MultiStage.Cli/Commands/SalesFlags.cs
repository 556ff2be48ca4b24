using System.CommandLine;
using System.Globalization;
using MultiStage.Formats;

namespace MultiStage.Cli;

/// <summary>The options that say how to read a sales table.</summary>
internal static class SalesFlags
{
    private static readonly Option<SalesLayout?> Layout = Flag.Choice(
        "--layout",
        "Where the items are. Default: worked out from the header.",
        SalesLayout.Rows,
        SalesLayout.Columns,
        SalesLayout.Lines
    );

    private static readonly Option<string?> ItemColumn = Flag.Name(
        "--item-column",
        "The column that names the items. Default: recognised."
    );

    private static readonly Option<string?> Column = Flag.Name(
        "--column",
        "The column of quantities. Default: recognised."
    );

    private static readonly Option<string?> Dates = Flag.Choice(
        "--dates",
        "Whether the day or the month comes first in 01/02/2024.",
        "dmy",
        "mdy"
    );

    private static readonly Option<string?> Absent = Flag.Choice(
        "--absent",
        "What a blank cell, or no line for an item, is. Default: a blank is missing, and no line is usually zero.",
        "zero",
        "missing"
    );

    private static readonly Option<string?> DateColumn = Flag.Name(
        "--date-column",
        "The column of dates. Default: recognised."
    );

    private static readonly Option<string?> LocationColumn = Flag.Name(
        "--location-column",
        "Plan each item at each place of this column. Default: the places are added up."
    );

    private static readonly Option<string?> Sheet = Flag.Name(
        "--sheet",
        "The sheet of a workbook. Default: the fullest."
    );

    private static readonly Option<bool> Count = Flag.Switch("--count", "Each line is one unit sold.");

    private static readonly Option<SalesPeriod?> Period = Flag.Choice(
        "--period",
        "Add the sales up to this period. Default: the spacing of the dates.",
        Enum.GetValues<SalesPeriod>()
    );

    private static readonly Option<DateOnly?> From = Day("--from", "Leave out the sales before this day.");

    private static readonly Option<DateOnly?> To = Day("--to", "Leave out the sales after this day.");

    public static Option[] All =>
        [Period, LocationColumn, Count, ItemColumn, DateColumn, Column, Sheet, Layout, From, To, Dates, Absent];

    public static SalesOptions ForSales(Run run) =>
        ForForecast(run) with
        {
            Layout = run.Get(Layout) ?? SalesLayout.Auto,
            ItemColumn = run.Get(ItemColumn),
            QuantityColumn = run.Get(Column),
            DateColumn = run.Get(DateColumn),
            Sheet = run.Get(Sheet),
            CountLines = run.Get(Count),
            From = run.Get(From),
            To = run.Get(To),
        };

    /// <summary>What holds for the sales and for a forecast alike.</summary>
    public static SalesOptions ForForecast(Run run) =>
        new()
        {
            DayFirst = run.Get(Dates) is { } order ? order == "dmy" : null,
            AbsentIsZero = run.Get(Absent) is { } rule ? rule == "zero" : null,
            Period = run.Get(Period),
            LocationColumn = run.Get(LocationColumn),
        };

    private static Option<DateOnly?> Day(string name, string description)
    {
        return Flag.Parsed(name, "DATE", description, "a date like 2025-01-31", Parse);

        static DateOnly? Parse(string text) =>
            DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day)
                ? day
                : null;
    }
}
