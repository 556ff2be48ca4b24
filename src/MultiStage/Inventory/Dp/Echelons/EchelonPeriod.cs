using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// One period of one echelon: all of G that does not depend on later values, and the way to the rest.
/// </summary>
/// <remarks>
/// Values are held as U(t, y) = V(t, y) + u(t)·y, where u is <see cref="EdgePrices.Below"/>. So U is constant below
/// the range, and only what it gains on that has to be convolved with the demand.
/// </remarks>
internal sealed class EchelonPeriod
{
    private readonly Echelon _echelon;
    private readonly double[][] _moves;

    // By state before the period: c·x, the stock costs, and −γ·u(t + 1)·E[x − D].
    private readonly ArraySegment<double>[] _ownCosts;

    // How much U(t + 1) is taken to rise in each cell past the top.
    private readonly double _riseAbove;

    /// <param name="echelon">The echelon.</param>
    /// <param name="t">The period index.</param>
    /// <param name="stockCosts">Its <see cref="EchelonCosts.OfOrder"/>.</param>
    /// <param name="prices">The prices beyond the range.</param>
    /// <param name="algebra">For the grid.</param>
    public EchelonPeriod(Echelon echelon, int t, GridCurve[] stockCosts, EdgePrices prices, CurveAlgebra algebra)
    {
        _echelon = echelon;
        _moves = echelon.Demand.Moves[t];
        _riseAbove = (prices.Below[t + 1] - prices.Above[t + 1]) * echelon.Step;
        Index = t;
        Choice = OrderChoice.Of(echelon.Fixed(t), echelon.Capacity(t), echelon.Sizes);
        Demand = GridLaw.OfEach(echelon.Demand.Laws[t], echelon.Step);
        Masses = Array.ConvertAll(Demand, demand => algebra.Masses(demand.Law, echelon.Points));
        Reach = GridSteps.Position(echelon.Capacity(t), echelon.Step);
        BuysWhenLow = prices.BuysWhenLow[t];
        UnitLessBelow = echelon.Unit(t) - prices.Below[t];

        double laterPrice = echelon.Terms.Discount * prices.Below[t + 1];
        double slope = echelon.Unit(t) - laterPrice;
        LeftSlope = slope + stockCosts[0].LeftSlope;
        double[] means = Array.ConvertAll(Demand, demand => demand.Law.Mean);
        _ownCosts = new ArraySegment<double>[_moves.Length];
        for (int state = 0; state < _moves.Length; state++)
        {
            var costs = stockCosts.Length == _moves.Length ? stockCosts[state].Memory : stockCosts[0].Values.ToArray();
            double ofDemand = laterPrice * TensorPrimitives.Dot(_moves[state], means);
            CurveAlgebra.AddLine(costs, (slope * echelon.Stock(0)) + ofDemand, slope * echelon.Step);
            _ownCosts[state] = costs;
        }
    }

    public int Index { get; }

    /// <summary>The states of demand before the period.</summary>
    public int States => _moves.Length;

    public OrderChoice Choice { get; }

    /// <summary>By new state.</summary>
    public GridLaw[] Demand { get; }

    /// <summary>
    /// By new state: the probabilities from the lowest demand on, at least as far as the range is wide.
    /// </summary>
    public double[][] Masses { get; }

    /// <summary>The capacity, in steps.</summary>
    public double Reach { get; }

    /// <inheritdoc cref="EdgePrices.BuysWhenLow"/>
    public bool BuysWhenLow { get; }

    /// <summary>c − u(t), so that U(t, y) = W(t, y) less this times y.</summary>
    public double UnitLessBelow { get; }

    /// <summary>G′ below the range.</summary>
    public double LeftSlope { get; }

    /// <summary>Fills in E U(t + 1, x − D) for one new state.</summary>
    /// <param name="state">The new state.</param>
    /// <param name="later">U(t + 1) in that state.</param>
    /// <param name="result">One element for each point x.</param>
    /// <param name="threads">The most to use.</param>
    /// <returns>A bound on the rounding error, as a share of U's range.</returns>
    public double Expect(int state, ReadOnlySpan<double> later, Span<double> result, int threads)
    {
        int low = (int)Math.Min(Demand[state].Low, result.Length);
        double error = 0;
        result[..low].Clear();
        if (low < result.Length && later.ContainsAnyExcept(later[0]))
        {
            using var gains = new Buffer(later.Length - low);
            TensorPrimitives.Subtract(later[..^low], later[0], gains.Span);
            error = _echelon.Settings.Kernels.Convolve(gains.Span, Masses[state], result[low..], threads);
        }
        else
        {
            result[low..].Clear();
        }

        TensorPrimitives.Add(result, later[0], result);
        return error;
    }

    /// <summary>The most by which any stock past the top can have a lower E U, net of its refund.</summary>
    /// <remarks>
    /// It can do no better than the top would if, after demand, any higher stock could be had for the refund's price.
    /// </remarks>
    public double SavingPastTop(int state, ReadOnlySpan<double> later)
    {
        var demand = Demand[state];
        double[] masses = Masses[state];
        int top = later.Length - 1;
        double best = later[top];
        double saving = 0;
        double massLeft = 1;
        int deepest = (int)Math.Min(top, demand.High);
        for (int sold = 0; sold <= deepest; sold++)
        {
            best = double.MinNative(later[top - sold], sold == 0 ? best : best - _riseAbove);
            if (sold >= demand.Low)
            {
                saving += masses[sold - demand.Low] * (later[top - sold] - best);
                massLeft -= masses[sold - demand.Low];
            }
        }

        if (demand.High <= top)
        {
            return saving;
        }

        double stepsBelow = demand.Law.ExpectedExcess(top * demand.Step) / demand.Step;
        return saving + (Math.Max(0, massLeft) * (later[0] - best)) + (Math.Max(0, _riseAbove) * stepsBelow);
    }

    /// <summary>Fills in G for one state before the period, from <see cref="Expect"/> of every new state.</summary>
    public void Combine(int state, double[][] expected, double[] cost)
    {
        _ownCosts[state].CopyTo(cost, 0);
        double[] moves = _moves[state];
        for (int to = 0; to < moves.Length; to++)
        {
            if (moves[to] > 0)
            {
                TensorPrimitives.MultiplyAdd(expected[to], _echelon.Terms.Discount * moves[to], cost, cost);
            }
        }
    }
}
