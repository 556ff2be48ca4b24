namespace MultiStage;

/// <summary>Orders of any size. The best target from a stock is the least of G at or above it.</summary>
internal sealed class UncapacitatedChoice(double fixedCost) : OrderChoice(fixedCost)
{
    protected override void ChooseAtEveryPoint(GridCurve cost, double tie, Span<double> values, Span<double> orders)
    {
        var g = cost.Values;
        double fixedCost = FixedCost;
        double least = double.PositiveInfinity;
        int target = g.Length - 1;
        for (int i = g.Length - 1; i >= 0; i--)
        {
            // Of equally good levels, the lowest.
            if (g[i] <= least + tie)
            {
                target = i;
                least = double.MinNative(least, g[i]);
            }

            if (fixedCost + least < g[i] - tie)
            {
                values[i] = fixedCost + least;
                orders[i] = target - i;
            }
            else
            {
                values[i] = g[i];
                orders[i] = 0;
            }
        }
    }

    protected override IEnumerable<double> Targets(GridCurve cost, double stock) =>
        GridStocks(cost, stock, double.PositiveInfinity);

    // W last bends where G's left-hand line crosses the cost of the best order.
    protected override double StepsToSettle(GridCurve cost)
    {
        double bestOrderCost = FixedCost + Extremes.Of(cost.Values).Least;
        double crossing = (bestOrderCost - cost.Values[0]) / (cost.LeftSlope * cost.Step);
        return double.IsFinite(crossing) && crossing < 0 ? Math.Ceiling(-crossing) : 0;
    }
}
