namespace MultiStage.Formats;

/// <summary>Repeats the labels that a pivot table gives only on the first row of each group.</summary>
internal static class PivotLabels
{
    /// <param name="rows">Changed in place.</param>
    /// <param name="column">The column of labels; null for none.</param>
    /// <param name="file">Takes the warning.</param>
    public static IEnumerable<Row> FilledDown(this IEnumerable<Row> rows, SampledColumn? column, InputFile file)
    {
        return column is { IsFilledDown: true } ? Fill(column.Index, InputFile.Quote(column.Name)) : rows;

        IEnumerable<Row> Fill(int index, string name)
        {
            string warning = $"a blank under {name} was taken to repeat the cell above it.";
            string above = "";
            foreach (var row in rows)
            {
                if (index < row.Cells.Length && row[index].Length == 0 && row.Filled > 1)
                {
                    file.Warn(warning);
                    row.Cells[index] = above;
                }

                above = row[index].Length > 0 ? row[index] : above;
                yield return row;
            }
        }
    }
}
