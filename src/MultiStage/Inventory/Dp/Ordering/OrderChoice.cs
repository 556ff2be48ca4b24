namespace MultiStage;

/// <summary>
/// The orders that one period allows, and the choice of the best: W(y) = min(G(y), K + G(y + q)) over allowed q > 0.
/// G is the cost of a stock after ordering, and K the fixed cost.
/// </summary>
/// <remarks>
/// This is all that a pass on one stock knows of ordering. A new restriction on orders is a subclass, named in
/// <see cref="Of(double, double, OrderSizes)"/>, and a feature in <see cref="EchelonRecursion.Capability"/>. If it
/// breaks K-convexity, <see cref="InventoryTerms.IsKConvex"/> must say so; and its quantities belong in
/// <see cref="GridRecursion.Marks"/>.
/// </remarks>
internal abstract class OrderChoice(double fixedCost)
{
    // Costs within this share of G's largest size differ only by rounding. The smaller order then wins.
    private const double RelativeTie = 2e-13;

    // A tie can be given away in choosing the level and in choosing to order, so a simple rule is allowed a few.
    private const int TiesForSimpleRule = 4;

    /// <summary>K.</summary>
    protected double FixedCost { get; } = fixedCost;

    public static OrderChoice Of(InventoryTerms terms, int t) => Of(terms.Fixed[t], terms.Capacity[t], terms.Sizes);

    public static OrderChoice Of(double fixedCost, double capacity, OrderSizes sizes) =>
        double.IsFinite(capacity) || !sizes.AllowAny
            ? new LimitedChoice(fixedCost, capacity, sizes)
            : new UncapacitatedChoice(fixedCost);

    /// <summary>A grid point below which W is one line, with a whole cell of that line above it.</summary>
    public double LinearBelow(GridCurve cost) => cost.First - 2 - StepsToSettle(cost);

    /// <summary>Fills in W at G's points, and gives the rule that attains it.</summary>
    /// <param name="cost">G.</param>
    /// <param name="blank">A rule with no levels yet.</param>
    /// <param name="values">W, to fill in.</param>
    public OrderRule Solve(GridCurve cost, OrderRule blank, ArraySegment<double> values)
    {
        using var orders = new Buffer(values.Count);
        double tie = Choose(cost, values, orders.Span);
        return Rule(blank, cost, values, orders.Span, first: 0, tie);
    }

    /// <summary>Fills in W and the best order, in steps, at each of G's points.</summary>
    /// <returns>The difference in cost that it took for a tie.</returns>
    public double Choose(GridCurve cost, Span<double> values, Span<double> orders)
    {
        double tie = Tie(cost);
        ChooseAtEveryPoint(cost, tie, values, orders);
        return tie;
    }

    /// <summary>The simplest rule that is as good as the best orders, from one of G's points on.</summary>
    public OrderRule Rule(
        OrderRule blank,
        GridCurve cost,
        ArraySegment<double> values,
        ReadOnlySpan<double> orders,
        int first,
        double tie
    )
    {
        return RuleFit.Of(blank, cost.Step, cost.First + first, orders[first..], IsAsGood);

        bool IsAsGood(int from, double order)
        {
            double reached = (cost.First + first + from + order) * cost.Step;
            return FixedCost + cost.At(reached) <= values[first + from] + (TiesForSimpleRule * tie);
        }
    }

    /// <summary>W and the best order at any stock, on the grid or off it.</summary>
    public (double Value, double Order) At(GridCurve cost, double stock)
    {
        double tie = Tie(cost);
        double value = cost.At(stock);
        double order = 0;
        foreach (double target in Targets(cost, stock))
        {
            double costThere = FixedCost + cost.At(target);
            if (costThere < value - tie)
            {
                value = costThere;
                order = target - stock;
            }
        }

        return (value, GridSteps.Tidy(order));
    }

    /// <summary>The stocks of G's points, from the first at or above one stock to the last below another.</summary>
    protected static IEnumerable<double> GridStocks(GridCurve cost, double from, double below)
    {
        long first = Math.Max(cost.First, (long)Math.Ceiling(from / cost.Step));
        long end = cost.First + cost.Values.Length;
        for (long point = first; point < end && point * cost.Step < below; point++)
        {
            yield return GridSteps.Tidy(point * cost.Step);
        }
    }

    /// <inheritdoc cref="Choose"/>
    protected abstract void ChooseAtEveryPoint(GridCurve cost, double tie, Span<double> values, Span<double> orders);

    /// <summary>The stocks that an order can reach from this one and that may be best, in rising order.</summary>
    protected abstract IEnumerable<double> Targets(GridCurve cost, double stock);

    /// <summary>
    /// How far below G's first point W can still bend, in steps. It may be infinite, and W is then computed down to
    /// the lowest stock that can occur.
    /// </summary>
    protected abstract double StepsToSettle(GridCurve cost);

    /// <summary>The difference in cost that is only rounding.</summary>
    public static double Tie(GridCurve cost)
    {
        var (lowest, highest) = Extremes.Of(cost.Values);
        return RelativeTie * Math.Max(Math.Abs(highest), Math.Abs(lowest));
    }
}
