using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>Cuts down a figure that is far above all others and those beside it, with and without the season.</summary>
internal static class OneOffOrders
{
    // Fewer sales do not show what is usual.
    private const int FewestSales = 6;

    // The highest usual figure is the second highest, and one lower for each so many sales.
    private const int SalesPerOneOff = 40;

    // The spread is the distance from the median to that figure, and at least this share of the median.
    private const double LeastSpread = 0.25;

    // A figure this many spreads above the highest usual one is a one-off, and is cut to the second number.
    private const double SpreadsToDetect = 4;
    private const double SpreadsKept = 1.5;

    /// <param name="sales">Changed in place.</param>
    /// <param name="factors">The season's factor in each period; null for no season.</param>
    /// <returns>Whether any figure was cut.</returns>
    public static bool Cut(double[] sales, double[]? factors)
    {
        if (Fence.Of(sales) is not { } plain)
        {
            return false;
        }

        double[]? adjusted = null;
        Fence seasonal = default;
        bool anyCut = false;
        for (int t = 0; t < sales.Length; t++)
        {
            if (plain.CutLevel(sales, t) is not { } level)
            {
                continue;
            }

            if (factors is not null)
            {
                if (adjusted is null)
                {
                    adjusted = [.. sales.Select((sold, period) => sold / factors[period])];
                    seasonal = Fence.Of(adjusted) ?? plain;
                }

                if (seasonal.CutLevel(adjusted, t) is not { } adjustedLevel)
                {
                    continue;
                }

                level = Math.Max(level, adjustedLevel * factors[t]);
            }

            sales[t] = level;
            anyCut = true;
        }

        return anyCut;
    }

    /// <summary>
    /// The sales with their highest figure cut down, if it stands alone. A season can then be learnt from them, since a
    /// peak that has come twice is kept.
    /// </summary>
    public static double[] WithoutLoneOrder(double[] sales)
    {
        double highest = TensorPrimitives.MaxNumber<double>(sales);
        int t = Array.IndexOf(sales, highest);

        // Most histories are settled here, without a sort.
        bool hasRival = sales.Count(sold => sold > highest / (1 + (SpreadsToDetect * LeastSpread))) > 2;
        if (hasRival || Fence.Of(sales, salesPerOneOff: int.MaxValue)?.CutLevel(sales, t) is not { } level)
        {
            return sales;
        }

        double[] cut = [.. sales];
        cut[t] = level;
        return cut;
    }

    private readonly record struct Fence(double Median, double HighestUsual)
    {
        public static Fence? Of(double[] sales, int salesPerOneOff = SalesPerOneOff)
        {
            double[] sold = Array.FindAll(sales, figure => figure > 0);
            Array.Sort(sold);
            return sold.Length < FewestSales
                ? null
                : new Fence(sold[sold.Length / 2], sold[^(2 + (sold.Length / salesPerOneOff))]);
        }

        /// <summary>Null for a usual figure. A high neighbour makes it one, since the level may have risen.</summary>
        public double? CutLevel(double[] sales, int t)
        {
            double before = t > 0 ? sales[t - 1] : 0;
            double after = t + 1 < sales.Length ? sales[t + 1] : 0;
            double usual = double.MaxNumber(HighestUsual, double.MaxNumber(before, after));
            double spread = Math.Max(usual - Median, LeastSpread * Median);
            return sales[t] > usual + (SpreadsToDetect * spread) ? usual + (SpreadsKept * spread) : null;
        }
    }
}
