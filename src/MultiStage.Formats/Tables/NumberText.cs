using System.Globalization;

namespace MultiStage.Formats;

/// <summary>Reads a number as spreadsheets and accounts write it: -1.5, 1.234,5, (12), $3 or 40%.</summary>
internal static class NumberText
{
    private const NumberStyles Unsigned = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
    private const NumberStyles Signed = Unsigned | NumberStyles.AllowLeadingSign;

    /// <summary>The finite number that a cell is under this decimal mark, or null.</summary>
    public static double? Parse(string cell, char decimalMark)
    {
        bool mayBePlain = decimalMark == '.' || !cell.Contains('.');
        if (mayBePlain && double.TryParse(cell, Signed, CultureInfo.InvariantCulture, out double plain))
        {
            return double.IsFinite(plain) ? plain : null;
        }

        // East Asian keyboards type digits and signs of full width, which lie this far above their plain forms.
        const int FullWidthOffset = '０' - '0';
        if (cell.AsSpan().ContainsAnyInRange('０', '９'))
        {
            return Parse(
                string.Concat(cell.Select(c => c is >= '！' and <= '～' ? (char)(c - FullWidthOffset) : c)),
                decimalMark
            );
        }

        var (text, sign) = SplitSign(cell);
        text = text.Trim('$', '€', '£', '¥', ' ', '\u00A0');
        bool isPercent = text.EndsWith('%');
        if (isPercent)
        {
            text = text[..^1].TrimEnd();
        }

        double? value = sign * ParseUnsigned(text, decimalMark);
        return isPercent ? value / 100 : value;
    }

    // Accounts write a negative as (12) or 12-, and some exports use the typographic minus.
    private static (string Text, int Sign) SplitSign(string cell) =>
        cell switch
        {
            ['(', .. var rest, ')'] => (rest, -1),
            [.. var rest, '-'] => (rest, -1),
            ['-' or '−', .. var rest] => (rest, -1),
            ['+', .. var rest] => (rest, 1),
            _ => (cell, 1),
        };

    private static double? ParseUnsigned(string text, char decimalMark)
    {
        bool startsLikeNumber = text.Length > 0 && (char.IsAsciiDigit(text[0]) || text[0] == decimalMark);
        if (!startsLikeNumber)
        {
            return null;
        }

        int markAt = text.IndexOf(decimalMark);
        string wholePart = markAt < 0 ? text : text[..markAt];
        char otherMark = decimalMark == '.' ? ',' : '.';
        string[] groups = wholePart.Split(otherMark, ' ', '\u00A0', '\u202F', '\'', '’');
        if (groups.Length > 1 && !AreThousands(groups, decimalMark))
        {
            return null;
        }

        string fraction = markAt < 0 ? "" : "." + text[(markAt + 1)..];
        string digits = string.Concat(groups) + fraction;
        bool isNumber = double.TryParse(digits, Unsigned, CultureInfo.InvariantCulture, out double value);
        return isNumber && double.IsFinite(value) ? value : null;
    }

    // Groups of three digits, as in 1,234,567, or with pairs in the middle, as in India's 12,34,567.
    private static bool AreThousands(string[] groups, char decimalMark)
    {
        bool startsWell = groups[0].Length is >= 1 and <= 3 && groups[0][0] != '0';
        bool mayHavePairs = decimalMark == '.' && groups[0].Length < 3;
        return startsWell
            && groups[^1].Length == 3
            && groups[1..^1].All(group => group.Length == 3 || (group.Length == 2 && mayHavePairs));
    }
}
