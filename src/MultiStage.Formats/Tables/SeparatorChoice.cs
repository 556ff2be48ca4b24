using CsvHelper;

namespace MultiStage.Formats;

/// <summary>Finds a text table's separator: the one that cuts the most lines into cells.</summary>
internal static class SeparatorChoice
{
    // A control character that text does not hold, so that each line is one cell.
    private const string NoSeparator = "\u001f";

    // Enough for the data to outnumber any titles above it.
    private const int SampleLines = 200;

    // Lines of equal width count for little, so that they decide only between separators that cut about as many.
    private const double EqualWidthWeight = 0.01;

    // A comma is also a decimal mark, so it must beat any other separator by this factor.
    private const double CommaHandicap = 1.5;

    // A number such as 1,234,567 falls into this many cells at its commas.
    private const int MostPiecesOfNumber = 3;

    private static readonly string[] Candidates = ["\t", ";", "|", ","];

    /// <param name="sample">The start of the file.</param>
    public static string Of(string sample)
    {
        string best = NoSeparator;
        double bestScore = 0;
        foreach (string separator in Candidates.Where(mark => sample.Contains(mark, StringComparison.Ordinal)))
        {
            var lines = Cut(sample, separator);
            bool isComma = separator == ",";
            bool cutsAThird = 3 * lines.Count(cells => cells.Length > 1) >= lines.Count;
            if (!cutsAThird || (isComma && IsOneColumnOfNumbers(lines)))
            {
                continue;
            }

            double score = Score(lines);
            double scoreToBeat = isComma ? CommaHandicap * bestScore : bestScore;
            if (score > scoreToBeat || (isComma && IsWholeTableWithout(best, lines)))
            {
                best = separator;
                bestScore = score;
            }
        }

        return best;
    }

    // The cells of the first lines that are not blank.
    private static List<string[]> Cut(string sample, string separator)
    {
        // A wrong separator may make a very long cell, and that is no fault of the file.
        var configuration = CsvInput.Configuration(separator) with { MaxFieldSize = 0 };
        using var parser = new CsvParser(new StringReader(sample), configuration);
        List<string[]> lines = [];
        while (lines.Count < SampleLines && parser.Read())
        {
            string[] cells = parser.Record!;
            if (!cells.All(string.IsNullOrWhiteSpace))
            {
                lines.Add(cells);
            }
        }

        return lines;
    }

    private static double Score(List<string[]> lines)
    {
        var cutLines = lines.FindAll(cells => cells.Length > 1);
        int ofUsualWidth = cutLines.CountBy(cells => cells.Length).Select(width => width.Value).DefaultIfEmpty().Max();
        return cutLines.Count + (EqualWidthWeight * ofUsualWidth);
    }

    // Every line has the header's cells, and the other mark is only within some of them, as in a list like 4|0|2.
    private static bool IsWholeTableWithout(string mark, List<string[]> lines) =>
        lines[0].Length > MostPiecesOfNumber
        && !lines[0].Any(cell => cell.Contains(mark, StringComparison.Ordinal))
        && lines.SkipLast(1).All(cells => cells.Length == lines[0].Length);

    // A one-cell header over lines like 12,5.
    private static bool IsOneColumnOfNumbers(List<string[]> lines) =>
        lines.Count > 1 && lines[0].Length == 1 && lines.All(cells => cells.Length == 1 || IsCutNumber(cells));

    private static bool IsCutNumber(string[] cells) =>
        cells.Length <= MostPiecesOfNumber
        && cells.All(cell => cell.Length > 0 && cell.All(c => char.IsAsciiDigit(c) || c is '-' or '.'));
}
