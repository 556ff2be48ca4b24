using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace MultiStage.Formats;

/// <summary>Reads the rows of a table in text, whatever its separator.</summary>
internal sealed class CsvInput
{
    // The separator is judged from the start of the file. This holds a few lines even of a very wide table.
    private const int SampleCharacters = 1 << 20;

    private readonly InputFile _file;
    private readonly bool _declaresSeparator;

    public CsvInput(InputFile file)
    {
        using var reader = file.OpenText();
        var buffer = new char[SampleCharacters];
        string sample = new(buffer, 0, reader.ReadBlock(buffer));
        string? declared = DeclaredSeparator(sample);

        _file = file;
        _declaresSeparator = declared is not null;
        Separator = declared ?? SeparatorChoice.Of(sample);
    }

    public string Separator { get; }

    public static CsvConfiguration Configuration(string separator) =>
        new(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            BadDataFound = null,
            IgnoreBlankLines = false,
            MaxFieldSize = Limits.CellLength,
            TrimOptions = separator == " " ? TrimOptions.None : TrimOptions.Trim,
        };

    public IEnumerable<Row> Rows()
    {
        using var reader = _file.OpenText();
        using var parser = new CsvParser(reader, Configuration(Separator));
        int width = 0;
        for (int line = 1; ReadRecord(parser, line); line = parser.RawRow + 1)
        {
            string[] cells = Cells(parser, line);
            width = Math.Max(width, cells.Length);
            if (parser.RawRow > line)
            {
                RefuseOpenQuote(parser.RawRecord, cells, width, line);
            }

            bool isDeclaration = _declaresSeparator && line == 1;
            if (!isDeclaration && Row.Of(line, cells) is { } row)
            {
                yield return row;
            }
        }
    }

    // Excel lets a first line such as sep=; name the separator.
    private static string? DeclaredSeparator(string sample) =>
        sample.TrimStart('\uFEFF', '"') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var mark, '\r' or '\n' or '"', ..]
            ? mark.ToString()
            : null;

    // Drops invisible marks, and undoes the two ways that text is kept from a spreadsheet's parser:
    // ="007", and an apostrophe before a formula's first sign.
    private static string Clean(string cell) =>
        cell.Trim().Trim('\uFEFF', '\u200B', '\u001a', '\0') switch
        {
            ['=', '"', .. var text, '"'] => text,
            ['\'', '=' or '+' or '-' or '@' or '\'', ..] guarded => guarded[1..],
            var plain => plain,
        };

    private bool ReadRecord(CsvParser parser, int line)
    {
        try
        {
            return parser.Read();
        }
        catch (MaxFieldSizeException)
        {
            throw _file.Error(
                line,
                Text.Of($"a cell is longer than {Limits.CellLength:N0} characters. Is a closing quote missing?")
            );
        }
    }

    // A quoted cell may hold line breaks. But a quote that is never closed, or closed only by the next stray one,
    // swallows the rows in between.
    private void RefuseOpenQuote(string record, string[] cells, int width, int line)
    {
        bool IsLikeARow(string text) =>
            width > 1 && text.AsSpan().Count(Separator) >= width - 1 && text.Any(char.IsAsciiDigit);

        var laterLines = cells.Select(cell => cell.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Skip(1));
        bool isUnclosed = EndsInsideQuotes(record);
        if (laterLines.Any(lines => lines.Any() && (isUnclosed || 2 * lines.Count(IsLikeARow) >= lines.Count())))
        {
            throw _file.Error(line, "a quote opens here and takes in the lines below. Close it, or remove it.");
        }
    }

    // Only a quote at the start of a cell opens it. One within, as in 5" pipe, is just a character.
    private bool EndsInsideQuotes(string record)
    {
        bool isInside = false;
        bool mayOpen = true;
        foreach (char c in record)
        {
            bool isQuote = c == '"' && (isInside || mayOpen);
            isInside ^= isQuote;

            // A quote straight after the closing one makes a pair, which stands for one within the cell.
            mayOpen = isQuote || c == Separator[0] || (mayOpen && c == ' ');
        }

        return isInside;
    }

    private string[] Cells(CsvParser parser, int line)
    {
        if (parser.Count > Limits.TableColumns)
        {
            throw _file.TooLarge(
                Text.Of($"line {line} has {parser.Count:N0} columns, and the limit is {Limits.TableColumns:N0}.")
            );
        }

        var cells = new string[parser.Count];
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = Clean(parser[i]);
        }

        return cells;
    }
}
