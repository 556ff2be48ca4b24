using System.Globalization;
using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>Reads the usual spellings of a day, week, month or quarter, as the day on which it starts.</summary>
internal static partial class DateText
{
    /// <summary>A number outside these years is a quantity or a code.</summary>
    public const int FirstYear = 1800;
    private const int LastYear = 2200;

    // From a bare year to a date in words with its weekday and time.
    private const int ShortestDate = 4;
    private const int LongestDate = 48;

    // As in 20240131.
    private const int LongestNumber = 8;

    // A month's name may be cut down to this many letters.
    private const int ShortestMonthName = 3;

    // A two-digit year is read as 1950 to 2049.
    private const int CenturyPivot = 50;

    // Spreadsheets count days from this date. The limit falls in 2119.
    private const int DayNumberLimit = 80_000;
    private static readonly DateOnly DayZero = new(1899, 12, 30);

    // Each month in English, German, French, Spanish, Italian, Portuguese and Dutch. A name that starts another, as May
    // starts Mayo, is not listed.
    private static readonly string[][] Months =
    [
        ["JANUARY", "JÄNNER", "JANVIER", "ENERO", "GENNAIO", "JANEIRO", "JANUARI"],
        ["FEBRUARY", "FÉVRIER", "FEVRIER", "FEBRERO", "FEBBRAIO", "FEVEREIRO", "FEBRUARI", "FEBER"],
        ["MARCH", "MÄRZ", "MAERZ", "MRZ", "MARS", "MARZO", "MARÇO", "MARCO", "MAART", "MARTS", "MRT"],
        ["APRILE", "AVRIL", "ABRIL"],
        ["MAYO", "MAIO", "MAGGIO", "MEI"],
        ["JUNE", "JUNIO", "JUIN", "GIUGNO", "JUNHO"],
        ["JULY", "JULIO", "JUILLET", "LUGLIO", "JULHO"],
        ["AUGUSTUS", "AUGUSTI", "AOÛT", "AOUT", "AGOSTO"],
        ["SEPTEMBER", "SEPTEMBRE", "SEPTIEMBRE", "SETIEMBRE", "SETTEMBRE", "SETEMBRO"],
        ["OCTOBER", "OKTOBER", "OCTOBRE", "OCTUBRE", "OTTOBRE", "OUTUBRO"],
        ["NOVEMBER", "NOVEMBRE", "NOVIEMBRE", "NOVEMBRO"],
        ["DECEMBER", "DEZEMBER", "DÉCEMBRE", "DECEMBRE", "DICIEMBRE", "DICEMBRE", "DEZEMBRO"],
    ];

    private enum Unit
    {
        None,
        Week,
        Quarter,
    }

    /// <summary>The day on which a date starts; null if the text is not a date.</summary>
    /// <param name="text">The cell.</param>
    /// <param name="dayFirst">How to read 01/02/2024.</param>
    /// <param name="bareNumbers">Whether 2024, 202401, 20240131 and a spreadsheet's day number 45322 are dates.</param>
    public static DateOnly? Parse(string text, bool dayFirst, bool bareNumbers = false)
    {
        bool isTimeOfDay = text is [_, ':', ..] or [_, _, ':', ..];
        if (isTimeOfDay || text.Length is < ShortestDate or > LongestDate || Split(text) is not { } parts)
        {
            return null;
        }

        if (parts.Unit != Unit.None)
        {
            return WeekOrQuarter(parts);
        }

        if (parts.Month > 0)
        {
            return WithMonthName(parts);
        }

        // Points, as in 01.02.2024, are only used with the day first.
        return parts.Numbers.Count switch
        {
            1 when bareNumbers => FromOneNumber(parts),
            2 when bareNumbers || !NumberReader.LooksNumeric(text) => FromTwoNumbers(parts),
            3 => FromThreeNumbers(parts, dayFirst || text.Contains('.')),
            _ => null,
        };
    }

    /// <summary>Whether the text is a date with either the day or the month first.</summary>
    public static bool IsDate(string text, bool bareNumbers = false) =>
        Parse(text, dayFirst: false, bareNumbers) is not null || Parse(text, dayFirst: true, bareNumbers) is not null;

    /// <summary>The day of a date such as 24-01-31, with the year first; null for any other text.</summary>
    public static DateOnly? ParseYearFirst(string text) =>
        Split(text) is { Numbers: [{ Length: 2 }, _, _], Month: 0, Unit: Unit.None } parts
            ? Day(parts.Year(0), parts[1], parts[2])
            : null;

    /// <summary>A date without its time of day, so that all the sales of one day have one label.</summary>
    public static string WithoutTime(string text) =>
        text.Contains(':') && TimeOfDay().EnumerateMatches(text) is var times && times.MoveNext()
            ? text[..times.Current.Index]
            : text;

    /// <summary>Whether a label is a period with no year, such as Jan, Monday or Week 3.</summary>
    public static bool IsPeriodName(string label) => IsDate(label + " 2000") || IsDate(label + " 2000-01-01");

    /// <summary>Whether a label is a quarter, with or without its year.</summary>
    public static bool IsQuarter(string label) => Split(label)?.Unit == Unit.Quarter;

    /// <summary>Whether a label is three or more of the first letters of an English weekday.</summary>
    public static bool IsWeekday(string label) =>
        label.Length >= 3
        && Enum.GetNames<DayOfWeek>().Any(day => day.StartsWith(label, StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether a label is just a month's name.</summary>
    public static bool IsMonth(string label) => MonthNamed(label.ToUpperInvariant()) is not null;

    // Null if the text has a word or a number that no date has.
    private static Parts? Split(string text)
    {
        List<string> numbers = [];
        var unit = Unit.None;
        int month = 0;
        foreach (Match match in Tokens().Matches(WithoutTime(text)))
        {
            string token = match.Value.ToUpperInvariant();
            if (char.IsAsciiDigit(token[0]))
            {
                numbers.Add(token);
            }
            else if (token is "Q")
            {
                unit = Unit.Quarter;
            }
            else if (token is "W" or "WK" or "WEEK" or "KW" or "CW")
            {
                unit = Unit.Week;
            }
            else if (MonthNamed(token) is { } named)
            {
                month = named;
            }
            else if (!Filler().IsMatch(token))
            {
                return null;
            }
        }

        return numbers.Exists(number => number.Length > LongestNumber) ? null : new Parts(numbers, month, unit);
    }

    private static int? MonthNamed(string word)
    {
        int index = Array.FindIndex(Months, names =>
            names.Any(name => name.StartsWith(word, StringComparison.Ordinal))
        );
        return index >= 0 && word.Length >= ShortestMonthName ? index + 1 : null;
    }

    // 2024-W05 or Q1 2024.
    private static DateOnly? WeekOrQuarter(Parts parts)
    {
        if (parts.Numbers.Count != 2 || parts.Month > 0)
        {
            return null;
        }

        var (year, number) = parts.YearAndOther();
        return parts.Unit == Unit.Week ? Week(year, number) : Day(year, (3 * number) - 2, 1);
    }

    // Jan 2024, 31 Jan 2024 or 2024-Jan-31.
    private static DateOnly? WithMonthName(Parts parts)
    {
        switch (parts.Numbers.Count)
        {
            case 1:
                return Day(parts.Year(0), parts.Month, 1);
            case 2:
                var (year, day) = parts.YearAndOther();
                return Day(year, parts.Month, day);
            default:
                return null;
        }
    }

    // 2024, the day number 45322, 202401 or 20240131.
    private static DateOnly? FromOneNumber(Parts parts)
    {
        int number = parts[0];
        return parts.Numbers[0].Length switch
        {
            4 => Day(number, 1, 1),
            5 => number < DayNumberLimit ? DayZero.AddDays(number) : null,
            6 => Day(number / 100, number % 100, 1),
            _ => Day(number / 10_000, number / 100 % 100, number % 100),
        };
    }

    // 2024-01 or 01/2024. With a year of two digits, 01/02 could as well be a day.
    private static DateOnly? FromTwoNumbers(Parts parts)
    {
        if (!parts.IsFullYear(0) && !parts.IsFullYear(1))
        {
            return null;
        }

        var (year, month) = parts.YearAndOther();
        return Day(year, month, 1);
    }

    // 2024-01-31, 31/01/2024 or 01/31/24.
    private static DateOnly? FromThreeNumbers(Parts parts, bool dayFirst)
    {
        if (parts.IsFullYear(0))
        {
            return Day(parts[0], parts[1], parts[2]);
        }

        return dayFirst ? Day(parts.Year(2), parts[1], parts[0]) : Day(parts.Year(2), parts[0], parts[1]);
    }

    private static DateOnly? Day(int year, int month, int day)
    {
        bool isMonth = year is >= FirstYear and <= LastYear && month is >= 1 and <= 12;
        bool exists = isMonth && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        return exists ? new DateOnly(year, month, day) : null;
    }

    private static DateOnly? Week(int year, int week)
    {
        bool exists = year is >= FirstYear and <= LastYear && week >= 1 && week <= ISOWeek.GetWeeksInYear(year);
        return exists ? ISOWeek.ToDateOnly(year, week, DayOfWeek.Monday) : null;
    }

    [GeneratedRegex(@"[0-9]+|\p{L}+")]
    private static partial Regex Tokens();

    [GeneratedRegex(@"[T ,]+[0-9]{1,2}:[0-9]{2}.*$")]
    private static partial Regex TimeOfDay();

    // Words that add nothing: the M of 2024M01, the ends of ordinals, "of", weekdays, and the
    // Chinese, Japanese and Korean signs for year, month and day.
    [GeneratedRegex("^([年月日년월일]|M|ST|ND|RD|TH|OF|DE|(MON|TUES?|WED(NES)?|THU(RS)?|FRI|SAT(UR)?|SUN)(DAY)?)$")]
    private static partial Regex Filler();

    /// <summary>What a date's text is made of.</summary>
    /// <param name="Numbers">Its runs of digits, as written.</param>
    /// <param name="Month">The month that it names in letters, from 1; or 0.</param>
    /// <param name="Unit">What a mark such as W or Q says that it counts.</param>
    private readonly record struct Parts(List<string> Numbers, int Month, Unit Unit)
    {
        public int this[int i] => int.Parse(Numbers[i], CultureInfo.InvariantCulture);

        public bool IsFullYear(int i) => Numbers[i].Length == 4;

        public int Year(int i)
        {
            int year = this[i];
            if (Numbers[i].Length != 2)
            {
                return year;
            }

            return year < CenturyPivot ? 2000 + year : 1900 + year;
        }

        /// <summary>Of two numbers, the year is the last unless the first has four digits.</summary>
        public (int Year, int Other) YearAndOther() => IsFullYear(0) ? (this[0], this[1]) : (Year(1), this[0]);
    }
}
