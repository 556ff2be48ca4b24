namespace MultiStage;

/// <summary>Turns the best order at each grid point into a rule: (s, S) if that fits, and otherwise a table.</summary>
internal static class RuleFit
{
    // A table of more rows keeps only those at which the rule changes. With order sizes most rows repeat an order, so
    // that starts sooner.
    private const int MostRows = 2000;
    private const int MostRowsWithSizes = 100;

    /// <summary>A rule for a period index, with the supplier's terms but no levels yet.</summary>
    public static OrderRule Blank(InventoryTerms terms, int t, double? state) =>
        new()
        {
            Period = t + 1,
            State = state,
            Capacity = double.IsFinite(terms.Capacity[t]) ? terms.Capacity[t] : null,
            PackSize = terms.Sizes.Pack > 0 ? terms.Sizes.Pack : null,
            MinimumOrder = terms.Sizes.Least > terms.Sizes.Pack ? terms.Sizes.Least : null,
        };

    /// <param name="blank">A rule with no levels yet.</param>
    /// <param name="step">The grid's step.</param>
    /// <param name="first">The grid point of the first order.</param>
    /// <param name="orders">The best order at each point, in steps.</param>
    /// <param name="isAsGood">Whether an order, in steps, is as good as the best at an index of the orders.</param>
    public static OrderRule Of(
        OrderRule blank,
        double step,
        long first,
        ReadOnlySpan<double> orders,
        Func<int, double, bool> isAsGood
    )
    {
        int lastToOrder = orders.LastIndexOfAnyExcept(0);
        if (lastToOrder < 0)
        {
            return new OrderRule { Period = blank.Period, State = blank.State };
        }

        var sizes = blank.Sizes.InSteps(step);
        double largestOrder = blank.Capacity is { } capacity
            ? GridSteps.Position(capacity, step)
            : double.PositiveInfinity;
        double target = sizes.AllowAny
            ? lastToOrder + orders[lastToOrder]
            : LowestReached(orders[..(lastToOrder + 1)], largestOrder);
        for (int i = 0; i <= lastToOrder; i++)
        {
            double order = double.MinNative(largestOrder, sizes.AllowAny ? target - i : sizes.RoundUp(target - i));
            if (orders[i] != order && !isAsGood(i, order))
            {
                bool isLong = lastToOrder > (sizes.AllowAny ? MostRows : MostRowsWithSizes);
                return blank with { Table = Table(step, first, orders, lastToOrder, isLong) };
            }
        }

        return blank with
        {
            ReorderPoint = GridSteps.Tidy(Math.Min(first + lastToOrder + 1, first + target) * step),
            OrderUpTo = GridSteps.Tidy((first + target) * step),
        };
    }

    /// <summary>A rule with order sizes aims at the lowest point that any order reaches without being cut.</summary>
    private static double LowestReached(ReadOnlySpan<double> orders, double largestOrder)
    {
        double lowest = orders.Length - 1 + orders[^1];
        for (int i = 0; i < orders.Length; i++)
        {
            if (orders[i] > 0 && orders[i] < largestOrder)
            {
                lowest = Math.Min(lowest, i + orders[i]);
            }
        }

        return lowest;
    }

    /// <summary>The rows up to the first point from which nothing is ordered.</summary>
    private static StockTable Table(double step, long first, ReadOnlySpan<double> orders, int lastToOrder, bool isLong)
    {
        List<OrderRow> rows = [];
        for (int i = 0; i <= lastToOrder + 1 && i < orders.Length; i++)
        {
            bool isImplied = isLong && i > 1 && i < lastToOrder && FollowsItsNeighbours(orders, i);
            if (!isImplied)
            {
                rows.Add(new OrderRow(GridSteps.Tidy((first + i) * step), GridSteps.Tidy(orders[i] * step)));
            }
        }

        return new StockTable([.. rows]);
    }

    /// <summary>Whether a point and its two neighbours all order one quantity, or all up to one level.</summary>
    private static bool FollowsItsNeighbours(ReadOnlySpan<double> orders, int i)
    {
        double fall = orders[i - 1] - orders[i];
        return fall == orders[i] - orders[i + 1] && fall is 0 or 1;
    }
}
