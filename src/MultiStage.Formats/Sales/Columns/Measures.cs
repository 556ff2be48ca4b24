using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>Keeps money out of the sales, where a report gives it beside the quantities.</summary>
internal static class Measures
{
    // A column with more different values than this does not say which measure a row holds.
    private const int MostMeasures = 8;

    private static readonly Vocabulary[] Words =
    [
        Vocabulary.Quantity,
        Vocabulary.VagueQuantity,
        Vocabulary.Money,
        Vocabulary.Amount,
    ];

    /// <summary>
    /// Of headers such as Jan 24 Qty and Jan 24 Value, leaves the first as Jan 24 and blanks the second.
    /// Any other header is returned as it is.
    /// </summary>
    public static Row WithQuantitiesOnly(InputFile file, Row header)
    {
        var measures = header
            .Columns.Select(column => (Column: column, Parts: Split(header[column])))
            .Where(each => each.Parts.Measure.Length > 0 && IsPeriod(each.Parts.Period))
            .GroupBy(each => each.Parts.Measure)
            .Where(measure => measure.Count() > 1)
            .ToArray();
        if (measures.Length == 0)
        {
            return header;
        }

        var quantities = Array.FindAll(measures, measure => Vocabulary.Quantity.IsIn(measure.Key.Split(' ')));
        if ((measures.Length == 1 ? measures : quantities) is not [var kept])
        {
            throw file.Error(header.Line, "each period has several columns. Keep only those of the quantities sold.");
        }

        string[] cells = [.. header.Cells];
        foreach (var (column, parts) in measures.SelectMany(measure => measure))
        {
            cells[column] = parts.Measure == kept.Key ? parts.Period : "";
        }

        if (measures.Length > 1)
        {
            file.Warn(
                $"of each period's columns, only those like {InputFile.Quote(header[kept.First().Column])} were read."
            );
        }

        return header with
        {
            Cells = cells,
        };
    }

    /// <summary>Refuses a table that has a row of units and a row of revenue for each item.</summary>
    public static void RefuseMixedRows(InputFile file, int line, SalesColumns columns)
    {
        var labels = columns.All.Where(column => column != columns.Item?.Column && column.IsText);
        foreach (var column in labels.Where(column => column.Distinct <= MostMeasures))
        {
            string[] measures = [.. column.Cells.Distinct().Where(cell => Split(cell) is ("", { Length: > 0 }))];
            if (measures.Length > 1 && measures.Length == column.Distinct)
            {
                throw file.Error(
                    line,
                    $"the column {InputFile.Quote(column.Name)} has rows of {InputFile.Quote(measures[0])} and of "
                        + $"{InputFile.Quote(measures[1])}, which must not be added up. Keep only the quantities sold."
                );
            }
        }
    }

    private static bool IsPeriod(string label) => DateText.IsDate(label) || DateText.IsPeriodName(label);

    // A label's words for a quantity or for money, in capitals, and the rest of it.
    private static (string Period, string Measure) Split(string label)
    {
        var words = Vocabulary.Word();
        var measure = words.Matches(label).Where(IsMeasure).Select(word => word.Value.ToUpperInvariant());
        string rest = words.Replace(label, word => IsMeasure(word) ? "" : word.Value);
        return (rest.Trim(' ', '-', '_', ':', '(', ')'), string.Join(' ', measure));
    }

    private static bool IsMeasure(Match word) =>
        word.Length > 1 && char.IsLetter(word.Value[0]) && Vocabulary.MakeUp([word.Value.ToUpperInvariant()], Words);
}
