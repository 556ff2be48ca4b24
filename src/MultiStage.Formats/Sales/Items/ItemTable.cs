namespace MultiStage.Formats;

/// <summary>
/// Reads the table that gives items their own costs, lead time and stock. docs/planning.md lists its columns.
/// </summary>
public static class ItemTable
{
    /// <summary>Gives each item the figures of its row. An item with no row is returned as it is.</summary>
    /// <remarks>An item whose row is faulty, or that has two rows, is kept, and the planner reports it.</remarks>
    /// <param name="path">The table, as CSV, a workbook or Parquet.</param>
    /// <param name="items">The items, which are matched to the rows by name and location.</param>
    /// <param name="template">The model that the planner will be given. A blank cell keeps its figure.</param>
    /// <param name="warn">Told of columns and rows that were left out.</param>
    /// <returns>The items, in the same order.</returns>
    /// <exception cref="InvalidDataException">The file is not an item table.</exception>
    public static IReadOnlyList<PlanItem> Apply(
        string path,
        IReadOnlyList<PlanItem> items,
        InventoryModel template,
        Action<string>? warn = null
    )
    {
        ArgumentNullException.ThrowIfNull(items);
        ArgumentNullException.ThrowIfNull(template);

        var table = new Table(new InputFile(path, warn));
        var columns = new ItemColumns(table);
        columns.WarnOfUnknown();

        // Where the sales have no locations, such a column may name a shelf.
        int locationColumn = items.Any(item => item.Location is not null) ? columns.Of("location") : -1;
        var rowsByItem = table
            .RowsBelow(columns.Header)
            .Where(row => !Totals.IsTotal(row) && row.Filled > 1)
            .ToLookup(row => (Row.Plain(row[columns.Item]), Row.Plain(row[locationColumn])));
        WarnOfSharedSalvage(table.File, columns, rowsByItem.SelectMany(rows => rows), template);
        WarnOfStrayRows(table.File, rowsByItem, items);
        WarnOfSharedStock(table.File, columns, rowsByItem, items);
        return [.. items.Select(WithItsRows)];

        IEnumerable<Row> OnlyRow((string, string) key)
        {
            string hint =
                columns.Has("location") && locationColumn < 0 ? " SalesOptions.LocationColumn tells places apart." : "";
            return rowsByItem[key].ToArray() is [_, var second, ..]
                ? throw table.File.Error(second.Line, $"this item is listed twice.{hint}")
                : rowsByItem[key];
        }

        PlanItem WithItsRows(PlanItem item)
        {
            try
            {
                Row[] rows = [.. Keys(item).SelectMany(OnlyRow)];
                return rows.Length == 0 ? item : new ItemRow(table, columns, rows).ApplyTo(item, template);
            }
            catch (InvalidDataException fault)
            {
                return item with { Fault = item.Fault ?? fault.Message };
            }
        }
    }

    // The item's row for its own location comes before its row for every location.
    private static (string, string)[] Keys(PlanItem item)
    {
        string name = Row.Plain(item.Name);
        return item.Location is { Length: > 0 } location ? [(name, Row.Plain(location)), (name, "")] : [(name, "")];
    }

    private static void WarnOfSharedStock(
        InputFile file,
        ItemColumns columns,
        ILookup<(string, string), Row> rowsByItem,
        IReadOnlyList<PlanItem> items
    )
    {
        bool HasStock(Row row) => row[columns.Of("stock")].Length > 0 || row[columns.Of("onOrder")].Length > 0;
        var atSeveralPlaces = items.CountBy(item => Row.Plain(item.Name)).Where(item => item.Value > 1);
        if (atSeveralPlaces.FirstOrDefault(item => rowsByItem[(item.Key, "")].Any(HasStock)).Key is { } name)
        {
            file.Warn(
                $"items such as {InputFile.Quote(name)} have stock but no location, "
                    + "so each location was given all of it."
            );
        }
    }

    // A salvage value is a negative terminal holding cost, and is usually set to match the unit cost.
    private static void WarnOfSharedSalvage(
        InputFile file,
        ItemColumns columns,
        IEnumerable<Row> rows,
        InventoryModel template
    )
    {
        bool hasSalvage = template.Costs.TerminalHolding < 0;
        if (hasSalvage && rows.Any(row => columns.IsFilled(row, "unit") && !columns.IsFilled(row, "terminalHolding")))
        {
            file.Warn(
                "items have their own unit cost, but keep the model's salvage. "
                    + "A column terminalHolding gives them their own."
            );
        }
    }

    private static void WarnOfStrayRows(
        InputFile file,
        ILookup<(string, string), Row> rowsByItem,
        IReadOnlyList<PlanItem> items
    )
    {
        (string Name, string Location)[] strays =
        [
            .. rowsByItem.Select(rows => rows.Key).Except(items.SelectMany(Keys)),
        ];
        if (strays.Length > 0)
        {
            string place = strays[0].Location.Length > 0 ? $" at {InputFile.Quote(strays[0].Location)}" : "";
            file.Warn(
                Text.Of($"the sales file lacks {strays.Length} of the items, ")
                    + $"such as {InputFile.Quote(strays[0].Name)}{place}. Codes must match exactly, leading zeros included."
            );
        }
    }
}
