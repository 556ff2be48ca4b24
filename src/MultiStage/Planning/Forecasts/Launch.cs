namespace MultiStage;

/// <summary>Tells the time before an item went on sale from a slow mover's wait for its first sale.</summary>
internal static class Launch
{
    // Zeros before the first sale are no demand if the later periods give them less than this chance.
    private const double LeastChance = 1e-3;

    /// <summary>A copy of a history from the item's launch on, with returns as zero.</summary>
    public static double[] Since(ReadOnlySpan<double> history)
    {
        double[] sales = [.. history[Period(history)..]];
        for (int t = 0; t < sales.Length; t++)
        {
            sales[t] = Math.Max(0, sales[t]);
        }

        return sales;
    }

    private static int Period(ReadOnlySpan<double> history)
    {
        int firstSale = 0;
        while (firstSale < history.Length && !(history[firstSale] > 0))
        {
            firstSale++;
        }

        int idle = Series.Observed(history[..firstSale]);
        if (firstSale < history.Length && IsUnlikely(idle, history[(firstSale + 1)..]))
        {
            return firstSale;
        }

        int firstObserved = 0;
        while (firstObserved < firstSale && double.IsNaN(history[firstObserved]))
        {
            firstObserved++;
        }

        return firstObserved;
    }

    // Laplace's rule of succession, applied to each idle period in turn.
    private static bool IsUnlikely(int idle, ReadOnlySpan<double> later)
    {
        int periods = Series.Observed(later);
        if (periods == 0)
        {
            return false;
        }

        double zeros = periods * (1 - Series.ShareWithSales(later));
        double chance = 1;
        for (int k = 0; k < idle && chance >= LeastChance; k++)
        {
            chance *= (1 + zeros + k) / (2 + periods + k);
        }

        return chance < LeastChance;
    }
}
