namespace MultiStage;

/// <summary>Sums over a history in which NaN is a missing period.</summary>
internal static class Series
{
    public static int Observed(ReadOnlySpan<double> sales)
    {
        int observed = 0;
        foreach (double sold in sales)
        {
            observed += double.IsNaN(sold) ? 0 : 1;
        }

        return observed;
    }

    /// <summary>NaN if every period is missing.</summary>
    public static double Mean(ReadOnlySpan<double> sales)
    {
        double sum = 0;
        foreach (double sold in sales)
        {
            sum += double.IsNaN(sold) ? 0 : sold;
        }

        return sum / Observed(sales);
    }

    /// <summary>The mean of the squared distances from a centre.</summary>
    public static double MeanSquare(ReadOnlySpan<double> values, double centre)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += double.IsNaN(value) ? 0 : (value - centre) * (value - centre);
        }

        return sum / Observed(values);
    }

    /// <summary>The share of the observed periods that had a sale.</summary>
    public static double ShareWithSales(ReadOnlySpan<double> sales)
    {
        int withSales = 0;
        foreach (double sold in sales)
        {
            withSales += sold > 0 ? 1 : 0;
        }

        return (double)withSales / Observed(sales);
    }

    public static bool IsWholeUnits(ReadOnlySpan<double> sales)
    {
        foreach (double sold in sales)
        {
            if (!double.IsNaN(sold) && !double.IsInteger(sold))
            {
                return false;
            }
        }

        return true;
    }
}
