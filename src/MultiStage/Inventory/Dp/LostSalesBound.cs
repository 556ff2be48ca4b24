using MathNet.Numerics;

namespace MultiStage;

/// <summary>
/// Proved lower bounds on the cost of lost sales with a lead time, for a pipeline too large to solve.
/// </summary>
/// <remarks>Each leaves out fixed costs and order sizes, which can only add to the cost.</remarks>
internal static class LostSalesBound
{
    // A discounted model is cut off where this share of its weight is left, or after this many periods. Its costs are
    // never negative, so that only lowers them.
    private const double WeightLeftOut = 1e-4;
    private const int MostPeriods = 5000;

    // A shorter pipeline is solved if it takes no more multiply-adds than this, about a second. None is past the
    // second.
    private const double MostWork = 2e9;
    private const int LongestLead = 12;

    // A list of capacities has no way to say none. This is past any grid that fits, whatever its step.
    private const double NoCapacity = 1e12;

    /// <summary>The best of the bounds; null if none applies, or the time ran out.</summary>
    public static double? Of(InventoryModel model, PassSettings settings)
    {
        var cut = model;
        if (model is { IsEndless: true, Discount: < 1 })
        {
            double periods = Math.Min(MostPeriods, Math.Log(WeightLeftOut) / Math.Log(model.Discount));
            cut = model.FirstPeriods(model.LeadTime + (int)Math.Ceiling(periods));
        }

        // What is on order at the start has no place in a season that repeats.
        var toShorten = model.OnOrder.Any(due => due > 0) ? cut : model;
        settings = settings with { Progress = null };
        return new[] { new NewsvendorBound(cut, settings).Find(), WithShorterLead(toShorten, settings) }.Max();
    }

    /// <summary>
    /// With a shorter lead time, one could still order as before and hold each order back for a while.
    /// </summary>
    private static double? WithShorterLead(InventoryModel model, PassSettings settings)
    {
        var chain = DemandChain.Of(model)!;
        bool isDiscrete = model.Demand is not AutoregressiveProcess && chain.AllLaws.All(law => law is DiscreteLaw);
        for (int lead = Math.Min(LongestLead, model.LeadTime - 1); isDiscrete && lead >= 1; lead--)
        {
            var terms = Shortened(model, lead).Terms();
            var recursion = new PipelineRecursion(terms, chain);
            if (terms.SalvagePays || recursion.Lattice is not { } step || recursion.WorkAt(step) > MostWork)
            {
                continue;
            }

            try
            {
                return recursion.Run(step, settings) is { Excess: not null } pass ? pass.Value - pass.Rounding : null;
            }
            catch (SizeLimitException)
            {
                // A still shorter pipeline may fit.
            }
        }

        return null;
    }

    /// <summary>
    /// Each order has the terms of the one that would arrive with it. What was on order and is now too far off becomes
    /// an order that costs nothing.
    /// </summary>
    private static InventoryModel Shortened(InventoryModel model, int lead)
    {
        var terms = model.Terms();
        int saved = terms.Lead - lead;
        var units = new double[terms.Periods];
        var capacities = new double[terms.Periods];
        for (int t = 0; t < terms.Periods; t++)
        {
            bool wasOnOrder = t < saved && !terms.IsEndless;
            int original = Euclid.Modulus(t - saved, terms.Periods);
            double unit = terms.Unit[original] == 0 ? 0 : terms.Unit[original] / Math.Pow(terms.Discount, saved);
            units[t] = wasOnOrder ? 0 : Math.Min(unit, Guard.LargestNumber);
            capacities[t] = wasOnOrder ? terms.OnOrder[lead + t] : Math.Min(terms.Capacity[original], NoCapacity);
        }

        return model with
        {
            LeadTime = lead,
            OnOrder = terms.OnOrder[..lead],
            Capacity = capacities,
            PackSize = null,
            MinimumOrder = 0,
            Costs = model.Costs with { Unit = units, Fixed = 0 },
        };
    }
}
