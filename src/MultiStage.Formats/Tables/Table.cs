namespace MultiStage.Formats;

/// <summary>
/// A table as spreadsheets and ERP systems save it, in text, in a workbook or in Parquet.
/// Its rows are streamed, and can be read more than once.
/// </summary>
internal sealed class Table
{
    /// <summary>How far down a header is looked for: past any titles, but not through a whole large file.</summary>
    public const int HeaderSearchRows = 50;

    private readonly Func<IEnumerable<Row>> _rows;
    private NumberReader? _numbers;

    /// <param name="file">The file.</param>
    /// <param name="sheet">The sheet of a workbook; by default the visible one that has the most filled cells.</param>
    /// <param name="sheetOption">The option that names a sheet, if the caller has one.</param>
    public Table(InputFile file, string? sheet = null, string? sheetOption = null)
    {
        File = file;
        if (Workbook.Is(file))
        {
            _rows = new Workbook(file, sheet, sheetOption).Rows;
        }
        else if (sheet is not null)
        {
            throw file.Error($"this is not a workbook, so it has no sheet {InputFile.Quote(sheet)}.");
        }
        else if (ParquetInput.Is(file))
        {
            _rows = new ParquetInput(file).Rows;
        }
        else
        {
            var text = new CsvInput(file);
            _rows = text.Rows;
            Separator = text.Separator;
        }
    }

    public InputFile File { get; }

    /// <summary>What stands between cells. Where the file is not text, they are read as if commas did.</summary>
    public string Separator { get; } = ",";

    /// <summary>Reads numbers by the decimal mark that this table uses.</summary>
    public NumberReader Numbers => _numbers ??= new NumberReader(File, Separator, Rows());

    /// <summary>A change to make to every row as it is read.</summary>
    public Func<Row, Row> Rewrite { get; set; } = row => row;

    public IEnumerable<Row> Rows() => UnitsRow.Without(_rows()).Select(row => Rewrite(row));

    public IEnumerable<Row> RowsBelow(Row header) => Rows().Where(row => row.Line > header.Line);

    /// <summary>The first row near the top that passes the test; null if none does.</summary>
    public Row? FindHeader(Func<Row, bool> isHeader) =>
        Rows().Take(HeaderSearchRows).Where(isHeader).Cast<Row?>().FirstOrDefault();

    /// <summary>Those of these columns that have text below the header, and no number.</summary>
    public int[] TextColumns(Row header, IEnumerable<int> columns)
    {
        HashSet<int> withoutNumber = [.. columns];
        HashSet<int> withText = [];
        foreach (var row in RowsBelow(header).TakeWhile(_ => withoutNumber.Count > 0))
        {
            withoutNumber.RemoveWhere(column => NumberReader.LooksNumeric(row[column]));
            withText.UnionWith(withoutNumber.Where(column => !NumberReader.IsMissing(row[column])));
        }

        return [.. withText.Intersect(withoutNumber).Order()];
    }

    /// <summary>Refuses a row with more cells than the header, since its values may be in the wrong columns.</summary>
    public void CheckWidth(Row row, Row header)
    {
        if (row.IsWiderThan(header))
        {
            throw File.Error(
                row.Line,
                Text.Of($"this row has {row.Cells.Length} cells, but the header has {header.Cells.Length}. ")
                    + "Put quotes around any value that holds the separator."
            );
        }
    }
}
