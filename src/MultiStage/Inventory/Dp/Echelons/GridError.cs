namespace MultiStage;

/// <summary>Bounds what moving demand onto the grid does to the value of echelons that order up to levels.</summary>
/// <remarks>
/// A cost after demand is a line plus hinges [D − k]⁺, and the grid overstates each by at most
/// <see cref="GridLaw.Gap"/>. So hinges that bend up can only raise the value, and those that bend down, as a fixed
/// cost makes, can only lower it.
/// </remarks>
internal sealed class GridError(InventoryTerms terms, DemandChain demand)
{
    // In the cell that holds a reorder point, the policy costs up to a step's worth of the bend there more than the
    // grid says. Demand ends in that cell with a chance of at most eight gaps per step, and the hinge counts once more.
    private const double GapsOfADownBend = 9;

    // An atom at zero keeps a stock within that cell, which a finer grid mends only slowly.
    private const double LargestAtomAtZero = 1e-4;

    // By period index: the total weight of the hinges that its demand meets, in the value's money.
    private readonly double[] _upBends = new double[terms.Periods];
    private readonly double[] _downBends = new double[terms.Periods];

    private readonly bool _hasFixedCost = terms.Fixed.Any(cost => cost > 0);

    /// <summary>Whether the bound holds for a model, if its rules turn out to be levels.</summary>
    public static bool AppliesTo(InventoryTerms terms, DemandChain demand) =>
        terms.Sizes.AllowAny
        && terms.Capacity.All(capacity => capacity is 0 or double.PositiveInfinity)
        && (terms.Fixed.All(cost => cost == 0) || demand.AllLaws.All(IsSpreadOut));

    /// <summary>Adds the hinges of an echelon's stock costs, which every demand of a lead time meets.</summary>
    public void AddStockCosts(Echelon echelon, EchelonCosts costs)
    {
        // An order before period index 0 stands for what is under way at the start.
        for (int ordered = terms.IsAverage ? 0 : -echelon.Lead; ordered < terms.Periods; ordered++)
        {
            int first = Math.Max(0, ordered);
            int periods = ordered + echelon.Lead - first;
            if (terms.After(first, periods) is not { } arrival)
            {
                continue;
            }

            double weight = (ordered < 0 ? 1 : terms.Weight[ordered]) * Math.Pow(terms.Discount, periods);
            for (int later = 0; later <= periods; later++)
            {
                _upBends[terms.After(first, later)!.Value] += weight * costs.Bend(arrival);
            }
        }
    }

    /// <summary>Adds the hinges of one state's V, which the demand of the period before meets.</summary>
    public void AddValues(EchelonChoice choice, int highestReached)
    {
        int t = choice.Period.Index;
        if (t == 0 && !terms.IsEndless)
        {
            return;
        }

        // Below the range, W has the slope that makes U constant.
        double[] w = choice.Values;
        double slope = choice.Period.UnitLessBelow;
        double up = 0;
        double down = 0;
        for (int i = 0; i + 1 < w.Length; i++)
        {
            double bend = ((w[i + 1] - w[i]) / choice.Cost.Step) - slope;
            up += double.MaxNative(0, bend);
            down += i < highestReached ? double.MaxNative(0, -bend) : 0;
            slope += bend;
        }

        int before = (t + terms.Periods - 1) % terms.Periods;
        _upBends[before] += terms.Weight[before] * terms.Discount * up;
        _downBends[before] += terms.Weight[before] * terms.Discount * down;
    }

    /// <inheritdoc cref="GridPass.Excess"/>
    public double Excess(double step) => Total(_upBends, law => GridLaw.Gap(law, step) + GridLaw.Inaccuracy(law));

    /// <inheritdoc cref="GridPass.Deficit"/>
    public double Deficit(double step) =>
        Total(_downBends, law =>
            _hasFixedCost ? (GapsOfADownBend * GridLaw.Gap(law, step)) + (step * law.Cdf(0)) : GridLaw.Gap(law, step)
        ) + Total(_upBends, GridLaw.Inaccuracy);

    private static bool IsSpreadOut(Law law) => law is not DiscreteLaw && law.Cdf(0) <= LargestAtomAtZero;

    private double Total(double[] bends, Func<Law, double> gap) =>
        demand.Laws.Zip(bends, (laws, bend) => bend > 0 ? bend * laws.Max(gap) : 0).Sum();
}
