using System.Buffers;
using System.Globalization;

namespace MultiStage.Formats;

/// <summary>Writes CSV in which numbers read back exactly and users' text never becomes a formula.</summary>
internal sealed class CsvOutput(TextWriter writer, CancellationToken cancellationToken)
{
    // The round-trip form of a double has at most 24 characters.
    private const int NumberBufferLength = 32;

    // Any separator that a reader might guess is quoted, and not only the comma.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;|\"\t\r\n");

    private bool _rowHasCell;

    /// <summary>Writes a file of this header, and of the rows that <paramref name="rows"/> adds.</summary>
    public static void Write(
        string path,
        IEnumerable<string> header,
        Action<CsvOutput> rows,
        CancellationToken cancellationToken = default
    )
    {
        OutputFile.WriteText(path, writer =>
        {
            var csv = new CsvOutput(writer, cancellationToken);
            foreach (string name in header)
            {
                csv.Add(name);
            }

            csv.End();
            rows(csv);
        });
    }

    /// <summary>A number; blank where it is absent or NaN.</summary>
    public CsvOutput Add(double? value)
    {
        if (value is not { } number || double.IsNaN(number))
        {
            return Cell("");
        }

        // Adding zero turns −0 into 0.
        Span<char> text = stackalloc char[NumberBufferLength];
        (number + 0.0).TryFormat(text, out int length, "R", CultureInfo.InvariantCulture);
        return Cell(text[..length]);
    }

    /// <summary>A day as 2025-01-31; blank where it is absent.</summary>
    public CsvOutput Add(DateOnly? date) => Cell(date is { } day ? Text.Date(day) : "");

    public CsvOutput Add(string text)
    {
        if (NeedsApostrophe(text))
        {
            text = "'" + text;
        }

        if (text.AsSpan().ContainsAny(NeedQuotes))
        {
            text = "\"" + text.Replace("\"", "\"\"", StringComparison.Ordinal) + "\"";
        }

        return Cell(text);
    }

    /// <summary>A node's name: its label, or else its number; blank for −1.</summary>
    public CsvOutput Node(ScenarioTree tree, int node)
    {
        if (node < 0)
        {
            return Cell("");
        }

        return tree.HasLabels ? Add(tree.Label(node)) : Add(node);
    }

    /// <summary>Ends the row.</summary>
    public void End()
    {
        cancellationToken.ThrowIfCancellationRequested();
        writer.Write('\n');
        _rowHasCell = false;
    }

    // An apostrophe keeps a spreadsheet from running a cell. Text that already starts so needs another, since
    // CsvInput takes one off.
    private static bool NeedsApostrophe(string text)
    {
        string start = text.TrimStart();
        bool startsLikeFormula = start is ['=' or '+' or '-' or '@', ..];
        bool startsLikeGuarded = start is ['\'', '=' or '+' or '-' or '@' or '\'', ..];
        return (startsLikeFormula || startsLikeGuarded)
            && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
    }

    private CsvOutput Cell(ReadOnlySpan<char> text)
    {
        if (_rowHasCell)
        {
            writer.Write(',');
        }

        writer.Write(text);
        _rowHasCell = true;
        return this;
    }
}
