namespace MultiStage;

/// <summary>What would most surprise a reader of an item's plan.</summary>
internal static class PlanNotes
{
    public const string OfSuddenDrop =
        "Sales end in a sudden drop, which lowers the forecast. "
        + "If the item was out of stock, or the last period is not over, leave those periods blank.";

    // An item with no figure for this long may no longer be sold.
    private const int StalePeriods = 6;

    /// <summary>Empty if nothing would.</summary>
    public static string OnSales(ReadOnlySpan<double> history, DemandFit fit)
    {
        if (history.Length > StalePeriods && Series.Observed(history[^StalePeriods..]) == 0)
        {
            return Text.Of(
                $"The last {StalePeriods} periods or more have no figure, so the plan rests on older sales."
            );
        }

        if (SuddenDrop.Ends(history, fit.Season))
        {
            return OfSuddenDrop;
        }

        return fit.HasOneOffOrder ? "A figure far above all others was cut down, as a one-off order." : "";
    }

    /// <summary>Empty if nothing would.</summary>
    public static string OnSolution(DpSolution solution, InventoryModel model, Law[] laws, bool wholeUnits)
    {
        if (model.LeadTime >= model.Periods)
        {
            return "No order can arrive within the horizon.";
        }

        var rules = solution.Policy.Rules;
        bool neverOrders = rules.All(rule => rule is { OrderUpTo: null, Table: null });
        if (neverOrders && laws[0].Mean > 0)
        {
            return model.HasTarget ? "The target is met with no order." : "Ordering never pays at these costs.";
        }

        if (solution.Heuristic is { } heuristic)
        {
            return $"The {heuristic} heuristic, with orders capped.";
        }

        if (rules.Any(rule => rule.Table is not null))
        {
            return "Periods without levels have no (s, S) form: plan again as they come.";
        }

        // A finer grid could gain only by ordering parts of a unit.
        bool hasEveryOrder = wholeUnits && solution.Step == 1;
        if (solution.Status == SolveStatus.Optimal || hasEveryOrder)
        {
            return "";
        }

        double? error = (solution.Bounds?.Upper - solution.Bounds?.Lower) ?? solution.ErrorEstimate;
        double percent = Math.Ceiling(100 * (error / Math.Abs(solution.Value) ?? double.NaN));
        return percent < 100
            ? Text.Of($"The expected cost may be out by {percent}%.")
            : "The expected cost is not known closely.";
    }
}
