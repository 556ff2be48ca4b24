using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>One period's choice in one state of demand. Its arrays are used again for the next.</summary>
/// <param name="Period">The period.</param>
/// <param name="State">The state of demand before it.</param>
/// <param name="Cost">G.</param>
/// <param name="Values">W.</param>
/// <param name="Orders">The order at each point, in steps.</param>
/// <param name="Rounding">An allowance for the rounding error in W.</param>
internal sealed record EchelonChoice(
    EchelonPeriod Period,
    int State,
    GridCurve Cost,
    double[] Values,
    double[] Orders,
    double Rounding
);

/// <summary>The Bellman recursion of one echelon over all periods, or over one season, on one range of stock.</summary>
/// <remarks>
/// The two end points stand for all stocks beyond them, and get the best that any of those could do. So no policy,
/// however far it goes, costs less than the values say. A policy that keeps off the ends costs just what they say.
/// </remarks>
internal sealed class EchelonSweep : ISeason
{
    // A choice can give away this many ties: in the level, in ordering at all, and in the form of its rule.
    private const int TiesLost = 6;

    private readonly Echelon _echelon;
    private readonly EchelonPeriod[] _periods;
    private readonly PackRemainders _remainders;
    private readonly int _points;

    // Under a replay: by period index and state, the policy's order at each point, in steps.
    private readonly double[][][]? _givenOrders;

    // U of the periods between the first and the end, which take turns; and E U by new state.
    private readonly double[][] _turns;
    private readonly double[][] _expected;
    private readonly double[] _errors;
    private readonly double[] _cost;
    private readonly double[] _values;
    private readonly double[] _orders;

    // The largest order of the last sweep at each point, over all periods and states.
    private readonly double[] _largestOrders;

    public EchelonSweep(Echelon echelon, EchelonPeriod[] periods)
    {
        _echelon = echelon;
        _periods = periods;
        _remainders = new PackRemainders(echelon);
        _points = echelon.Points;
        _givenOrders = echelon.Settings.Replay is { } replay ? GivenOrders(replay.Policy) : null;

        int mostStates = Math.Max(echelon.Demand.MostStates, periods[0].States);
        States = _points * mostStates;
        _turns = periods.Length == 1 ? [] : [new double[States], new double[States]];
        _expected = new double[mostStates][];
        for (int state = 0; state < mostStates; state++)
        {
            _expected[state] = new double[_points];
        }

        _errors = new double[mostStates];
        _cost = new double[_points];
        _values = new double[_points];
        _orders = new double[_points];
        _largestOrders = new double[_points];
    }

    public int States { get; }

    public int Stocks => _points;

    /// <summary>If set, it is shown every choice.</summary>
    public Action<EchelonChoice>? Observer { get; set; }

    /// <summary>The lowest index whose order is one that a policy can place.</summary>
    public int FirstTrueIndex => _echelon.Sizes.AllowAny || _echelon.Terms.LosesSales ? 0 : _remainders.Spacing;

    /// <summary>
    /// After a sweep: the highest index that its policy reaches from the start; null if that is the top.
    /// </summary>
    public int? HighestReached { get; private set; }

    // An echelon below the last is convex, so a top that it does not order up to loses nothing. One that it does is
    // still above all that the last echelon can send.
    private bool RelaxesEnds => _echelon.IsLast && _givenOrders is null;

    public void Sweep(double[] later, double[] now)
    {
        Array.Clear(_largestOrders);
        for (int t = _periods.Length - 1; t >= 0; t--)
        {
            double[] target = t == 0 ? now : _turns[t % 2];
            SolvePeriod(_periods[t], later, target);
            later = target;
        }

        HighestReached = FindHighestReached();
    }

    public Bounds Range(ReadOnlySpan<double> change)
    {
        var (least, most) = Extremes.Of(change[..((HighestReached ?? (_points - 1)) + 1)]);
        return new Bounds(
            _givenOrders is null ? Extremes.Of(change).Least : least,
            HighestReached is null ? double.PositiveInfinity : most
        );
    }

    private void SolvePeriod(EchelonPeriod period, double[] later, double[] now)
    {
        var settings = _echelon.Settings;
        int newStates = period.Demand.Length;
        Workers.For(newStates, settings.Threads, Expect, settings.CancellationToken);

        double step = _echelon.Step;
        for (int state = 0; state < period.States; state++)
        {
            period.Combine(state, _expected, _cost);
            var cost = GridCurve.Extrapolating(step, _echelon.Floor, _cost, period.LeftSlope);
            double tie = _givenOrders is null ? Choose(period, cost) : Follow(period, state, cost);
            _remainders.Fill(period.Index, _values);
            _remainders.Fill(period.Index, _orders);
            TensorPrimitives.MaxNumber(_largestOrders, _orders, _largestOrders);
            if (Observer is { } observer)
            {
                var (least, most) = Extremes.Of(later);
                double rounding = (TiesLost * tie) + (_errors.Max() * (most - least));
                observer(new EchelonChoice(period, state, cost, _values, _orders, rounding));
            }

            var own = now.AsSpan(state * _points, _points);
            _values.CopyTo(own);
            CurveAlgebra.AddLine(own, -period.UnitLessBelow * _echelon.Stock(0), -period.UnitLessBelow * step);
        }

        void Expect(int state)
        {
            var own = later.AsSpan(state * _points, _points);
            _errors[state] = period.Expect(state, own, _expected[state], newStates == 1 ? settings.Threads : 1);
            if (RelaxesEnds)
            {
                _expected[state][^1] -= period.SavingPastTop(state, own);
            }
        }
    }

    private double Choose(EchelonPeriod period, GridCurve cost)
    {
        double tie = period.Choice.Choose(cost, _values, _orders);
        if (_echelon.Sizes.AllowAny || period.Reach == 0)
        {
            return tie;
        }

        // The ends stand for stocks of every remainder, so an order to or from one may have any size.
        double fixedCost = _echelon.Fixed(period.Index);
        int top = _points - 1;
        int reach = (int)Math.Min(top, Math.Ceiling(period.Reach));
        for (int i = top - reach; i < top; i++)
        {
            if (fixedCost + _cost[top] < _values[i] - tie)
            {
                _values[i] = fixedCost + _cost[top];
                _orders[i] = top - i;
            }
        }

        if (!_echelon.Terms.LosesSales)
        {
            _values[0] = Math.Min(_values[0], fixedCost + Extremes.Of(_cost.AsSpan(0, reach + 1)).Least);
        }

        return tie;
    }

    private double Follow(EchelonPeriod period, int state, GridCurve cost)
    {
        _givenOrders![period.Index][state].CopyTo(_orders, 0);
        double fixedCost = _echelon.Fixed(period.Index);
        for (int i = 0; i < _points; i++)
        {
            _values[i] = _orders[i] > 0 ? fixedCost + cost.At(_echelon.Stock(i + _orders[i])) : _cost[i];
        }

        return 0;
    }

    private double[][][] GivenOrders(InventoryPolicy ofChain)
    {
        var policy = ofChain.ForPlace(_echelon.Place + 1);
        return Array.ConvertAll(_periods, period =>
            (double[][])[.. Enumerable.Range(0, period.States).Select(state => Orders(period, state))]
        );

        double[] Orders(EchelonPeriod period, int state)
        {
            double? label = _echelon.Demand.Labels?[period.Index][state];
            var orders = new double[_points];
            for (int i = 0; i < _points; i++)
            {
                double order = policy.Order(period.Index + 1, _echelon.Stock(i), onOrder: [], label);
                double target = Math.Min(_points - 1, _echelon.IndexOf(_echelon.Stock(i) + order));
                orders[i] = order > 0 ? Math.Min(target - i, period.Reach) : 0;
            }

            return orders;
        }
    }

    /// <summary>The first index from the start up that no order from it or from below passes.</summary>
    private int? FindHighestReached()
    {
        // A long run forgets its start.
        double start = _echelon.Terms.IsAverage ? 0 : Math.Max(_echelon.Position, _echelon.Settings.KeepUpTo ?? 0);
        double reached = Math.Max(FirstTrueIndex + 1, Math.Ceiling(_echelon.IndexOf(start)));
        int top = _points - 1;
        for (int i = 0; i <= reached && reached < top; i++)
        {
            if (_largestOrders[i] == 0)
            {
                // Most stocks order nothing.
                int toNext = _largestOrders.AsSpan(i).IndexOfAnyExcept(0);
                i += toNext < 0 ? top : toNext - 1;
                continue;
            }

            reached = double.MaxNative(reached, Math.Ceiling(i + _largestOrders[i]));
        }

        return reached >= top && _echelon.IsLast ? null : (int)Math.Min(reached, top);
    }
}
