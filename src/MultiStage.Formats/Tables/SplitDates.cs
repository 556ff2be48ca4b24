using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>
/// Rewrites dates that only their header explains: a year beside a month, week or quarter; 202503 under Week; or an ERP
/// period such as 003.2025.
/// </summary>
internal sealed partial class SplitDates
{
    private const int MostMonthsOfWeek = 2;

    public static readonly string[] YearHeaders = ["year", "fiscal year", "yr", "jahr", "année", "año"];
    private static readonly string[] QuarterHeaders = ["quarter", "qtr", "quartal"];
    private static readonly string[] MonthHeaders =
    [
        "month",
        "monat",
        "mois",
        "mes",
        "period",
        "periode",
        "fiscal period",
        "fiscal year/period",
    ];
    private static readonly string[] WeekHeaders =
    [
        "week",
        "wk",
        "kw",
        "woche",
        "week no",
        "year week",
        "calendar week",
    ];
    private static readonly string[] DayHeaders = ["day", "tag"];

    private readonly Row _header;

    // Columns, each −1 if it is absent. The period is the month, week or quarter that takes the joined date.
    private readonly int _year;
    private readonly int _period;
    private readonly int _dayOfMonth = -1;

    // What marks the period's number in a date: W, Q, or nothing for a month.
    private readonly string _periodMark;

    // The columns that are blanked, so that they are not taken for figures.
    private readonly int[] _absorbed;

    private SplitDates(Row header, IEnumerable<Row> sample)
    {
        int quarter = header.Find(QuarterHeaders);
        int month = header.Find(MonthHeaders);
        int week = header.Find(WeekHeaders);
        int day = header.Find(DayHeaders);

        // The finest date is taken: a month with its day, then a week, a month, a quarter.
        if (month >= 0 && (week < 0 || day >= 0 || CountsWithinMonths(sample, week, month)))
        {
            _period = month;
            _periodMark = "";
            _dayOfMonth = day;
        }
        else if (week >= 0)
        {
            _period = week;
            _periodMark = "W";
        }
        else
        {
            _period = quarter;
            _periodMark = "Q";
        }

        _header = header;
        _year = header.Find(YearHeaders);
        _absorbed = _year < 0 ? [] : [_year, quarter, month, week, _dayOfMonth];
    }

    /// <summary>Null if the header has no such columns, or has a column of whole dates.</summary>
    /// <param name="header">The header.</param>
    /// <param name="sample">The first rows under it.</param>
    public static SplitDates? Under(Row header, IEnumerable<Row> sample)
    {
        var dates = new SplitDates(header, sample);
        return dates._period < 0 || header.Has("date", "datum") ? null : dates;
    }

    /// <summary>Whether a column is one of the parts.</summary>
    public bool Uses(int column) => column == _period || _absorbed.Contains(column);

    /// <summary>The column that takes the joined date.</summary>
    public int Column => _period;

    /// <summary>Refuses a fiscal year that runs over New Year, since its months' own years are unknown.</summary>
    /// <param name="file">For the message.</param>
    /// <param name="joined">The first rows, as <see cref="Join"/> gave them.</param>
    public void CheckYears(InputFile file, IEnumerable<Row> joined)
    {
        if (!_header.Mentions(_year, "fiscal"))
        {
            return;
        }

        DateOnly[] months =
        [
            .. joined
                .Select(row => row[_period])
                .Distinct()
                .Where(date => date.Any(char.IsLetter))
                .Select(date => DateText.Parse(date, dayFirst: false))
                .OfType<DateOnly>(),
        ];
        static bool IsNewYearWithin(DateOnly first, DateOnly next) =>
            first.Year == next.Year && (first.Month, next.Month) is (12, 1) or (1, 12);

        if (months.Zip(months.Skip(1), IsNewYearWithin).Contains(true))
        {
            throw file.Error(
                _header.Line,
                "the fiscal year is not the calendar's. Give each month its calendar year, or write dates as 2024-01."
            );
        }
    }

    /// <summary>The row with one plain date in place of its parts. The header's cell for it becomes Date.</summary>
    public Row Join(Row row)
    {
        string period = row[_period];
        bool isTitle = row.Line < _header.Line;
        if (isTitle || period.Length == 0 || Totals.IsTotal(period) || Totals.IsTotal(row[_year]))
        {
            return row;
        }

        if (row.Repeats(_header))
        {
            return _year < 0 ? row : WithDate(row, "Date");
        }

        return WithDate(row, DateOf(row));
    }

    [GeneratedRegex(@"^0(?<period>[0-9]{2})[./](?<year>[0-9]{4})$")]
    private static partial Regex ErpPeriod();

    // A week of the year lies in one month or two.
    private static bool CountsWithinMonths(IEnumerable<Row> sample, int week, int month) =>
        sample
            .GroupBy(row => row[week], row => row[month])
            .Any(months => months.Key.Length > 0 && months.Distinct().Count() > MostMonthsOfWeek);

    private string DateOf(Row row)
    {
        string period = row[_period];
        bool isWeek = _periodMark == "W";
        if (ErpPeriod().Match(period) is { Success: true } erp)
        {
            return $"{erp.Groups["year"]}-{(isWeek ? "W" : "")}{erp.Groups["period"]}";
        }

        bool isYearAndWeek = isWeek && period.Length == "202503".Length && period.All(char.IsAsciiDigit);
        if (isYearAndWeek)
        {
            return $"{period[..4]}-W{period[4..]}";
        }

        if (_year < 0 || IsWholeDate(period))
        {
            return period;
        }

        // Jan, W03 and Q1 say what they are.
        string mark = char.IsAsciiDigit(period[0]) ? _periodMark : "";
        string day = _dayOfMonth < 0 ? "" : "-" + row[_dayOfMonth];
        return $"{row[_year]}-{mark}{period}{day}";
    }

    private static bool IsWholeDate(string period) => period.Length > "2025".Length && DateText.IsDate(period);

    private Row WithDate(Row row, string date)
    {
        string[] cells = [.. row.Cells];
        foreach (int column in _absorbed)
        {
            if (column >= 0 && column < cells.Length)
            {
                cells[column] = "";
            }
        }

        cells[_period] = date;
        return row with { Cells = cells };
    }
}
