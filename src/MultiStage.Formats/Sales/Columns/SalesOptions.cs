namespace MultiStage.Formats;

/// <summary>How a sales table is arranged.</summary>
public enum SalesLayout
{
    /// <summary>Worked out from the header.</summary>
    Auto,

    /// <summary>An item a row, and a period a column.</summary>
    Rows,

    /// <summary>An item a column, and a period a row.</summary>
    Columns,

    /// <summary>Lines of item, date and quantity.</summary>
    Lines,
}

/// <summary>What to assume where a sales table does not say.</summary>
public sealed record SalesOptions
{
    /// <summary>The arrangement.</summary>
    public SalesLayout Layout { get; init; }

    /// <summary>The header of the column that names the items. By default it is recognised.</summary>
    public string? ItemColumn { get; init; }

    /// <summary>The header of the column of quantities. With items in columns, it picks one item.</summary>
    public string? QuantityColumn { get; init; }

    /// <summary>The header of the column of dates. By default it is recognised.</summary>
    public string? DateColumn { get; init; }

    /// <summary>The header of a column of places, to plan each item at each. By default they are added up.</summary>
    public string? LocationColumn { get; init; }

    /// <summary>The sheet of a workbook. By default it is the visible one that has the most filled cells.</summary>
    public string? Sheet { get; init; }

    /// <summary>Whether each line is one unit sold, so that no column holds quantities.</summary>
    public bool CountLines { get; init; }

    /// <summary>The period to add the sales up to. By default it is the spacing of the dates.</summary>
    public SalesPeriod? Period { get; init; }

    /// <summary>Earlier dates are left out.</summary>
    public DateOnly? From { get; init; }

    /// <summary>Later dates are left out.</summary>
    public DateOnly? To { get; init; }

    /// <summary>Whether 01/02/2024 is the first of February. By default the dates themselves must show it.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>
    /// Whether an item sold nothing in a period that has no line or a blank cell for it. By default a blank is missing,
    /// and no line is zero unless the file often lists zeros.
    /// </summary>
    public bool? AbsentIsZero { get; init; }
}
