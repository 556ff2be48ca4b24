namespace MultiStage.Formats;

/// <summary>Works out what each column of a sales table holds, from its header and its first rows.</summary>
/// <remarks>A doubt about a role is raised only when a layout asks for that role.</remarks>
internal sealed class SalesColumns
{
    // A bare number of four digits could as well be an item's code as a year.
    private const int ShortestBareDate = 5;

    // The items and the dates of a wide table are among so many of its first or last columns.
    private const int EdgeColumns = 250;

    private readonly InputFile _file;
    private readonly Row _header;
    private readonly ColumnChoice? _date;
    private readonly SampledColumn? _givenQuantity;
    private readonly SampledColumn[] _free;

    /// <param name="file">For messages.</param>
    /// <param name="header">The header.</param>
    /// <param name="sample">The first rows under it.</param>
    /// <param name="options">The columns that the user has named.</param>
    /// <param name="givenDate">The column of dates, if the user has named it.</param>
    public SalesColumns(InputFile file, Row header, IReadOnlyList<Row> sample, SalesOptions options, int? givenDate)
    {
        _file = file;
        _header = header;
        All = [.. header.Columns.Select(column => new SampledColumn(header, sample, column))];
        var givenItem = Given(options.ItemColumn);
        Location = Given(options.LocationColumn);
        _givenQuantity = Given(options.QuantityColumn);
        SampledColumn?[] roles = [givenItem, Location, _givenQuantity, givenDate is { } date ? All[date] : null];
        SampledColumn[] given = [.. roles.OfType<SampledColumn>()];
        if (given.CountBy(column => column).FirstOrDefault(each => each.Value > 1).Key is { } twice)
        {
            throw file.Error(header.Line, $"the column {InputFile.Quote(twice.Name)} was given two roles.");
        }

        // An item's code may look like a date.
        SampledColumn[] mayBeDates =
        [
            .. All.Except(given).Where(column => IsNearEdge(column) && !ItemChoice.IsHeadedAsItem(column)),
        ];
        var dates = DateChoice.Candidates(header, sample, mayBeDates);
        _date = givenDate is { } index ? ColumnChoice.Only(All[index]) : DateChoice.Of(dates);
        _free = [.. All.Except(given).Except(dates)];

        var items = new ItemChoice(header, givenItem is null ? Array.FindAll(_free, IsNearEdge) : [], _date?.Column);
        Item = givenItem is null ? items.Choice : ColumnChoice.Only(givenItem);
        ItemSign = givenItem is null ? items.Rank : ItemChoice.Sign.Named;
        DatesRepeat = items.DatesRepeat;
        HashSet<SampledColumn> free = [.. _free];
        Figures = Array.FindAll(All, column =>
            MayHoldFigures(column) && (column == _givenQuantity || free.Contains(column))
        );
        DatedFigures = FindDatedFigures();
    }

    public SampledColumn[] All { get; }

    /// <summary>The column that names the items; null if none could.</summary>
    public ColumnChoice? Item { get; }

    /// <summary>What shows that it does.</summary>
    public ItemChoice.Sign? ItemSign { get; }

    /// <summary>The column of locations, if the user has named one.</summary>
    public SampledColumn? Location { get; }

    /// <summary>Whether the dates' header says that each is the last day of its period.</summary>
    public bool DatesEndPeriods => _date?.Column.Says(Vocabulary.PeriodEnd) is true;

    public bool HasDates => _date is not null;

    /// <summary>Whether some date is on more than one row.</summary>
    public bool DatesRepeat { get; }

    /// <summary>The columns of numbers that have no other role.</summary>
    public SampledColumn[] Figures { get; }

    /// <summary>Those of them whose header is a date.</summary>
    public SampledColumn[] DatedFigures { get; }

    /// <summary>Several headers such as Qty Jan and Qty Feb are periods, and not the quantity of a line.</summary>
    public bool IsQuantityNamed =>
        _givenQuantity is not null
        || Figures.Any(QuantityChoice.IsNamedAlone)
        || Figures.Count(QuantityChoice.IsNamed) == 1;

    /// <summary>The column of a header that the user has named.</summary>
    public static int Require(InputFile file, Row header, string name)
    {
        int column = header.Find(name);
        return column >= 0
            ? column
            : throw file.Error(
                header.Line,
                $"there is no column {InputFile.Quote(name)}. {Spelling.Suggest(name, header.Cells)}"
            );
    }

    /// <summary>The column of dates, or −1.</summary>
    public int SettleDate() => _date?.Settle(_file, _header.Line, "dates", "SalesOptions.DateColumn") ?? -1;

    /// <summary>The column of items, or −1.</summary>
    public int SettleItem() => Item?.Settle(_file, _header.Line, "items", "SalesOptions.ItemColumn") ?? -1;

    /// <summary>The column of quantities, or −1.</summary>
    public int SettleQuantity()
    {
        var choice = _givenQuantity is null
            ? QuantityChoice.Of(_free.Where(column => column != Item?.Column))
            : ColumnChoice.Only(_givenQuantity);
        int quantity = choice?.Settle(_file, _header.Line, "quantities", "SalesOptions.QuantityColumn") ?? -1;
        if (_givenQuantity is null && choice?.Column is { } column && QuantityChoice.MayBeMoney(column))
        {
            _file.Warn($"{InputFile.Quote(column.Name)} has fractions. If it is money, so are the plan's figures.");
        }

        return quantity;
    }

    /// <summary>Warns that the sales of several places are added up, unless the places are the items.</summary>
    /// <param name="itemColumn">The column that was taken as the items, or −1.</param>
    public void WarnOfLocations(int itemColumn)
    {
        bool IsOfPlaces(SampledColumn column) =>
            column.Index != itemColumn
            && ItemChoice.IsHeadedAsLocation(column)
            && column.Distinct > 1
            && (column.IsText || DatesRepeat || !HasDates);

        if (Location is null && Array.Find(_free, IsOfPlaces) is { } places)
        {
            _file.Warn(
                $"the places in {InputFile.Quote(places.Name)} were added up. "
                    + "SalesOptions.LocationColumn plans each on its own."
            );
        }
    }

    private bool IsNearEdge(SampledColumn column) =>
        column.Index < EdgeColumns || column.Index >= All.Length - EdgeColumns;

    private SampledColumn? Given(string? name) => name is null ? null : All[Require(_file, _header, name)];

    // Only the first column may go without a header.
    private bool MayHoldFigures(SampledColumn column) =>
        column != Item?.Column
        && !column.IsText
        && !Totals.IsTotal(column.Name)
        && (column.Name.Length > 0 || column.Index == 0);

    // Headers such as 202401 count as dates only where there are several, and nothing else places the figures in time.
    // The first column of figures is let off, since it may be a code.
    private SampledColumn[] FindDatedFigures()
    {
        static bool IsLongDate(SampledColumn column) =>
            column.Name.Length >= ShortestBareDate && DateText.IsDate(column.Name, bareNumbers: true);

        bool bareNumbers = !HasDates && Figures.Length > 2 && Figures.Skip(1).All(IsLongDate);
        return Array.FindAll(Figures, column => DateText.IsDate(column.Name, bareNumbers));
    }
}
