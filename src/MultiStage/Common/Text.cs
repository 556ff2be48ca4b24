using System.Globalization;

namespace MultiStage;

/// <summary>Text that reads the same in every locale.</summary>
internal static class Text
{
    // Past this, a double no longer holds all the digits that would be shown.
    private const double LargestCountInFull = 1e15;

    public static string Of(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    /// <summary>The shortest text that reads back as the same number, with no negative zero.</summary>
    public static string Exact(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture);

    /// <summary>A day as 2025-01-31.</summary>
    public static string Date(DateOnly day) => day.ToString("O", CultureInfo.InvariantCulture);

    /// <summary>A count with thousands separators, or in scientific notation when it is astronomical.</summary>
    public static string Count(double value)
    {
        if (double.IsInfinity(value))
        {
            return "over 1e308";
        }

        string format = value < LargestCountInFull ? "N0" : "0.##e0";
        return value.ToString(format, CultureInfo.InvariantCulture);
    }
}
