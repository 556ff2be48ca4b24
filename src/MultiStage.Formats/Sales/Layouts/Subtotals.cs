namespace MultiStage.Formats;

/// <summary>
/// Finds the items that are subtotals. A name may just contain the word, so the figures must also be the sum of the
/// items before it.
/// </summary>
internal static class Subtotals
{
    public static HashSet<ItemSales> Among(IReadOnlyList<ItemSales> items) =>
        [.. items.Where((item, index) => IsNamedAsOne(item) && IsSumOfRunAbove(items, index))];

    private static bool IsNamedAsOne(ItemSales item) =>
        Totals.MayBeTotal(item.Name) || Totals.MayBeTotal(item.Location ?? "");

    // Takes off the items above, nearest first, until nothing is left. Other totals among them are passed over.
    private static bool IsSumOfRunAbove(IReadOnlyList<ItemSales> items, int index)
    {
        double[] total = items[index].History;
        double[] remainder = total;
        for (int above = index - 1; above >= 0 && remainder.Any(value => value > 0); above--)
        {
            if (!IsNamedAsOne(items[above]))
            {
                remainder = Subtract(remainder, items[above].History);
            }

            if (IsUsedUp(remainder, total))
            {
                return true;
            }
        }

        return false;
    }

    private static double[] Subtract(double[] sums, double[] parts) =>
        [.. sums.Zip(parts, (sum, part) => double.IsNaN(part) ? sum : sum - part)];

    // A period in which the total is missing is NaN, and does not count against it.
    private static bool IsUsedUp(double[] remainder, double[] total) =>
        !remainder
            .Zip(total)
            .Any(period => Math.Abs(period.First) > Totals.RelativeTolerance * Math.Abs(period.Second));
}
