using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// Takes from one echelon's last sweep its rules, its first decision, and what the next echelon needs.
/// </summary>
/// <param name="echelon">The echelon.</param>
/// <param name="firstTrueIndex">The lowest index whose order a policy can place.</param>
/// <param name="highestReached">The highest index that the policy reaches. It orders nothing above that.</param>
internal sealed class EchelonAnswer(Echelon echelon, int firstTrueIndex, int highestReached)
{
    // A slope that no order can pay, but whose product with zero is still a number.
    private const double Unaffordable = 1e200;

    private readonly InventoryTerms _terms = echelon.Terms;
    private readonly double[] _roundings = new double[echelon.Terms.Periods];

    public List<OrderRule> Rules { get; } = [];

    /// <summary>By period index and state: the penalty for the echelon above. Null for the last.</summary>
    public GridCurve[][]? Penalties { get; } = echelon.IsLast ? null : CurvesByState(echelon);

    /// <summary>By period index and state: G, if it was asked for.</summary>
    public GridCurve[][]? Curves { get; } = echelon.Settings.KeepUpTo is null ? null : CurvesByState(echelon);

    /// <summary>V at the start, by this sweep alone.</summary>
    public double Value { get; private set; }

    public double FirstOrder { get; private set; }

    /// <summary>An allowance for rounding in the value.</summary>
    public double Rounding => TensorPrimitives.Dot(_roundings, _terms.Weight);

    public void Note(EchelonChoice choice)
    {
        int t = choice.Period.Index;
        _roundings[t] = Math.Max(_roundings[t], choice.Rounding);
        if (echelon.Settings.Replay is null)
        {
            Rules.Add(RuleOf(choice));
        }

        Penalties?[t][choice.State] = PenaltyOf(choice);
        Curves?[t][choice.State] = ReachedPart(choice.Cost);
        if (t == 0 && choice.State == echelon.Demand.Initial && !_terms.IsAverage)
        {
            Decide(choice);
        }
    }

    private static GridCurve[][] CurvesByState(Echelon echelon) =>
        Array.ConvertAll(echelon.Demand.Moves, moves => new GridCurve[moves.Length]);

    /// <summary>G(min(e, S)) − G(S), which is G − W.</summary>
    private static GridCurve PenaltyOf(EchelonChoice choice)
    {
        var cost = choice.Cost;
        int last = choice.Orders.AsSpan().LastIndexOfAnyExcept(0);
        var penalties = new double[last + 2];
        TensorPrimitives.Subtract(cost.Values[..(last + 1)], choice.Values.AsSpan(0, last + 1), penalties);
        return new GridCurve(cost.Step, cost.First, penalties, last < 0 ? 0 : cost.LeftSlope, RightSlope: 0);
    }

    private GridCurve ReachedPart(GridCurve cost) =>
        GridCurve.Extrapolating(cost.Step, cost.First, cost.Values[..(highestReached + 1)].ToArray(), cost.LeftSlope);

    /// <summary>The initial stock may lie between grid points, so its order is found afresh.</summary>
    private void Decide(EchelonChoice choice)
    {
        double stock = echelon.Position;
        double w;
        if (echelon.Settings.Replay is { } replay)
        {
            double? state = echelon.Demand.Labels?[0][choice.State];
            double wanted = replay.Policy.ForPlace(echelon.Place + 1).Order(1, stock, onOrder: [], state);
            FirstOrder = Math.Min(wanted, Math.Min(echelon.Capacity(0), (echelon.Top * echelon.Step) - stock));
            w = choice.Cost.At(stock + FirstOrder) + (FirstOrder > 0 ? echelon.Fixed(0) : 0);
        }
        else
        {
            // No order may pass the top, beyond which G is not known.
            (w, FirstOrder) = choice.Period.Choice.At(choice.Cost with { RightSlope = Unaffordable }, stock);
        }

        Value = w - (echelon.Unit(0) * stock);
    }

    private OrderRule RuleOf(EchelonChoice choice)
    {
        var period = choice.Period;
        double? state = echelon.Demand.Labels?[period.Index][choice.State];
        var blank = echelon.IsLast
            ? RuleFit.Blank(_terms, period.Index, state)
            : new OrderRule { Period = period.Index + 1, State = state };

        var orders = choice.Orders.AsSpan(0, highestReached + 1);
        double tie = OrderChoice.Tie(choice.Cost);
        var rule = period.Choice.Rule(blank, choice.Cost, choice.Values, orders, FirstTelling(period, orders), tie);
        return _terms.IsChain ? rule with { Place = echelon.Place + 1 } : rule;
    }

    /// <summary>
    /// The index below which each order is just that of a pack higher, with one more pack if it fits.
    /// </summary>
    private int FirstTelling(EchelonPeriod period, ReadOnlySpan<double> orders)
    {
        int pack = (int)Math.Clamp(echelon.Sizes.InSteps(echelon.Step).Pack, 1, orders.Length);
        int index = firstTrueIndex;
        while (
            !_terms.LosesSales
            && index + pack < orders.Length
            && orders[index + pack] > 0
            && orders[index] == Math.Min(period.Reach, orders[index + pack] + pack)
        )
        {
            index++;
        }

        // A table goes on below as its first two rows do.
        return Math.Max(firstTrueIndex, index - 1);
    }
}
