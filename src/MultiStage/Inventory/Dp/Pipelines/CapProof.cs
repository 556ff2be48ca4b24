namespace MultiStage;

/// <summary>
/// Shows that a cap on an endless pipeline's stock loses next to nothing, though orders have a fixed cost.
/// </summary>
/// <remarks>
/// <para>
/// Let a policy that would pass the cap order up to it, and hold back the rest, to be sent with no second fixed cost as
/// room appears. That is no dearer, but for the sales that it loses when a lead time's demand passes the cap, which
/// <see cref="Allowance"/> covers.
/// </para>
/// <para>
/// The right to go on sending is worth at most the next fixed cost. So it changes no value, if in every state ordering
/// up to the cap is no better than the best order even with that much off. The pass checks this.
/// </para>
/// </remarks>
/// <param name="LeastSize">The smallest grid for which the allowance holds.</param>
/// <param name="Allowance">The most by which the cap can raise the value.</param>
internal sealed record CapProof(int LeastSize, double Allowance)
{
    /// <summary>
    /// Null if holding an order back could cost more or be barred, or no cap within the size will do.
    /// </summary>
    /// <param name="terms">An endless model.</param>
    /// <param name="chain">Its demand, which lies on the grid.</param>
    /// <param name="step">The grid's step.</param>
    /// <param name="largestSize">The largest grid to consider.</param>
    /// <param name="settings">Its precision is the share of a typical cost that the allowance may be.</param>
    public static CapProof? Of(
        InventoryTerms terms,
        DemandChain chain,
        double step,
        int largestSize,
        PassSettings settings
    )
    {
        double leastSeason = chain.Laws.Sum(laws => laws.Min(law => law.Mean));
        bool applies =
            terms.Sizes.AllowAny
            && terms.Capacity.All(double.IsInfinity)
            && Enumerable.Range(0, terms.Periods).All(t => WaitingIsNoDearer(terms, t))
            && leastSeason > 0;
        if (!applies)
        {
            return null;
        }

        // A sale that is lost leaves a unit too many. That is gone a lead time after demand has passed twice the cap,
        // and Wald's identity bounds the mean wait for that.
        double largestSeason = chain.Laws.Sum(laws => laws.Max(law => law.Range.High));
        double seasons = 1 + (((2 * largestSize * step) + largestSeason) / leastSeason);
        double periodsHeld = (seasons * terms.Periods) + (2 * terms.Lead);
        double perUnit =
            terms.Weight.Sum() * (terms.Shortage.Max() + terms.Unit.Max() + (periodsHeld * terms.Holding.Max()));

        double allowed =
            settings.Precision * terms.Scale(terms.Weight.Sum() * terms.Holding.Min() * step, chain.AllLaws);
        var shortfalls = Shortfalls(terms, new CurveAlgebra(chain, step, settings), largestSize);
        for (int cap = 1; cap < largestSize; cap++)
        {
            double allowance = perUnit * shortfalls.Max(shortfall => shortfall.At(cap * step));
            if (allowance <= allowed)
            {
                return new CapProof(cap + 1, allowed);
            }
        }

        return null;
    }

    private static bool WaitingIsNoDearer(InventoryTerms terms, int t)
    {
        double holding = Math.Pow(terms.Discount, terms.Lead) * terms.Holding[terms.After(t, terms.Lead)!.Value];
        return terms.Unit[t] + holding >= terms.Discount * terms.Unit[terms.After(t, 1)!.Value];
    }

    /// <summary>
    /// E[D − x]⁺ for the demand from an order until its arrival, for each period and state of demand.
    /// </summary>
    private static List<GridCurve> Shortfalls(InventoryTerms terms, CurveAlgebra algebra, long top)
    {
        GridCurve[] shortfall = [algebra.StockCost(holding: 0, shortage: 1)];
        return
        [
            .. Enumerable
                .Range(0, terms.Periods)
                .SelectMany(t => algebra.ExpectOver(t, terms.Lead + 1, shortfall, top)),
        ];
    }
}
