namespace MultiStage.Formats;

/// <summary>Reads the rules of an inventory policy from a saved or hand-written table.</summary>
internal sealed class PolicyTableReader
{
    private static readonly string[] OrderUpToHeaders = ["orderUpTo", "order up to level", "max", "basestock"];

    // Each column's own name, and then the other headers that mean the same.
    private static readonly string[][] PolicyHeaders =
    [
        ["period", "week", "month", "day"],
        ["state"],
        OrderUpToHeaders,
        ["reorderPoint", "reorder level", "min", "rop"],
        ["capacity"],
        ["stock"],
        ["order"],
        ["onOrder"],
        ["place"],
        ["packSize"],
        ["minimumOrder"],
    ];

    // What a plan file has beside the levels, so that one item's rows can be read as a policy.
    private static readonly string[][] PlanHeaders =
    [
        ["item"],
        ["orderNow"],
        ["forecast"],
    ];

    private readonly Table _table;
    private readonly Row _header;

    // The column of each name, or −1.
    private readonly Dictionary<string, int> _columns;

    private PolicyTableReader(Table table)
    {
        _table = table;
        _header = table.FindHeader(row => row.Has(OrderUpToHeaders) || row.Has("order"))
            ?? throw table.File.Error("a policy needs a column orderUpTo, and may have period and reorderPoint.");
        _columns = PolicyHeaders.Concat(PlanHeaders).ToDictionary(names => names[0], names => _header.Find(names));
    }

    private IEnumerable<Row> Rows => _table.RowsBelow(_header);

    public static OrderRule[] Read(Table table)
    {
        var reader = new PolicyTableReader(table);
        reader.RefuseUnknownFigures();
        reader.CheckShape();
        return [.. reader.Rows.GroupBy(reader.KeyOf).Select(reader.ReadRule)];
    }

    // A misspelt reorder point that was passed over would silently give another policy.
    private void RefuseUnknownFigures()
    {
        foreach (int column in _header.Columns.Except(_columns.Values))
        {
            string name = _header[column];
            if (name.Length > 0 && Rows.Any(row => NumberReader.LooksNumeric(row[column])))
            {
                string[] known = Array.ConvertAll(PolicyHeaders, names => names[0]);
                throw _table.File.Error(
                    _header.Line,
                    $"the column {InputFile.Quote(name)} is not known. {Spelling.Suggest(name, known)}"
                );
            }
        }
    }

    private void CheckShape()
    {
        bool hasSeveralItems = Rows.DistinctBy(row => row[_columns["item"]]).Skip(1).Any();
        bool hasOrders = _columns["order"] >= 0;
        if (hasOrders && (hasSeveralItems || _columns["stock"] < 0))
        {
            throw _table.File.Error(_header.Line, "a table of orders needs a column stock beside order.");
        }

        if (hasSeveralItems)
        {
            throw _table.File.Error(_header.Line, "these are the levels of several items. Keep one item's rows.");
        }
    }

    private double? Figure(Row row, string name) => _table.Numbers.ReadOptional(row, _columns[name], name);

    private RuleKey KeyOf(Row row) =>
        new(
            Figure(row, "period"),
            Figure(row, "place"),
            Figure(row, "state"),
            Figure(row, "order") is null ? row.Line : null
        );

    private OrderRule ReadRule(IGrouping<RuleKey, Row> rows)
    {
        var first = rows.First();
        var orders = rows.Key.LineOfLevels is null ? rows.Select(ReadOrder) : null;
        return PolicyFile.Rule(WholePeriod(rows.Key.Period, first.Line), name => Figure(first, name), orders);
    }

    private int WholePeriod(double? figure, int line)
    {
        if (figure is not { } period)
        {
            return PolicyFile.EveryPeriod;
        }

        if (!double.IsInteger(period) || period is < 1 or > Limits.Stages)
        {
            throw _table.File.Error(line, "period must be a whole number from 1 up.");
        }

        return (int)period;
    }

    // What is missing becomes NaN, which the rule refuses.
    private OrderRow ReadOrder(Row row)
    {
        var entry = new OrderRow(Figure(row, "stock") ?? double.NaN, Figure(row, "order") ?? double.NaN);
        string onOrder = row[_columns["onOrder"]];
        if (onOrder.Length == 0)
        {
            return entry;
        }

        return entry with
        {
            OnOrder = [.. onOrder.Split('|').Select(part => _table.Numbers.TryRead(part) ?? double.NaN)],
        };
    }

    /// <summary>The orders of one period, place and state make one rule. A row of levels is a rule alone.</summary>
    private readonly record struct RuleKey(double? Period, double? Place, double? State, int? LineOfLevels);
}
