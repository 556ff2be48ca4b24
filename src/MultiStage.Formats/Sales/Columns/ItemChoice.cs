namespace MultiStage.Formats;

/// <summary>Chooses the column that names the items, by its header and by how its cells go with the dates.</summary>
internal sealed class ItemChoice
{
    // A column headed Item whose numbers are no longer than this may just number the lines of an order.
    private const int LongestLineNumber = 3;

    private readonly List<int> _clearColumns;
    private readonly int[] _vagueColumns;
    private readonly SampledColumn? _date;

    /// <param name="header">The header.</param>
    /// <param name="columns">The columns that hold no dates, and that the user has given no other role.</param>
    /// <param name="date">The column of dates, if there is one.</param>
    public ItemChoice(Row header, IReadOnlyList<SampledColumn> columns, SampledColumn? date)
    {
        _date = date;
        _clearColumns = [.. header.FindEach(ItemColumn.ClearHeaders).Where(column => column >= 0)];
        _vagueColumns = [.. header.FindEach(ItemColumn.VagueHeaders)];
        DatesRepeat = date is not null && date.Distinct < date.Cells.Count(cell => cell.Length > 0);

        var ranks = columns
            .Select(column => (Column: column, Rank: RankOf(column)))
            .Where(each => each.Rank is not null)
            .ToArray();
        if (ranks.GroupBy(each => each.Rank!.Value, each => each.Column).MinBy(group => group.Key) is { } likeliest)
        {
            Rank = likeliest.Key;
            Choice = Among([.. likeliest]);
            if (Rank == Sign.NamedGroup && date is not null)
            {
                Choice = WithinKind(Choice, [.. ranks.Where(each => each.Rank > Rank).Select(each => each.Column)]);
            }
        }
    }

    /// <summary>What shows that a column names the items, the strongest first.</summary>
    public enum Sign
    {
        /// <summary>A header such as SKU, ProductKey or Item Name.</summary>
        Named,

        /// <summary>A header such as Product Category.</summary>
        NamedGroup,

        /// <summary>A header such as Code or Name.</summary>
        VaguelyNamed,

        /// <summary>Each date has each of its values once.</summary>
        Key,

        /// <summary>It holds text, and the dates do not give that text.</summary>
        Text,

        /// <summary>It names places, which stand in for the items.</summary>
        Location,
    }

    /// <summary>Null if no column could name the items.</summary>
    public ColumnChoice? Choice { get; }

    public Sign? Rank { get; }

    public bool DatesRepeat { get; }

    public static bool IsHeadedAsItem(SampledColumn column) =>
        column.Says(Vocabulary.Item) && column.SaysOnly(Vocabulary.Item, Vocabulary.Label);

    public static bool IsHeadedAsLocation(SampledColumn column) =>
        column.Says(Vocabulary.Location) && column.SaysOnly(Vocabulary.Location, Vocabulary.Label);

    private static bool IsLineNumber(SampledColumn column) =>
        !column.IsText && column.Cells.All(cell => cell.Length <= LongestLineNumber);

    // A column that tells things apart within each kind, as Description does within Category, names the items.
    private static ColumnChoice WithinKind(ColumnChoice kind, SampledColumn[] others)
    {
        var finer = others
            .Where(other => !IsHeadedAsLocation(other) && other.Distinct > kind.Column.Distinct)
            .Where(other => other.Determines(kind.Column))
            .MaxBy(other => other.Distinct);
        return finer is null ? kind : new ColumnChoice(finer, [kind.Column], IsClear: true);
    }

    private Sign? RankOf(SampledColumn column)
    {
        if (_clearColumns.Contains(column.Index))
        {
            return Sign.Named;
        }

        bool isText = column.IsText;
        if (column.IsEmpty || (!isText && column.HasFractions))
        {
            return null;
        }

        // Where each date has one row, a column of numbers headed Parts holds the sales of parts.
        bool mayBeLabels = isText || DatesRepeat;
        if (IsHeadedAsItem(column) && (mayBeLabels || column.Says(Vocabulary.Label)))
        {
            return Sign.Named;
        }

        if (isText && column.IsTimeOrFlag)
        {
            return null;
        }

        bool isGroup =
            column.Says(Vocabulary.Group) && column.SaysOnly(Vocabulary.Group, Vocabulary.Item, Vocabulary.Label);
        bool isKindOfItem = isGroup && (column.Words is not (["TYPE"] or ["LINE"] or ["CLASS"]));
        if ((isText && column.Says(Vocabulary.Item)) || (isKindOfItem && (DatesRepeat || (isText && _date is null))))
        {
            return Sign.NamedGroup;
        }

        // An id of its own on each dated line numbers the lines.
        bool isLabelAlone = _vagueColumns.Contains(column.Index) || (isText && column.SaysOnly(Vocabulary.Label));
        if (isLabelAlone && (_date is null || !column.IsUnique))
        {
            return Sign.VaguelyNamed;
        }

        return _date is null ? (isText ? Sign.Text : null) : RankBesideDates(column, isText, _date);
    }

    private Sign? RankBesideDates(SampledColumn column, bool isText, SampledColumn date)
    {
        bool isCalendar = column.SaysOnly(Vocabulary.Calendar) || column.Says(Vocabulary.Other);
        if (isCalendar || (!isText && !DatesRepeat) || column.IsUnique || column.Cells.First().Length == 0)
        {
            return null;
        }

        // Such as the name of a holiday.
        if (DatesRepeat && column.Distinct > 1 && date.Determines(column))
        {
            return null;
        }

        bool isKey = DatesRepeat && column.IsKeyWith(date);
        if (IsHeadedAsLocation(column))
        {
            return isKey ? Sign.Key : Sign.Location;
        }

        bool isRecurring = 2 * column.Distinct <= column.Cells.Count();
        if (isKey && isRecurring && (isText || column.Says(Vocabulary.Label) || IsOnEveryDate(column, date)))
        {
            return Sign.Key;
        }

        return isText && !column.SaysOnly(Vocabulary.Identifier, Vocabulary.Label) ? Sign.Text : null;
    }

    // Quantities can differ within each date too, but the same ones do not come back on most dates.
    private static bool IsOnEveryDate(SampledColumn column, SampledColumn date) =>
        !column.Says(Vocabulary.Quantity)
        && !column.Says(Vocabulary.VagueQuantity)
        && 2L * column.Cells.Count() > (long)column.Distinct * date.Distinct;

    private ColumnChoice Among(SampledColumn[] columns)
    {
        // Of named columns, a code beats a name, which two items may share. Of kinds, the finest is nearest to an item.
        var best = Rank switch
        {
            Sign.Named => columns
                .OrderBy(column => IsLineNumber(column) && column.Words is ["ITEM"])
                .ThenBy(PlaceInList)
                .ThenByDescending(column => column.Words.Contains("SKU"))
                .First(),
            Sign.NamedGroup => columns.MaxBy(column => column.Distinct)!,
            Sign.VaguelyNamed => columns.MinBy(column => (uint)Array.IndexOf(_vagueColumns, column.Index))!,
            _ => columns.MaxBy(column => _date is null ? 0 : column.Distinct)!,
        };

        // A name beside its code is the same reading, and so is a kind beside the unnamed items that it groups.
        bool IsSameReading(SampledColumn other) =>
            best.Determines(other) && (Rank >= Sign.Key || other.Determines(best));
        var rivals = Array.FindAll(columns, other => other != best && !IsSameReading(other));
        return new ColumnChoice(best, rivals, IsClear: rivals.Length == 0 || Rank < Sign.Key || _date is null);
    }

    private uint PlaceInList(SampledColumn column) => (uint)_clearColumns.IndexOf(column.Index);
}
