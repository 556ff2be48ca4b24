namespace MultiStage.Formats;

/// <summary>
/// Writes an inventory policy as CSV: a row for each rule of levels, and for each entry of a table of orders.
/// </summary>
internal static class PolicyTableWriter
{
    // The optional figures that go before the orders. The others come last, so that no column of version 1 moves.
    private const int FiguresOfVersion1 = 2;

    public static void Write(InventoryPolicy policy, string path)
    {
        Column[] columns = [.. Columns(policy.Rules)];
        CsvOutput.Write(path, [.. columns.Select(column => column.Name)], WriteRows);

        void WriteRows(CsvOutput csv)
        {
            foreach (var rule in policy.Rules)
            {
                foreach (var entry in rule.Orders?.Cast<OrderRow?>() ?? [null])
                {
                    foreach (var column in columns)
                    {
                        column.Write(csv, rule, entry);
                    }

                    csv.End();
                }
            }
        }
    }

    /// <summary>A column that no rule needs is left out.</summary>
    private static List<Column> Columns(IReadOnlyList<OrderRule> rules)
    {
        List<Column> columns =
        [
            new("period", (csv, rule, _) => csv.Add(rule.Period)),
            new("reorderPoint", (csv, rule, _) => csv.Add(rule.ReorderPoint)),
            new("orderUpTo", (csv, rule, _) => csv.Add(rule.OrderUpTo)),
            .. InUse(PolicyFile.OptionalFigures[..FiguresOfVersion1]),
        ];
        if (rules.Any(rule => rule.Table is not null))
        {
            columns.Add(new("stock", (csv, _, entry) => csv.Add(entry?.Stock)));
            columns.Add(new("order", (csv, _, entry) => csv.Add(entry?.Order)));
        }

        if (rules.Any(rule => rule.Table is PipelineTable))
        {
            columns.Add(new("onOrder", (csv, _, entry) => csv.Add(Arrivals(entry))));
        }

        return [.. columns, .. InUse(PolicyFile.OptionalFigures[FiguresOfVersion1..])];

        IEnumerable<Column> InUse((string Key, Func<OrderRule, double?> Of)[] figures) =>
            figures
                .Where(figure => rules.Any(rule => figure.Of(rule) is not null))
                .Select(figure => new Column(figure.Key, (csv, rule, _) => csv.Add(figure.Of(rule))));
    }

    private static string Arrivals(OrderRow? entry) => string.Join('|', (entry?.OnOrder ?? []).Select(Text.Exact));

    private sealed record Column(string Name, Action<CsvOutput, OrderRule, OrderRow?> Write);
}
