namespace MultiStage.Formats;

/// <summary>A sales table that is being read, with its header found and its columns recognised.</summary>
internal sealed class SalesSheet
{
    // The titles, the header and enough rows to tell them apart.
    private const int TopRows = 60;

    // The columns are judged by this many rows, or by the top rows or this many cells of a wide table. A table that is
    // sorted by item must show its second item in them.
    private const int SampleRows = 20_000;
    private const int SampleCells = 400_000;

    private readonly Row _headerAsWritten;

    // The header as the table gives it again at the top of a page.
    private readonly Row _repeated;

    public SalesSheet(Table table, SalesOptions options, CancellationToken cancellationToken)
    {
        var (header, sample) = ReadTop(table);
        _headerAsWritten = header;
        int? date = options.DateColumn is { } name ? SalesColumns.Require(table.File, header, name) : null;
        if (SplitDates.Under(header, sample) is { } split && (date is null || split.Uses(date.Value)))
        {
            table.Rewrite = split.Join;
            header = split.Join(header);
            sample = sample.ConvertAll(split.Join);
            date = date is null ? null : split.Column;
            split.CheckYears(table.File, sample);
        }

        Table = table;
        Options = options;
        CancellationToken = cancellationToken;
        Header = options.QuantityColumn is null ? Measures.WithQuantitiesOnly(table.File, header) : header;
        Sample = sample;
        Columns = new SalesColumns(table.File, Header, sample, options, date);
        Measures.RefuseMixedRows(table.File, header.Line, Columns);
        _repeated = header;
    }

    public Table Table { get; }

    public InputFile File => Table.File;

    public SalesOptions Options { get; }

    public CancellationToken CancellationToken { get; }

    public Row Header { get; }

    /// <summary>The first rows under the header, without totals.</summary>
    public IReadOnlyList<Row> Sample { get; }

    public SalesColumns Columns { get; }

    /// <summary>The rows under the header, without totals and repeats of the header.</summary>
    public IEnumerable<Row> DataRows(int itemColumn)
    {
        int? firstTotal = null;
        bool hasWarned = false;
        foreach (var row in Table.Rows())
        {
            CancellationToken.ThrowIfCancellationRequested();
            if (row.Line <= Header.Line || row.Repeats(_repeated))
            {
                continue;
            }

            if (Totals.IsTotal(row) || Totals.IsTotal(row[itemColumn]))
            {
                firstTotal ??= row.Line;
                continue;
            }

            // A total under the table is no surprise. One within it may be an item of that name.
            if (firstTotal is { } line && !hasWarned && row.Filled > 1)
            {
                File.Warn(Text.Of($"line {line} is named as a total. It was left out, as was any other such."));
                hasWarned = true;
            }

            yield return row;
        }
    }

    /// <summary>The headers of the columns that were taken, each of which may be −1 for none.</summary>
    public SalesColumnNames Names(int item, int date, int quantity)
    {
        string? Name(int column) => column < 0 ? null : _headerAsWritten[column];
        return new SalesColumnNames(Name(item), Name(date), Name(quantity), Columns.Location?.Name);
    }

    public InvalidDataException NoFigures() => NoFigures(File, Header);

    private static (Row Header, List<Row> Sample) ReadTop(Table table)
    {
        List<Row> top = [];
        int cells = 0;
        foreach (var row in table.Rows().TakeWhile(_ => top.Count < (cells < SampleCells ? SampleRows : TopRows)))
        {
            top.Add(row);
            cells += row.Cells.Length;
        }

        if (top.Count == 0)
        {
            throw table.File.Error("the file is empty.");
        }

        top.RemoveRange(0, FindHeader([.. top.Take(TopRows)]));
        if (top is [var first, var second, ..] && IsData(first, second))
        {
            table.File.Warn("the table has no header, so its columns are called Column 1, Column 2 and so on.");
            int width = top.Take(TopRows).Max(row => row.Cells.Length);
            top.Insert(0, new Row(first.Line - 1, [.. Enumerable.Range(1, width).Select(n => Text.Of($"Column {n}"))]));
        }

        var header = top[0];
        var sample = top.FindAll(row => !Totals.IsTotal(row) && !row.Repeats(header));
        return sample.Count > 0 ? (header, sample) : throw NoFigures(table.File, header);
    }

    private static InvalidDataException NoFigures(InputFile file, Row header) =>
        file.Error(header.Line, "there are no figures under this header.");

    // A header's dates stand over figures, and never over other dates.
    private static bool IsData(Row first, Row next) =>
        first.Columns.Any(column => DateText.IsDate(first[column]) && DateText.IsDate(next[column]));

    // Titles are narrower than the table, or else are followed by another line of words.
    private static int FindHeader(List<Row> top)
    {
        int widest = top.Max(row => row.Filled);
        int index = top.FindIndex(row => 2 * row.Filled > widest && (row.Filled > 1 || widest == 1));
        while (index + 2 < top.Count && IsTitle(top[index], next: top[index + 1]))
        {
            index++;
        }

        return index;
    }

    private static bool IsTitle(Row row, Row next)
    {
        bool nextCouldBeHeader = next.Filled >= row.Filled && !next.Cells.Any(NumberReader.LooksNumeric);
        return nextCouldBeHeader && !row.Cells.Any(cell => DateText.IsDate(cell)) && !row.Has(ItemColumn.Headers);
    }
}
