namespace MultiStage.Formats;

/// <summary>Works out whether a sales table has its items in rows, in lines or in columns.</summary>
internal static class LayoutChoice
{
    // A few labels are enough to tell Jan, Feb, Mar from the names of items.
    private const int LabelsChecked = 3;

    public static SalesLayout Of(SalesSheet sheet)
    {
        if (sheet.Options.CountLines)
        {
            return SalesLayout.Lines;
        }

        bool mayBeRows = sheet.Options.DateColumn is null;
        if (
            mayBeRows
            && (HasDatesAcross(sheet.Columns) || SalesInRows.YearColumn(sheet) >= 0 || HasUndatedPeriodsAcross(sheet))
        )
        {
            return SalesLayout.Rows;
        }

        if (HasLines(sheet))
        {
            return SalesLayout.Lines;
        }

        bool headerIsNumbers = sheet.Header.Cells.All(cell => cell.Length == 0 || NumberReader.LooksNumeric(cell));
        if (headerIsNumbers && !sheet.Columns.HasDates)
        {
            throw sheet.File.Error(
                sheet.Header.Line,
                "the header is all numbers, so the table's layout is not clear. "
                    + "Add a header of names, or give SalesOptions.Layout."
            );
        }

        return SalesLayout.Columns;
    }

    // Beside a column of dates, such as each item's launch, about half the figures must be headed by a date.
    private static bool HasDatesAcross(SalesColumns columns)
    {
        int dated = columns.DatedFigures.Length;
        bool aboutHalfAreDated = 2 * dated >= columns.Figures.Length - 1;
        return dated > 0 && (!columns.HasDates || aboutHalfAreDated);
    }

    private static bool HasUndatedPeriodsAcross(SalesSheet sheet)
    {
        var columns = sheet.Columns;
        if (columns.Item is not { Column.Index: int item })
        {
            return false;
        }

        int named = columns.Figures.Count(column => DateText.IsPeriodName(column.Name));
        if (named >= LabelsChecked && 2 * named >= columns.Figures.Length && sheet.Options.QuantityColumn is null)
        {
            return true;
        }

        RefuseNestedPeriods(sheet, item);
        bool labelsArePeriods = sheet.Sample.Take(LabelsChecked).All(row => DateText.IsPeriodName(row[item]));
        bool areItems = columns.ItemSign <= ItemChoice.Sign.VaguelyNamed || !labelsArePeriods;
        return !columns.HasDates && !columns.IsQuantityNamed && areItems;
    }

    // A pivot table may put each year's total above its months, in one column.
    private static void RefuseNestedPeriods(SalesSheet sheet, int column)
    {
        string[] labels = [.. sheet.Sample.Take(LabelsChecked).Select(row => row[column])];
        if (
            labels is [{ Length: 4 } year, _, _]
            && DateText.IsDate(year, bareNumbers: true)
            && labels[1..].All(DateText.IsPeriodName)
        )
        {
            throw sheet.File.Error(
                sheet.Sample[0].Line,
                "years and their months share one column. Give the year a column of its own, or write dates as 2024-01."
            );
        }
    }

    private static bool HasLines(SalesSheet sheet)
    {
        var columns = sheet.Columns;
        if (columns.ItemSign <= ItemChoice.Sign.VaguelyNamed)
        {
            return true;
        }

        if (columns.Item is not { Column: var item } || !columns.HasDates)
        {
            return false;
        }

        // Places may stand beside a column for each item.
        if (columns.DatesRepeat)
        {
            return !ItemChoice.IsHeadedAsLocation(item) || columns.IsQuantityNamed || columns.Figures.Length <= 1;
        }

        // With one row a date, the text may be just remarks. That is certain only beside several columns of figures.
        if (columns.Figures.Length == 1 && item.Distinct > 1 && sheet.Options.QuantityColumn is null)
        {
            throw sheet.File.Error(
                sheet.Header.Line,
                $"{InputFile.Quote(item.Name)} could name the items, or be remarks on one item's sales. "
                    + "Give SalesOptions.ItemColumn for the first, or SalesOptions.QuantityColumn for the second."
            );
        }

        return columns.Figures.Length == 1 && item.Distinct == 1;
    }
}
