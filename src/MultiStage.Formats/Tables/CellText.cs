using System.Globalization;

namespace MultiStage.Formats;

/// <summary>A typed cell of a workbook or a Parquet file, as the text that a CSV file would hold.</summary>
internal static class CellText
{
    // A larger whole number is no code or count, and is written with an exponent.
    private const double LargestPlainWhole = 1e18;

    public static string Of(object? value) =>
        value switch
        {
            null => "",
            DateTime time => Of(DateOnly.FromDateTime(time)),
            DateTimeOffset time => Of(time.DateTime),
            DateOnly day => Text.Date(day),
            ReadOnlyMemory<char> text => text.Span.Trim().ToString(),
            ReadOnlyMemory<byte> bytes => System.Text.Encoding.UTF8.GetString(bytes.Span).Trim(),
            double number => OfNumber(number),
            decimal number => OfNumber((double)number),

            // By way of its own shortest text, so that 0.1 does not become 0.10000000149.
            float number => OfNumber(double.Parse(Text.Of($"{number}"), CultureInfo.InvariantCulture)),
            _ => (Convert.ToString(value, CultureInfo.InvariantCulture) ?? "").Trim(),
        };

    public static bool IsPlainWhole(double number) => double.IsInteger(number) && Math.Abs(number) < LargestPlainWhole;

    private static string OfNumber(double number)
    {
        if (IsPlainWhole(number))
        {
            return ((long)number).ToString(CultureInfo.InvariantCulture);
        }

        // The point of 1.234 could separate thousands. An exponent shows that it is the decimal mark.
        string text = Text.Exact(number);
        string unsigned = text.TrimStart('-');
        bool looksGrouped = unsigned.Length <= "123.456".Length && unsigned is [not '0', .., '.', _, _, _];
        return looksGrouped ? text + "E0" : text;
    }
}
