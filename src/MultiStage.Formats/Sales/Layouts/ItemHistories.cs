namespace MultiStage.Formats;

/// <summary>Gathers a sales table's figures by item, location and period.</summary>
internal sealed class ItemHistories(SalesSheet sheet, SalesPeriods periods)
{
    // An item's name and bookkeeping take about the memory of this many figures, however short its history is.
    private const int LeastCellsPerItem = 20;

    private readonly List<ItemSales> _items = [];

    // By each spelling of its name and location that has been seen, and by the plain one.
    private readonly Dictionary<(string, string?), ItemSales> _bySpelling = [];
    private bool _hasAddedUp;

    public IReadOnlyList<ItemSales> Items => _items;

    /// <summary>The item of this name at the row's location, which is started if it is new.</summary>
    public ItemSales Open(string name, Row row)
    {
        string? location = sheet.Columns.Location is { } column ? row[column.Index] : null;
        if (!_bySpelling.TryGetValue((name, location), out var item))
        {
            var plain = (Name: Row.Plain(name), Location: location is null ? null : Row.Plain(location));
            item = _bySpelling.GetValueOrDefault(plain) ?? Start(plain.Name, plain.Location);
            _bySpelling[plain] = item;
            _bySpelling[(name, location)] = item;
        }

        if (name.Length == 0 || location is "")
        {
            item.Fault ??= Text.Of($"Line {row.Line} names no {(name.Length == 0 ? "item" : "location")}.");
        }
        else if (row.IsWiderThan(sheet.Header))
        {
            item.Fault ??= Text.Of($"Line {row.Line} has more cells than the header.");
        }

        return item;
    }

    /// <summary>A cell's figure; null if it has none. Text is a fault of the item.</summary>
    public double? Figure(ItemSales item, Row row, int column)
    {
        string cell = row[column];
        if (NumberReader.IsMissing(cell))
        {
            return null;
        }

        var numbers = sheet.Table.Numbers;
        double? figure = numbers.TryRead(cell);
        if (figure is null)
        {
            item.Fault ??= numbers.Complaint(Text.Of($"Line {row.Line}: {sheet.Header[column]}"), cell);
        }

        return figure;
    }

    public void Add(ItemSales item, int period, double figure)
    {
        ref double sold = ref item.History[period];
        _hasAddedUp |= !double.IsNaN(sold);
        sold = double.IsNaN(sold) ? figure : sold + figure;
    }

    public PlanItem[] Finish()
    {
        if (_items.Count == 0 || periods.Length == 0)
        {
            throw sheet.NoFigures();
        }

        if (_items.RemoveAll(Subtotals.Among(_items).Contains) > 0)
        {
            sheet.File.Warn("items that are named as totals, and are the sum of those before them, were left out.");
        }

        RefuseLedger();
        Warn();
        foreach (int period in periods.Incomplete)
        {
            _items.ForEach(item => item.History[period] = double.NaN);
        }

        return
        [
            .. _items.Select(item => new PlanItem(item.Name, item.History)
            {
                Location = item.Location,
                Fault = item.Fault,
                Calendar = periods.ForItems,
            }),
        ];
    }

    // A stock ledger writes what goes out as a negative, and every item would be planned as if it had sold nothing.
    private void RefuseLedger()
    {
        long negative = _items.Sum(item => item.History.LongCount(sold => sold < 0));
        if (negative > 1 && negative > _items.Sum(item => item.History.LongCount(sold => sold > 0)))
        {
            throw sheet.File.Error(
                "most figures are negative, as in a stock ledger. Give the sales alone, as positive numbers."
            );
        }
    }

    private void Warn()
    {
        if (_hasAddedUp && !periods.AreAddedUp && !sheet.Options.CountLines)
        {
            sheet.File.Warn("some items have more than one figure for a period. They were added up.");
        }

        if (_items.Exists(item => Array.Exists(item.History, value => value < 0)))
        {
            sheet.File.Warn("some periods have more returns than sales. They count as zero demand.");
        }

        // Some catalogues do tell codes apart by their case.
        var names = _items.Select(item => item.Name).Concat(_items.Select(item => item.Location).OfType<string>());
        var alike = names.Distinct().GroupBy(name => name, StringComparer.OrdinalIgnoreCase);
        if (alike.FirstOrDefault(group => group.Count() > 1)?.ToArray() is [var first, var second, ..])
        {
            sheet.File.Warn(
                $"names such as {InputFile.Quote(first)} and {InputFile.Quote(second)} differ only in letter case. "
                    + "They were kept apart."
            );
        }
    }

    private ItemSales Start(string name, string? location)
    {
        long cells = (_items.Count + 1L) * Math.Max(LeastCellsPerItem, periods.Length);
        if (cells > Limits.TableCells)
        {
            throw sheet.File.TooLarge(
                Text.Of($"items times periods is past the limit of {Limits.TableCells:N0}. ")
                    + "Plan the items in parts, or give a longer SalesOptions.Period."
            );
        }

        var history = new double[periods.Length];
        Array.Fill(history, double.NaN);
        _items.Add(new ItemSales(name, location, history));
        return _items[^1];
    }
}
