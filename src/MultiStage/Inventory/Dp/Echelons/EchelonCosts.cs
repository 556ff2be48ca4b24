using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>The stock costs that Clark and Scarf (1960) charge to one echelon.</summary>
/// <remarks>
/// <para>With h the echelon's holding cost, H the shop's own, and e the stock that has arrived before demand:</para>
/// <code>
/// A(t, e) = E[h·(e − D) + (b + H)·(D − e)⁺]     at the shop
/// A(t, e) = E[h·(e − D)] + P(t, e)              above it
/// P(t, e) = G(t, min(e, S)) − G(t, S)           with the G and the level S of the echelon below
/// </code>
/// <para>P is the penalty for having too little to send. The costs of all echelons add up to the chain's.</para>
/// </remarks>
/// <param name="echelon">The echelon.</param>
/// <param name="algebra">For its grid.</param>
/// <param name="penalties">P by period index and state; null at the shop.</param>
internal sealed class EchelonCosts(Echelon echelon, CurveAlgebra algebra, GridCurve[][]? penalties)
{
    private readonly InventoryTerms _terms = echelon.Terms;

    // A tally of service has the same curve for every period of one law.
    private readonly Dictionary<Law, GridCurve> _misses = [];

    /// <summary>
    /// By state, the mean of A when an order of period index t arrives, in that order's money, as a function of the
    /// stock after ordering.
    /// </summary>
    public GridCurve[] OfOrder(int t)
    {
        if (_terms.After(t, echelon.Lead) is not { } arrival)
        {
            return [OnRange(algebra.Zero, 1)];
        }

        var costs = algebra.ExpectOver(t, echelon.Lead, OnArrival(arrival), echelon.Top);
        return Array.ConvertAll(costs, cost => OnRange(cost, Math.Pow(_terms.Discount, echelon.Lead)));
    }

    /// <summary>The mean of A over the periods before the first order can arrive.</summary>
    public double BeforeFirstArrival()
    {
        // The argument of these curves is minus the demand so far, so no point much above zero is needed.
        const long Top = 2;

        double[] onOrder = _terms.Places[echelon.Place].OnOrder;
        GridCurve[] costs = [algebra.Zero];
        for (int period = echelon.Lead - 1; period >= 0; period--)
        {
            if (_terms.After(0, period) is not { } t)
            {
                continue;
            }

            // A supply between two grid points is split between them.
            double supply = GridSteps.Position(echelon.Position - onOrder.Skip(period + 1).Sum(), echelon.Step);
            long below = (long)Math.Floor(supply);
            var later = algebra.Expect(t, costs.InState, Top);
            costs =
            [
                .. OnArrival(t)
                    .Select(
                        (own, state) =>
                            algebra.Sum(
                                Top,
                                (own with { First = own.First - below }, 1 - (supply - below)),
                                (own with { First = own.First - below - 1 }, supply - below),
                                (later[state], _terms.Discount)
                            )
                    ),
            ];
        }

        return costs.InState(echelon.Demand.Initial).At(0);
    }

    /// <summary>The total change of slope of A in period index t, which is convex.</summary>
    public double Bend(int t) =>
        penalties is null ? _terms.Holding[t] + _terms.Shortage[t] : penalties[t].Max(penalty => -penalty.LeftSlope);

    /// <summary>A by the state before period index t.</summary>
    private GridCurve[] OnArrival(int t)
    {
        double holding = echelon.Holding(t);
        if (penalties is not null)
        {
            double[] means = Array.ConvertAll(echelon.Demand.Laws[t], law => law.Mean);
            return [.. penalties[t].Zip(echelon.Demand.Moves[t], (penalty, moves) => WithHolding(penalty, moves))];

            GridCurve WithHolding(GridCurve penalty, double[] moves)
            {
                var line = new GridCurve(echelon.Step, 0, new[] { -TensorPrimitives.Dot(moves, means) }, 1, 1);
                return algebra.Sum(echelon.Top, (penalty, 1), (line, holding));
            }
        }

        if (echelon.Settings.Replay is { CountsService: true } replay)
        {
            var byNewState = Array.ConvertAll(echelon.Demand.Laws[t], law => Misses(replay, t, law));
            return algebra.BeforeMove(t, byNewState, echelon.Top);
        }

        var afterDemand = algebra.StockCost(holding, _terms.Shortage[t] + echelon.HoldingAbove(t));
        return algebra.Expect(t, _ => afterDemand, echelon.Top);
    }

    // A shop that owes has as little to sell as one that is empty, so the curve is constant below zero.
    private GridCurve Misses(Replay replay, int t, Law law)
    {
        if (!Replay.Counts(_terms, t))
        {
            return algebra.Zero;
        }

        if (!_misses.TryGetValue(law, out var curve))
        {
            double[] misses = replay.Misses(law, echelon.Step, (int)echelon.Top + 1);
            _misses[law] = curve = GridCurve.Extrapolating(echelon.Step, 0, misses, leftSlope: 0);
        }

        return curve;
    }

    private GridCurve OnRange(GridCurve curve, double weight) =>
        algebra.Sum(echelon.Top, (curve, weight), (algebra.Zero with { First = echelon.Floor }, 1));
}
