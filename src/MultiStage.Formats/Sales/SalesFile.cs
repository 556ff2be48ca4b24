namespace MultiStage.Formats;

/// <summary>
/// Reads sales exports: CSV as spreadsheets and ERP systems save it, a workbook, or Parquet.
/// docs/sales.md gives the rules.
/// </summary>
public static class SalesFile
{
    /// <summary>Reads every item. One with a faulty cell is kept, and the planner reports it.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">What to assume.</param>
    /// <param name="warn">Told of anything that was read by a stated rule and not as written.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InvalidDataException">Names the file, the place and the cause.</exception>
    public static SalesHistory Read(
        string path,
        SalesOptions? options = null,
        Action<string>? warn = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new SalesOptions();
        var table = new Table(new InputFile(path, warn), options.Sheet, "SalesOptions.Sheet");
        var sheet = new SalesSheet(table, options, cancellationToken);
        var layout = options.Layout == SalesLayout.Auto ? LayoutChoice.Of(sheet) : options.Layout;
        if (options.CountLines && (layout != SalesLayout.Lines || options.QuantityColumn is not null))
        {
            throw new ArgumentException("SalesOptions.CountLines is for lines of item and date, with no quantities.");
        }

        var reading = layout switch
        {
            SalesLayout.Rows => SalesInRows.Read(sheet),
            SalesLayout.Lines => SalesInLines.Read(sheet),
            _ => SalesInColumns.Read(sheet),
        };
        return new SalesHistory(reading, layout);
    }
}
