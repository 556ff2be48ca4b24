namespace MultiStage;

/// <summary>The size of cost to which a tolerance is relative.</summary>
internal static class CostScale
{
    // Costs can cancel to a value near zero, relative to which no tolerance could be met.
    private const double LeastShareOfTypical = 1e-3;

    /// <summary>Whether a pass proves a value of zero but for rounding, in a model that has no typical cost.</summary>
    public static bool CostsNothing(this InventoryTerms terms, GridPass pass, IEnumerable<Law> demand) =>
        pass.Excess is not null && Math.Abs(pass.Value) <= pass.Rounding && terms.Scale(0, demand) == 0;

    /// <summary>The size of a value, but at least a thousandth of what such demand typically costs.</summary>
    public static double Scale(this InventoryTerms terms, double value, IEnumerable<Law> demand)
    {
        Law[] laws = [.. demand.Distinct()];
        double mean = laws.Average(law => law.Mean);
        double deviation = laws.Average(StockReach.Deviation);

        // Each period buys the mean demand, and misses the true one by about a deviation, on the cheaper side.
        double mismatch = deviation > 0 ? deviation : mean;
        double typical = 0;
        for (int t = 0; t < terms.Periods; t++)
        {
            double holding = Math.Abs(terms.Holding[t]);
            double shortage = Math.Abs(terms.Shortage[t]);
            double mismatchCost = holding > 0 && shortage > 0 ? Math.Min(holding, shortage) : holding + shortage;
            typical += terms.Weight[t] * ((terms.Unit[t] * mean) + (mismatchCost * mismatch));
        }

        return Math.Max(Math.Abs(value), LeastShareOfTypical * typical);
    }
}
