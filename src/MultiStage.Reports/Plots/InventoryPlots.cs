using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>The plots of an inventory policy.</summary>
internal static class InventoryPlots
{
    // More lines or markers than these cannot be told apart.
    private const int MostLines = 4;
    private const int MostMarkers = 60;

    // Enough segments for a smooth curve at the width of a plot.
    private const int CurveSegments = 160;

    /// <summary>The order-up-to levels and reorder points over time; no plot for a policy that has none.</summary>
    public static IEnumerable<Chart> Levels(InventoryPolicy policy, InventoryModel model)
    {
        if (policy.Rules.All(rule => rule.OrderUpTo is null))
        {
            return [];
        }

        // A season of one period is drawn twice over, so that its levels are lines.
        var drawn = model is { IsEndless: true, Periods: 1 }
            ? [.. policy.Rules, .. policy.Rules.Select(rule => rule with { Period = 2 })]
            : policy.Rules;
        int periods = drawn[^1].Period;
        string title = policy.Places > 1 ? "Echelon levels over time" : "Levels over time";
        var chart = new Chart(
            title,
            model.IsEndless && periods == model.Periods ? "Period of the season" : "Period",
            "Units",
            periods
        );
        foreach (var place in drawn.GroupBy(rule => rule.Place).Take(MostLines))
        {
            AddLevels(chart, [.. place], model, isOneOfSeveral: policy.Places > 1);
        }

        if (model.IndependentDemand is { } laws)
        {
            var means = Enumerable.Range(0, periods).Select(t => (t + 1.0, laws[t % laws.Length].Mean));
            chart.Line("Mean demand", means, Math.Min(policy.Places, MostLines), markers: periods == 1);
        }

        return [chart];
    }

    /// <summary>One place's lines. In a chain each place has one, and otherwise each of a few states does.</summary>
    private static void AddLevels(Chart chart, OrderRule[] ofPlace, InventoryModel model, bool isOneOfSeveral)
    {
        var byPeriod = ofPlace.GroupBy(rule => rule.Period).Select(rules => rules.ToArray()).ToArray();
        int states = byPeriod.Max(rules => rules.Length);
        int lines = Math.Min(states, model.Demand is AutoregressiveProcess || isOneOfSeveral ? 1 : MostLines);
        for (int line = 0; line < lines; line++)
        {
            // The lines are spread evenly over the states of demand.
            OrderRule[] rules = [.. byPeriod.Select(own => own[(int)((line + 0.5) * own.Length / lines)])];
            string state = (states, lines) switch
            {
                (1, _) => "",
                (_, 1) => " (middle state)",
                _ => Text.Of($", state {rules[0].State}"),
            };
            string name = isOneOfSeveral ? Text.Of($"Place {rules[0].Place}") : "Order up to";
            int colour = isOneOfSeveral ? rules[0].Place!.Value - 1 : line;
            chart.Line(name + state, OrderUpTo(rules), colour, markers: model.Periods <= MostMarkers);
            if (rules.Any(rule => rule.ReorderPoint != rule.OrderUpTo))
            {
                var points = rules.Select(rule => ((double)rule.Period, rule.ReorderPoint ?? double.NaN));
                chart.Line(lines == 1 ? "Reorder point" : null, points, colour, dashed: true);
            }
        }
    }

    /// <summary>The cost to go against the stock, for a few periods from the first to the last.</summary>
    public static Chart ValueFunctions(DpSolution solution, InventoryModel model)
    {
        double highestLevel = solution.Policy.Rules.Max(rule => rule.OrderUpTo ?? 0);
        double highestDemand = model.Marginals()!.Max(laws => laws.Average(law => law.Mean));
        double top = 1.5 * Math.Max(highestLevel, highestDemand);
        double bottom = model.Costs.LostSale is null ? -top / 4 : 0;

        // The highest stock comes first, so that the value functions are solved for only once.
        var stocks = Enumerable
            .Range(0, CurveSegments + 1)
            .Select(i => double.Lerp(top, bottom, (double)i / CurveSegments));
        var periods = Enumerable.Range(0, MostLines).Select(k => 1 + (k * (model.Periods - 1) / (MostLines - 1)));
        var chart = new Chart("Value functions", model.LeadTime > 0 ? "Stock and on order" : "Stock", "Cost to go");
        foreach (var (line, period) in periods.Distinct().Index())
        {
            var curve = stocks.Select(stock => (stock, solution.CostToGo(period, stock, model.InitialState)));
            chart.Line(Text.Of($"Period {period}"), curve, line);
        }

        return chart;
    }

    /// <summary>A fan chart of the net stock, from its distribution in each period.</summary>
    public static Chart Fan(Distribution[] stocks)
    {
        var means = stocks.Select((stock, t) => (t + 1.0, stock.Mean));
        return new Chart("Net stock after demand", "Period", "Units", stocks.Length)
            .Band("5% to 95%", Band(0.05), opacity: 0.16)
            .Band("25% to 75%", Band(0.25), opacity: 0.3)
            .Line("Mean", means, markers: stocks.Length <= MostMarkers);

        IEnumerable<(double, double, double)> Band(double tail)
        {
            // A band of one period would have no width.
            return stocks.Length == 1
                ? [At(0.5, stocks[0]), At(1.5, stocks[0])]
                : stocks.Select((stock, t) => At(t + 1, stock));

            (double, double, double) At(double period, Distribution stock) =>
                (period, stock.ValueAtRisk(tail), stock.ValueAtRisk(1 - tail));
        }
    }

    /// <summary>A fan chart of the net stock over a tree's stages.</summary>
    public static Chart Fan(TreeRun orders)
    {
        var tree = orders.Tree;
        var stages = Enumerable.Range(1, tree.StageCount - 1).Select(tree.Nodes);
        return Fan([
            .. stages.Select(nodes =>
                Distribution.OfCosts(nodes.Select(orders.Inventory), nodes.Select(tree.Probability))
            ),
        ]);
    }

    private static IEnumerable<(double, double)> OrderUpTo(IEnumerable<OrderRule> rules) =>
        rules.Select(rule => ((double)rule.Period, rule.OrderUpTo ?? double.NaN));
}
