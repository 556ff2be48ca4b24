namespace MultiStage.Formats;

/// <summary>Chooses the column that says how much was sold. A receipt's number or a price never is it.</summary>
internal static class QuantityChoice
{
    private enum Rank
    {
        // Such as Quantity.
        Plain,

        // Such as Order Qty.
        Named,

        // Such as Qty Shipped.
        Supplied,

        // Such as Sales, which may be money.
        Vague,

        // Any other column of numbers that could be quantities.
        Unnamed,
    }

    /// <summary>Whether a header says that its column holds quantities sold.</summary>
    public static bool IsNamed(SampledColumn column) => RankByName(column) is not null;

    /// <summary>Whether a header says nothing but that, and so names no item.</summary>
    public static bool IsNamedAlone(SampledColumn column) =>
        IsNamed(column) && column.SaysOnly(Vocabulary.Quantity, Vocabulary.VagueQuantity, Vocabulary.Filler);

    /// <summary>Whether a header says nothing but that its column holds something other than quantities.</summary>
    public static bool IsNamedAsOther(SampledColumn column) =>
        column.SaysOnly(Vocabulary.Calendar)
        || (
            column.SaysOnly(Vocabulary.Money, Vocabulary.Other, Vocabulary.Identifier, Vocabulary.Filler)
            && !IsNamed(column)
        );

    public static bool MayBeMoney(SampledColumn column) =>
        RankByName(column) == Rank.Vague && column.HasFractions && column.Words.Any(word => word is "SALES" or "VALUE");

    /// <summary>Null if no column could hold them.</summary>
    /// <param name="columns">The columns that have no other role.</param>
    public static ColumnChoice? Of(IEnumerable<SampledColumn> columns)
    {
        var ranks = columns
            .Select(column => (Column: column, Rank: RankOf(column)))
            .Where(each => each.Rank is not null)
            .ToArray();
        if (ranks.Length == 0)
        {
            return null;
        }

        var (best, rank) = ranks.MinBy(each => Order(each.Column, each.Rank));

        // Beside sales that may be money, any column of whole numbers may be the quantities.
        bool IsAsLikely(SampledColumn other, Rank? its) =>
            Order(other, its) == Order(best, rank) || (its == Rank.Unnamed && MayBeMoney(best) && !other.HasFractions);

        var rivals = ranks
            .Where(each => each.Rank != Rank.Unnamed || IsAsLikely(each.Column, each.Rank))
            .Where(each => !Numbers(each.Column).SequenceEqual(Numbers(best)))
            .ToArray();
        bool isClear = !rivals.Any(each => IsAsLikely(each.Column, each.Rank));
        return new ColumnChoice(best, Array.ConvertAll(rivals, each => each.Column), isClear);
    }

    private static IEnumerable<double?> Numbers(SampledColumn column) =>
        column.Cells.Select(cell => NumberText.Parse(cell, '.') ?? NumberText.Parse(cell, ','));

    // Sales come before a forecast of them, whatever else its header says.
    private static (Rank?, bool, int) Order(SampledColumn column, Rank? rank) =>
        (
            rank,
            column.Words.Contains("FORECAST"),
            rank == Rank.Vague ? Vocabulary.VagueQuantity.Place(column.Words) : 0
        );

    private static Rank? RankOf(SampledColumn column)
    {
        // Text under a plain header is kept, so that the message is about that text.
        var byName = RankByName(column);
        if (column.IsText || column.IsEmpty)
        {
            return byName == Rank.Plain || (byName is not null && column.IsEmpty && IsNamedAlone(column))
                ? Rank.Unnamed
                : null;
        }

        if (byName is not null)
        {
            return byName;
        }

        bool isHeadedAsOther =
            column.Says(Vocabulary.Money)
            || column.Says(Vocabulary.Other)
            || column.Says(Vocabulary.Identifier)
            || column.Says(Vocabulary.Location)
            || column.SaysOnly(Vocabulary.Calendar)
            || Totals.MayBeTotal(column.Name)
            || (column.Says(Vocabulary.Amount) && column.HasFractions);
        return isHeadedAsOther || column.CountsUp ? null : Rank.Unnamed;
    }

    private static Rank? RankByName(SampledColumn column)
    {
        bool isPackSize = column.Words is ["PACK", "QTY" or "QUANTITY"];
        if (isPackSize || column.Says(Vocabulary.Money) || column.Says(Vocabulary.Other))
        {
            return null;
        }

        if (column.Says(Vocabulary.Quantity))
        {
            if (column.Says(Vocabulary.Supplied))
            {
                return Rank.Supplied;
            }

            return column.Words is [_] && column.SaysOnly(Vocabulary.Quantity) ? Rank.Plain : Rank.Named;
        }

        // As in SalesOrderNumber, but not in Number Sold.
        bool isIdentifier = column.Words.Length > 1 && Vocabulary.Identifier.IsIn(column.Words[^1..]);
        return column.Says(Vocabulary.VagueQuantity) && !isIdentifier ? Rank.Vague : null;
    }
}
