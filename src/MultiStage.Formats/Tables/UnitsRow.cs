using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>Recognises a row that gives each column's unit, between a table's header and its data.</summary>
internal static partial class UnitsRow
{
    /// <summary>The rows without it.</summary>
    public static IEnumerable<Row> Without(IEnumerable<Row> rows)
    {
        Row? above = null;
        int seen = 0;
        foreach (var row in rows)
        {
            if (++seen <= Table.HeaderSearchRows && above is { } header && IsUnder(header, row))
            {
                seen = Table.HeaderSearchRows;
                continue;
            }

            above = row;
            yield return row;
        }
    }

    private static bool IsUnder(Row header, Row row)
    {
        bool fits = header.Filled >= row.Filled && header.Cells.Length >= row.Cells.Length;
        if (!fits || row.Cells.Any(NumberReader.LooksNumeric))
        {
            return false;
        }

        // A dash is no unit, unless the row also lacks the date that data would have.
        bool lacksDate = header.Find(DateColumn.Headers) is >= 0 and int date && row[date].Length == 0;
        if (row.Cells.All(NumberReader.IsMissing) && !lacksDate)
        {
            return false;
        }

        // Under a header of one cell, a word such as Units is more likely the header of a table with a title.
        bool IsUnit(string cell) =>
            cell.Length == 0 || Bracketed().IsMatch(cell) || (header.Filled > 1 && Word().IsMatch(cell));
        return (row.Cells.All(IsUnit) || IsUndatedText(header, row))
            && (lacksDate || !header.Cells.Any(NumberReader.LooksNumeric));
    }

    // Units of any name. Under a header of dates, a row of words with no date is neither data nor another header.
    private static bool IsUndatedText(Row header, Row row) =>
        header.Filled > 1
        && header.Has(DateColumn.Headers)
        && row.Filled >= header.Filled - 1
        && !row.Has([.. DateColumn.Headers, .. ItemColumn.Headers])
        && !row.Cells.Any(cell =>
            cell.Any(char.IsAsciiDigit) || DateText.IsPeriodName(cell) || DateText.IsWeekday(cell)
        )
        && row.Cells.Skip(1).Any(cell => !NumberReader.IsMissing(cell));

    // Accounts write a negative number in brackets, so the text in them must not start with a digit.
    [GeneratedRegex(@"^(\[[^\]]*\]|\([^0-9.,$€£¥][^)]*\)|\([$€£¥]\))$")]
    private static partial Regex Bracketed();

    // A unit or currency, perhaps per period; a pattern of a date; the name of a type; or the row's own label.
    [GeneratedRegex(
        @"^((in )?(pcs?|pieces?|ea|each|units?|items|stk?|stück|nos|count|cases?|box(es)?|packs?|bottles|pallets?|"
            + @"k?g|lbs?|t|tons|tonnes|m?l|lit(re|er)s?|[ckm]?m[23²³]?|k?wh|mwh|usd|eur|gbp|chf|days|weeks|[$€£¥%#])\.?"
            + @"( ?(/|per ) ?\w+)?|[ymdjt]{2,4}([-./][ymdjtw]{2,4}){1,2}|yyyymm(dd)?|text|uom|einheit|[-–—]|n/a)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Word();
}
