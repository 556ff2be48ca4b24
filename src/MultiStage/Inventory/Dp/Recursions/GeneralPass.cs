namespace MultiStage;

/// <summary>The backward pass on values, with a curve for each state of demand. It assumes no form of policy.</summary>
/// <remarks>
/// <para>With i the state of demand before the period, j its new state, and L the lead time:</para>
/// <code>
/// G(t, i, x) = c·x + Σ Prob(i → j)·E[γ^L·C(t, j, x − D(j)) + γ·V(t + 1, j, x − D(j))]
/// W(t, i, y) = the best of not ordering and of each allowed order, which is the OrderChoice's to find
/// V(t, i, y) = W(t, i, y) − c·y
/// </code>
/// <para>
/// With a lead time, the stock includes what is on order. C is then the mean stock cost of period t + L, the first
/// that the order can change; with none, it is the period's own. Under lost sales V is constant below zero, since a
/// shortfall leaves an empty shelf.
/// </para>
/// </remarks>
internal sealed class GeneralPass : BackwardPass
{
    // The allowance for rounding in the value, as a share of the sizes of every period's W: fifty ties of the choice.
    private const double RelativeRounding = 1e-11;

    private readonly DemandChain _chain;
    private readonly Window[] _windows;
    private readonly CurveAlgebra _algebra;

    // V of the period solved last, by state of demand. Null before any is.
    private GridCurve[]? _costToGo;

    // G of the first period, in the initial state of demand.
    private GridCurve? _openingCost;
    private double _totalSize;
    private int _mostPoints;

    public GeneralPass(InventoryTerms terms, DemandChain chain, double step, Window[] windows, PassSettings settings)
        : base(terms, step, settings)
    {
        _chain = chain;
        _windows = windows;
        _algebra = new CurveAlgebra(chain, step, settings);
    }

    protected override bool TrySolvePeriod(int t)
    {
        if (!KeepsCurves)
        {
            _algebra.Arena.StartPeriod();
        }

        var costs = ComputeG(t);
        var choice = OrderChoice.Of(Terms, t);
        var costToGo = new GridCurve[costs.Length];
        for (int state = 0; state < costs.Length; state++)
        {
            Settings.CancellationToken.ThrowIfCancellationRequested();
            var cost = ListWhereWBends(t, costs[state], choice);
            var w = _algebra.Arena.Take(cost.Values.Length);
            var rule = choice.Solve(cost, RuleFit.Blank(Terms, t, _chain.Labels?[t][state]), w);
            if (!IsTopHighEnough(t, cost, w))
            {
                return false;
            }

            AddRule(rule);
            _totalSize += Terms.Weight[t] * Math.Max(Math.Abs(w[0]), Math.Abs(w[^1])) / costs.Length;
            _mostPoints = Math.Max(_mostPoints, w.Count);
            costToGo[state] = TurnIntoV(t, cost, w);
            if (t == 0 && state == _chain.Initial)
            {
                _openingCost = cost;
            }
        }

        if (KeepsCurves)
        {
            GridLimits.CheckKept((double)_mostPoints * costs.Length * (Terms.Periods - t), Step);
            Keep(t, costs);
        }

        _costToGo = costToGo;
        return true;
    }

    protected override GridPass Finish()
    {
        var (w, order) = OrderChoice.Of(Terms, 0).At(_openingCost!, Terms.Position);
        double value = w - (Terms.Unit[0] * Terms.Position) + CostBeforeFirstArrival();
        return Result(_mostPoints, value) with { FirstOrder = order, Rounding = RelativeRounding * _totalSize };
    }

    /// <summary>G by the state before the period.</summary>
    private GridCurve[] ComputeG(int t)
    {
        long top = _windows[t].Top;
        var stockCosts = StockCostsOnArrival(t);
        double discountOverLead = Math.Pow(Terms.Discount, Terms.Lead);
        var costs = _algebra.ExpectSum(t, CostAfterDemand, top);

        double unit = Terms.Unit[t];
        for (int state = 0; state < costs.Length; state++)
        {
            var cost = costs[state];
            CurveAlgebra.AddLine(cost.Values, unit * cost.First * Step, unit * Step);
            costs[state] = cost with { LeftSlope = cost.LeftSlope + unit, RightSlope = cost.RightSlope + unit };
        }

        return costs;

        (GridCurve, double)[] CostAfterDemand(int newState) =>
            [(_costToGo?[newState] ?? _algebra.Zero, Terms.Discount), (stockCosts.InState(newState), discountOverLead)];
    }

    /// <summary>
    /// C by the period's new state: the mean stock cost of the period in which its order arrives, as a function of the
    /// stock after its own demand.
    /// </summary>
    private GridCurve[] StockCostsOnArrival(int t)
    {
        int arrival = t + Terms.Lead;
        if (arrival >= Terms.Periods)
        {
            return [_algebra.Zero];
        }

        GridCurve[] costs = [_algebra.StockCost(Terms.Holding[arrival], Terms.Shortage[arrival])];
        return _algebra.ExpectOver(t + 1, Terms.Lead, costs, _windows[t].Top);
    }

    /// <summary>G, listed from low enough that W is a line below its first point, or no stock can be lower.</summary>
    private GridCurve ListWhereWBends(int t, GridCurve cost, OrderChoice choice)
    {
        long first = 0;
        if (!Terms.LosesSales)
        {
            double lowestNeeded = Math.Max(_windows[t].Floor, choice.LinearBelow(cost));
            first = (long)Math.Min(cost.First, lowestNeeded);
        }

        return first == cost.First ? cost : _algebra.ExtendDown(cost, first, _windows[t].Top);
    }

    /// <summary>
    /// By K-convexity, once G is rising and is K above its least, no higher stock is worth ordering up to.
    /// </summary>
    private bool IsTopHighEnough(int t, GridCurve cost, ReadOnlySpan<double> w)
    {
        if (_windows[t].IsComplete || Terms.Capacity[t] == 0)
        {
            return true;
        }

        double fixedCost = Terms.Fixed[t];
        return cost.RightSlope > 0 && (fixedCost == 0 || w[^1] >= fixedCost + Extremes.Of(w).Least);
    }

    /// <summary>V(y) = W(y) − c·y, listed only from where it stops being a line. It takes over W's memory.</summary>
    private GridCurve TurnIntoV(int t, GridCurve cost, ArraySegment<double> w)
    {
        double unit = Terms.Unit[t];
        double leftSlopeOfW = LeftSlopeOfW(t, cost, w);
        long first = cost.First;
        if (leftSlopeOfW == 0 && !Terms.LosesSales)
        {
            int lastFlat = w.AsSpan(..^1).IndexOfAnyExcept(w[0]) - 1;
            if (lastFlat > 0)
            {
                w = w[lastFlat..];
                first += lastFlat;
            }
        }

        CurveAlgebra.AddLine(w, -unit * first * Step, -unit * Step);
        return GridCurve.Extrapolating(Step, first, w, leftSlopeOfW - unit);
    }

    private double LeftSlopeOfW(int t, GridCurve cost, ReadOnlySpan<double> w)
    {
        if (Terms.LosesSales)
        {
            // This makes V constant below zero.
            return Terms.Unit[t];
        }

        // Low stocks either all order up to one level, or all move along G's left-hand line.
        return w[0] == w[1] ? 0 : cost.LeftSlope;
    }

    /// <summary>The mean stock costs of the periods before the first order can arrive.</summary>
    private double CostBeforeFirstArrival()
    {
        // The argument of these curves is minus the demand so far, so no point much above zero is needed.
        const long Top = 2;
        GridCurve[] costs = [_algebra.Zero];
        for (int t = Math.Min(Terms.Lead, Terms.Periods) - 1; t >= 0; t--)
        {
            double suppliedSoFar = Terms.Initial + Terms.OnOrder.Take(t + 1).Sum();
            var own = _algebra.StockCost(Terms.Holding[t], Terms.Shortage[t], suppliedSoFar);
            var later = costs;
            costs = _algebra.Expect(
                t,
                state => _algebra.Sum(Top, (own, 1), (later.InState(state), Terms.Discount)),
                Top
            );
        }

        return costs.InState(_chain.Initial).At(0);
    }

    /// <summary>The part of the grid that one period may use.</summary>
    /// <param name="Floor">No point below this is needed.</param>
    /// <param name="Top">The highest point.</param>
    /// <param name="IsComplete">Whether the top is above all remaining demand.</param>
    public readonly record struct Window(double Floor, long Top, bool IsComplete);
}
