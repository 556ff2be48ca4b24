namespace MultiStage.Formats;

/// <summary>Reads a sales table that has an item a column, and a period a row.</summary>
internal static class SalesInColumns
{
    public static SalesReading Read(SalesSheet sheet)
    {
        int dateColumn = sheet.Columns.SettleDate();
        int[] columns = ItemColumns(sheet);
        var location = sheet.Columns.Location;
        sheet.Columns.WarnOfLocations(itemColumn: -1);
        List<Row> rows =
        [
            .. PeriodRows.Read(sheet.Table, sheet.Header, columns, dateColumn).FilledDown(location, sheet.File),
        ];
        Row[][] places = [.. rows.GroupBy(row => row[location?.Index ?? -1], (_, own) => own.ToArray())];
        var periods =
            dateColumn >= 0 && rows.Count > 0
                ? SalesPeriods.Of(sheet, Timeline.FirstLines(rows, dateColumn))
                : SalesPeriods.Undated(sheet, places.Select(own => own.Length).DefaultIfEmpty().Max());

        var grid = new GridCells(sheet, periods);
        foreach (var own in places)
        {
            // Without dates, every place's rows end in the same period.
            int[] ofRow =
            [
                .. own.Select((row, i) => periods.Timeline?[row[dateColumn]] ?? (periods.Length - own.Length + i)),
            ];
            foreach (int column in columns)
            {
                sheet.CancellationToken.ThrowIfCancellationRequested();
                grid.Add(sheet.Header[column], own[0], own.Select((row, i) => (row, column, ofRow[i])));
            }
        }

        return grid.Finish(sheet.Names(item: -1, dateColumn, columns is [int only] ? only : -1));
    }

    private static int[] ItemColumns(SalesSheet sheet)
    {
        if (sheet.Options.QuantityColumn is not null)
        {
            return [sheet.Columns.SettleQuantity()];
        }

        // A column headed Week or Year is no item, even if it was of no use as the dates.
        var header = sheet.Header;
        int[] timeColumns = [header.Find(DateColumn.Headers), header.Find("year")];
        var figures = Array.FindAll(sheet.Columns.Figures, column =>
            column.Name.Length > 0 && !timeColumns.Contains(column.Index)
        );
        if (sheet.Options.Layout == SalesLayout.Auto && figures.Length > 1)
        {
            figures = WithoutOtherFigures(sheet, figures);
        }

        return Array.ConvertAll(figures, column => column.Index);
    }

    private static SampledColumn[] WithoutOtherFigures(SalesSheet sheet, SampledColumn[] figures)
    {
        const string AllAsItems = "SalesOptions.Layout = Columns takes every column as an item";
        bool IsOther(SampledColumn column) =>
            QuantityChoice.IsNamedAsOther(column)
            || (sheet.Columns.DatesRepeat && ItemChoice.IsHeadedAsLocation(column));

        var others = Array.FindAll(figures, IsOther);
        SampledColumn[] rest = [.. figures.Except(others)];
        if (rest.Length == 0)
        {
            throw sheet.File.Error(
                sheet.Header.Line,
                $"no quantities seem to be in {ColumnChoice.List(others)}. "
                    + "Name their column with SalesOptions.QuantityColumn."
            );
        }

        // Beside a column headed just Sales, the others are more likely the weather than items. Y may be an item.
        if (
            rest.Length > 1
            && Array.Find(rest, column => column.Name.Length > 1 && QuantityChoice.IsNamedAlone(column)) is { } sales
        )
        {
            throw sheet.File.Error(
                sheet.Header.Line,
                $"either {InputFile.Quote(sales.Name)} holds one item's sales, or each column is an item. "
                    + $"SalesOptions.QuantityColumn takes one column, and {AllAsItems}."
            );
        }

        if (others.Length > 0)
        {
            sheet.File.Warn($"no item seems to be in {ColumnChoice.List(others)}, which was left out. {AllAsItems}.");
        }

        return rest;
    }
}
