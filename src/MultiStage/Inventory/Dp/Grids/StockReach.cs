namespace MultiStage;

/// <summary>Guesses how high the stock goes in each period, and so how much of the grid matters.</summary>
/// <remarks>A guess that is too low costs only time: a pass notices it, and is repeated with more room.</remarks>
internal static class StockReach
{
    // A level seldom lies more deviations above the mean demand than this.
    public const int SafetyDeviations = 3;

    // A fixed-cost pass needs the stocks above the level too, until the cost has risen by the fixed cost.
    private const int EconomicLots = 2;

    // Keeps the economic lot defined where holding is free.
    private const double LeastHolding = 1e-300;

    // Certain demand needs no width, but its grid still needs a scale: this share of the demand.
    private const double LeastRelativeSpan = 1e-6;

    /// <summary>
    /// For each period index, the last one whose demand it may pay to buy for. Beyond that, buying later is no dearer.
    /// </summary>
    public static int[] BuyAhead(InventoryTerms terms)
    {
        var last = new int[terms.Periods];

        // The cost, in period t's money, of holding a unit from t through last[t].
        var carrying = new double[terms.Periods];
        for (int t = terms.Periods - 1; t >= 0; t--)
        {
            last[t] = t;
            carrying[t] = terms.Holding[t];
            while (last[t] + 1 < terms.Periods)
            {
                int next = last[t] + 1;
                double discount = Math.Pow(terms.Discount, next - t);
                if (terms.Unit[t] + carrying[t] >= discount * terms.Unit[next])
                {
                    break;
                }

                // Period t undercuts that one, and so every period that that one buys for.
                last[t] = last[next];
                carrying[t] += discount * carrying[next];
            }
        }

        return last;
    }

    /// <summary>Stocks that the levels of a basestock model seldom exceed.</summary>
    public static double[] GuessLevels(InventoryTerms terms, Law[] laws)
    {
        // Element t is of the total demand before period index t.
        var means = new double[laws.Length + 1];
        var variances = new double[laws.Length + 1];
        double deviation = 0;
        for (int t = 0; t < laws.Length; t++)
        {
            if (t == 0 || laws[t] != laws[t - 1])
            {
                deviation = Deviation(laws[t]);
            }

            means[t + 1] = means[t] + laws[t].Mean;
            variances[t + 1] = variances[t] + (deviation * deviation);
        }

        int[] last = BuyAhead(terms);
        var levels = new double[laws.Length];
        for (int t = 0; t < laws.Length; t++)
        {
            levels[t] = HighDemand(means, variances, t, last[t] + 1);
            if (last[t] == t)
            {
                levels[t] = Math.Min(levels[t], laws[t].Range.High);
            }
        }

        return levels;
    }

    /// <summary>
    /// The same for any model: the demand over a lead time and the periods bought ahead for, plus a lot for the fixed
    /// cost and any stock built for a peak.
    /// </summary>
    public static double[] GuessTargets(InventoryTerms terms, DemandChain chain)
    {
        double[] periodMeans = Array.ConvertAll(chain.Laws, laws => laws.Max(law => law.Mean));
        double[] periodVariances = Array.ConvertAll(chain.Laws, laws => Math.Pow(laws.Max(Deviation), 2));
        double[] means = [0, .. Sorted.RunningSum(periodMeans)];
        double[] variances = [0, .. Sorted.RunningSum(periodVariances)];

        int[] last = BuyAhead(terms);
        var targets = new double[terms.Periods];
        double builtForPeak = 0;
        double dearestOrder = 0;
        for (int t = terms.Periods - 1; t >= 0; t--)
        {
            int end = Math.Min(terms.Periods, last[t] + terms.Lead + 1);

            // A cheap order may be made large to put off a dear one.
            dearestOrder = Math.Max(terms.Fixed[t], terms.Discount * dearestOrder);
            double lot = Lot(dearestOrder, terms.Holding[t], periodMeans[t], remainingDemand: means[^1] - means[t]);
            targets[t] = HighDemand(means, variances, t, end) + lot + builtForPeak;

            int arrival = t + terms.Lead;
            if (arrival < terms.Periods)
            {
                builtForPeak = Math.Max(0, builtForPeak + periodMeans[arrival] - terms.Capacity[t]);
            }
        }

        return targets;
    }

    /// <summary>
    /// One stock for all periods that a policy seldom passes: the demand over a lead time, a lot for the fixed cost,
    /// the smallest order and any stock built for a peak.
    /// </summary>
    public static double GuessHighest(InventoryTerms terms, DemandChain chain)
    {
        // A season is followed for two turns, so that a peak at its start is seen from its end.
        int periods = terms.IsEndless ? (2 * terms.Periods) + terms.Lead : terms.Periods;
        var means = new double[periods + 1];
        var variances = new double[periods + 1];
        for (int t = 0; t < periods; t++)
        {
            means[t + 1] = means[t] + chain.Laws[t % terms.Periods].Max(law => law.Mean);
            variances[t + 1] = variances[t] + Math.Pow(chain.Laws[t % terms.Periods].Max(Deviation), 2);
        }

        double highest = 0;
        double builtForPeak = 0;
        for (int t = periods - terms.Lead - 1; t >= 0; t--)
        {
            int end = t + terms.Lead + 1;
            highest = Math.Max(highest, HighDemand(means, variances, t, end) + builtForPeak);
            builtForPeak = Math.Max(0, builtForPeak + means[end] - means[end - 1] - terms.Capacity[t % terms.Periods]);
        }

        // Stock that is free to hold still ties up its price.
        double holding = terms.Places[^1].Holding.Average(Math.Abs) + ((1 - terms.Discount) * terms.Unit.Average());
        double allDemand = terms.IsEndless && holding > 0 ? double.PositiveInfinity : means[^1];
        return highest + Lot(terms.Fixed.Max(), holding, means[^1] / periods, allDemand) + terms.Sizes.Least;
    }

    /// <summary>The deviation before negative draws are cut: as good for sizing a grid, and much cheaper.</summary>
    public static double Deviation(Law law) => (law is CensoredLaw censored ? censored.Inner : law).StandardDeviation;

    /// <summary>The widest of the <see cref="StockWindows"/> that these levels need, in units of stock.</summary>
    public static double Span(double initial, double[] levels, Law[] laws)
    {
        double carriedIn = initial;
        double remainingDemand = laws.Sum(law => law.Range.High);
        double widest = 0;
        double largestSureDemand = 0;
        for (int t = 0; t < laws.Length; t++)
        {
            var (low, high) = laws[t].Range;
            double top = Math.Min(Math.Max(carriedIn, levels[t]), remainingDemand);
            widest = Math.Max(widest, top - low);
            largestSureDemand = Math.Max(largestSureDemand, low);
            carriedIn = top - low;
            remainingDemand -= high;
        }

        if (widest > LeastRelativeSpan * largestSureDemand)
        {
            return widest;
        }

        return largestSureDemand > 0 ? LeastRelativeSpan * largestSureDemand : 1;
    }

    /// <summary>A high value of the demand from one period index to before another, from running totals.</summary>
    private static double HighDemand(double[] means, double[] variances, int start, int end) =>
        means[end] - means[start] + (SafetyDeviations * Math.Sqrt(variances[end] - variances[start]));

    private static double Lot(double fixedCost, double holding, double meanDemand, double remainingDemand)
    {
        if (fixedCost == 0)
        {
            return 0;
        }

        double economicLot = Math.Sqrt(2 * fixedCost * meanDemand / Math.Max(LeastHolding, holding));
        return Math.Min(remainingDemand, EconomicLots * economicLot);
    }
}
