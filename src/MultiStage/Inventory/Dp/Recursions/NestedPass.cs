using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>The basestock recursion with a mean-CVaR ρ in place of the expectation.</summary>
/// <remarks>
/// <code>
/// f(t, z) = h·z⁺ + b·(−z)⁺ + γ·V(t + 1, z)     the cost of a stock z after demand
/// G(t, x) = c·x + ρ[f(t, x − D)]
/// V(t, y) = G(t, max(y, S)) − c·y              where S minimises G
/// </code>
/// ρ is not linear, so G is no convolution: each point takes its own pass over demand. S can lie between grid points,
/// so it is searched for there, and no error bound is claimed.
/// </remarks>
/// <param name="terms">The model.</param>
/// <param name="windows">The points at which each G is computed.</param>
/// <param name="risks">Each period's ρ.</param>
/// <param name="demandCuts">
/// By period index: demand beyond this is pooled at one point. Its mean is kept, and f is linear out there.
/// </param>
/// <param name="settings">How to run.</param>
internal sealed class NestedPass(
    InventoryTerms terms,
    StockWindows windows,
    MeanCvar[] risks,
    double[] demandCuts,
    PassSettings settings
) : BackwardPass(terms, windows.Step, settings)
{
    // Costs or slopes within this share of their size differ only by rounding.
    private const double RelativeTie = 1e-13;

    // A level between grid points must be better by this many ties, so that a round level is not lost to noise.
    private const int TiesToLeaveGrid = 10;

    // The search between grid points ends at this share of a step.
    private const double SearchWidth = 1e-7;

    // (3 − √5) / 2.
    private const double GoldenShare = 0.3819660112501051;

    // Enough points, at a pass over demand each, to repay handing them to another thread.
    private const int PointsPerTask = 256;

    // V of the period solved last. Null before any is.
    private ValueFunction? _costToGo;

    protected override bool TrySolvePeriod(int t)
    {
        // Far enough down, one more unit short costs a constant amount.
        double unit = Terms.Unit[t];
        double costPerUnitShort = Terms.Shortage[t] - (Terms.Discount * (_costToGo?.LeftSlope ?? 0));
        double leftSlope = unit - costPerUnitShort;
        bool orderPays = leftSlope < -RelativeTie * (unit + Math.Abs(costPerUnitShort));

        var demand = windows.Demand[t];
        int demandPoints = DemandPoints(t);
        double pooledExcess = demand.Law.ExpectedExcess((demand.Low + demandPoints - 1) * Step);
        var measure = new GridTail(demand, demandPoints, risks[t], costPerUnitShort * pooledExcess, Settings.Kernels);
        double[] values = ComputeG(t, measure, demandPoints);
        var cost = GridCurve.Extrapolating(Step, demand.Low, values, leftSlope);

        double? level = null;
        if (orderPays)
        {
            if (FindLevel(t, values, measure, demandPoints) is not { } lowest)
            {
                return false;
            }

            level = lowest.Stock;
            cost = cost with { Kink = lowest };
        }

        AddBasestockRule(t, level);
        if (KeepsCurves)
        {
            Keep(t, cost);
        }

        _costToGo = new ValueFunction(
            cost,
            level ?? double.NegativeInfinity,
            unit,
            orderPays ? -unit : leftSlope - unit
        );
        return true;
    }

    protected override GridPass Finish() => Result(windows.MostCells + 1, _costToGo!.At(Terms.Initial));

    /// <summary>Golden-section search of a convex function, within one of a point whose value is known.</summary>
    private static (double Point, double Value) Minimise(Func<double, double> function, double start, double value)
    {
        double low = Math.Max(0, start - 1);
        double high = start + 1;
        double best = start;
        while (high - low > SearchWidth)
        {
            double fartherEnd = high - best > best - low ? high : low;
            double probe = best + (GoldenShare * (fartherEnd - best));
            double found = function(probe);

            // The worse of the two inner points becomes an end.
            double worse = probe;
            if (found < value)
            {
                worse = best;
                best = probe;
                value = found;
            }

            if (worse > best)
            {
                high = worse;
            }
            else
            {
                low = worse;
            }
        }

        return (best, value);
    }

    /// <summary>The points of demand to use: up to its cut, and enough to empty the window's top stock.</summary>
    private int DemandPoints(int t)
    {
        var demand = windows.Demand[t];
        int cells = windows.Cells(t);
        double cut = demandCuts[t] / Step;

        // The step was chosen for a guessed span, so a window may be twice as wide as the limit.
        double width = Math.Max(cells, (cut - demand.Low) / NestedRecursion.DemandPerWindow);
        GridLimits.CheckPoints(width / 2, Step, NestedRecursion.PointLimit);
        return (int)Math.Min(demand.High - demand.Low, Math.Max(cells, Math.Ceiling(cut) - demand.Low)) + 1;
    }

    /// <summary>G at every point of the window.</summary>
    private double[] ComputeG(int t, GridTail measure, int demandPoints)
    {
        int cells = windows.Cells(t);
        double[] afterDemand = CostsAfterDemand(t, cells, cells + demandPoints);
        var values = new double[cells + 1];
        Workers.ForRanges(
            0,
            values.Length,
            PointsPerTask,
            Settings.Threads,
            (start, end) =>
            {
                for (int i = start; i < end; i++)
                {
                    values[i] = PurchaseCost(t, i) + measure.Of(afterDemand.AsSpan(cells - i, demandPoints));
                }
            },
            Settings.CancellationToken
        );
        return values;
    }

    /// <summary>S and G(S); null if S may lie above the window.</summary>
    private (double Stock, double Value)? FindLevel(int t, double[] values, GridTail measure, int demandPoints)
    {
        double tie = RelativeTie * Math.Abs(TensorPrimitives.MaxMagnitude(values));
        double least = TensorPrimitives.Min(values);
        int bestOnGrid = Array.FindIndex(values, value => value <= least + tie);
        if (bestOnGrid == windows.Cells(t) && !windows.IsComplete(t))
        {
            return null;
        }

        var between = Minimise(
            point => PurchaseCost(t, point) + measure.Of(CostsAfterDemand(t, point, demandPoints)),
            bestOnGrid,
            values[bestOnGrid]
        );
        bool isClearlyBetter = between.Value < values[bestOnGrid] - (TiesToLeaveGrid * tie);
        var (level, cost) = isClearlyBetter ? between : (bestOnGrid, values[bestOnGrid]);
        return (GridSteps.Tidy((windows.Demand[t].Low + level) * Step), cost);
    }

    /// <summary>c·x, at a point counted from the start of the window.</summary>
    private double PurchaseCost(int t, double point) => Terms.Unit[t] * (windows.Demand[t].Low + point) * Step;

    /// <summary>
    /// f at stocks a step apart, from <paramref name="highest"/> steps down, so that rising demand reads consecutive
    /// elements.
    /// </summary>
    private double[] CostsAfterDemand(int t, double highest, int count)
    {
        var costs = new double[count];
        for (int k = 0; k < count; k++)
        {
            double stock = (highest - k) * Step;
            double laterCost = _costToGo is null ? 0 : _costToGo.At(stock);
            costs[k] = Terms.StockCost(t, stock) + (Terms.Discount * laterCost);
        }

        return costs;
    }

    /// <param name="Cost">G.</param>
    /// <param name="Level">S, or minus infinity if no order pays.</param>
    /// <param name="Unit">c.</param>
    /// <param name="LeftSlope">V's slope at the far left.</param>
    private sealed record ValueFunction(GridCurve Cost, double Level, double Unit, double LeftSlope)
    {
        // Most stocks after demand are below the level, so G is read there only once.
        private readonly double _costAtLevel = Cost.At(Level);

        public double At(double stock) => (stock <= Level ? _costAtLevel : Cost.At(stock)) - (Unit * stock);
    }
}
