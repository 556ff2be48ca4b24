namespace MultiStage.Formats;

/// <summary>Finds the header of an item table, and the column of each figure.</summary>
internal sealed class ItemColumns
{
    // Each figure's own name, and then the other headers that mean the same.
    private static readonly string[][] Headers =
    [
        ["unit", "unit cost"],
        ["holding", "holding cost"],
        ["backorder", "backorder cost"],
        ["lostSale", "lost sales"],
        ["fixed", "fixed cost"],
        ["leadTime"],
        ["stock", "initialInventory", "inventory", "on hand", "on hand qty", "qty on hand"],
        ["onOrder", "on order qty", "qty on order"],
        ["capacity"],
        ["sd"],
        ["terminalHolding"],
        ["terminalBackorder"],
        ["packSize", "pack", "case size", "order multiple"],
        ["minimumOrder", "moq", "min order", "minimum order quantity", "min order qty"],
        ["serviceLevel"],
        ["fillRate"],
        ["leadTimeDays", "lead time (days)", "lead time in days"],
        ["location", "store", "shop", "site", "warehouse", "branch", "region"],
    ];

    private static readonly string[] Names = Array.ConvertAll(Headers, headers => headers[0]);

    // A header that holds one of these was probably meant as a figure. Unit and sd are part of too many other words.
    private static readonly string[] TellingNames = [.. Names.Except(["unit", "sd"])];

    private readonly Table _table;
    private readonly Dictionary<string, int> _columns;

    public ItemColumns(Table table)
    {
        _table = table;
        Header = table.FindHeader(row => row.Has(ItemColumn.Headers) && row.Filled > 1)
            ?? throw table.File.Error(
                $"an item table needs a column named item, and any of {string.Join(", ", Names)}."
            );
        Item = Header.Find(ItemColumn.Headers);
        _columns = Headers.ToDictionary(headers => headers[0], headers => Header.Find(headers));
    }

    public Row Header { get; }

    /// <summary>The column that names the items.</summary>
    public int Item { get; }

    /// <summary>The column of a figure, or −1.</summary>
    public int Of(string name) => _columns[name];

    public bool Has(string name) => _columns[name] >= 0;

    public bool IsFilled(Row row, string name) => !NumberReader.IsMissing(row[Of(name)]);

    /// <summary>Warns of each column that is not used, unless it is plainly a description.</summary>
    public void WarnOfUnknown()
    {
        int[] unknown =
        [
            .. Header.Columns.Except([Item, .. _columns.Values]).Where(column => Header[column].Length > 0),
        ];
        var descriptions = _table.TextColumns(Header, unknown).Where(column => !Header.Mentions(column, TellingNames));
        foreach (int column in unknown.Except(descriptions))
        {
            _table.File.Warn(
                $"the column {InputFile.Quote(Header[column])} is not known, and was left out. "
                    + Spelling.Suggest(Header[column], Names)
            );
        }
    }
}
