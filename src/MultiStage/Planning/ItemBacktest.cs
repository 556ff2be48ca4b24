using System.Collections.Concurrent;

namespace MultiStage;

/// <summary>Replays the end of an item's history under the planner and under the simple rules.</summary>
/// <remarks>In each period all see only the history before it, and pay the model's first-period costs.</remarks>
/// <param name="options">How many of the last periods to replay, and the season if it is known.</param>
/// <param name="seasons">The season, or the lengths to choose it from.</param>
/// <param name="catalogue">The catalogue's sales, in which the replayed periods have not affected earlier ones.</param>
internal sealed class ItemBacktest(PlanOptions options, int[] seasons, CatalogueSales? catalogue)
{
    // The patterns of a longer backtest would take too much memory, and are worked out for each item again.
    private const int MostFiguresKept = 10_000_000;

    // By the number of last periods that are not known yet. All items share them.
    private readonly ConcurrentDictionary<int, SharedPattern?> _shared = [];

    /// <param name="model">The item's model, whose own demand is not used.</param>
    /// <param name="history">Oldest first, with NaN for a missing period, which is skipped.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public BacktestRecord Run(InventoryModel model, double[] history, CancellationToken cancellationToken)
    {
        var terms = RunningTerms(model);
        double target = terms.Shortage[0] / (terms.Shortage[0] + terms.Holding[0]);
        if (target is not (> 0 and < 1))
        {
            throw new ArgumentException(
                "A backtest needs holding and shortage costs above 0, or the simple rules have no level."
            );
        }

        double capacity = model.Capacity?[1] ?? double.PositiveInfinity;
        var planned = new Shelf(terms, capacity);
        Shelf[] byRule = [.. SimpleRules.Names.Select(_ => new Shelf(terms, capacity))];
        for (int t = Math.Max(0, history.Length - options.Backtest); t < history.Length; t++)
        {
            var past = history.AsSpan(0, t);
            if (double.IsNaN(history[t]) || Series.Observed(past) < DemandFit.FewestFigures)
            {
                continue;
            }

            double demand = Math.Max(0, history[t]);
            var fit = new DemandFit(past, model, seasons, SharedWithout(history.Length - t));
            var current = model with { InitialInventory = planned.Stock, OnOrder = [.. planned.OnOrder] };
            bool wholeUnits = Series.IsWholeUnits(past);
            var solution = ItemSolver.Solve(current, fit.Laws(fit.Means()), wholeUnits, cancellationToken);
            planned.Advance(ItemSolver.Order(solution, current, wholeUnits), demand);

            double[] levels = SimpleRules.Levels(past, terms.Lead, options.Season ?? fit.Season, target);
            foreach (var (shelf, level) in byRule.Zip(levels))
            {
                shelf.Advance(shelf.OrderUpTo(level), demand);
            }
        }

        Shelf[] all = [planned, .. byRule];
        return new BacktestRecord(
            planned.Scored,
            Array.ConvertAll(all, shelf => shelf.Cost),
            Array.ConvertAll(all, shelf => shelf.StockOuts)
        );
    }

    private SharedPattern? SharedWithout(int hidden)
    {
        bool isKept = (double)options.Backtest * catalogue?.Relative.Length <= MostFiguresKept;
        return isKept ? _shared.GetOrAdd(hidden, Pattern) : Pattern(hidden);

        SharedPattern? Pattern(int last) => catalogue?.Pattern(options.Season ?? 1, last);
    }

    private static InventoryTerms RunningTerms(InventoryModel model)
    {
        // On a horizon of one period, the terminal costs would otherwise be folded into the first period's.
        var running = model with { Costs = model.Costs with { TerminalHolding = 0, TerminalBackorder = 0 } };

        // A target is priced at the shortage cost at which a newsvendor has that chance of no stock-out.
        if ((model.ServiceLevel ?? model.FillRate) is { } target)
        {
            running = running.WithShortageCost(running.Costs.Holding[1] * target / (1 - target));
        }

        return running.Terms();
    }
}
