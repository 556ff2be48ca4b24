namespace MultiStage;

/// <summary>What a unit of stock is taken to be worth beyond the two ends of an echelon's range.</summary>
/// <remarks>Both prices only ever make V lower than it is, so that the range loses no policy.</remarks>
internal sealed class EdgePrices
{
    // Prices within this share of each other differ only by rounding.
    private const double Noise = 1e-12;

    private readonly Echelon _echelon;
    private readonly InventoryTerms _terms;
    private readonly GridCurve[][] _stockCosts;

    /// <param name="echelon">The echelon.</param>
    /// <param name="stockCosts">By period index, <see cref="EchelonCosts.OfOrder"/>.</param>
    public EdgePrices(Echelon echelon, GridCurve[][] stockCosts)
    {
        _echelon = echelon;
        _terms = echelon.Terms;
        _stockCosts = stockCosts;
        Below = new double[_terms.Periods + 1];
        Above = new double[_terms.Periods + 1];
        BuysWhenLow = new bool[_terms.Periods];
        if (!_terms.LosesSales)
        {
            FillBelow(_terms.IsEndless ? BelowAtEndOfSeason() : 0);
        }

        HoldAbove = FindAbove();
    }

    /// <summary>
    /// By period index, and after the last: the cost of one more unit owed, which is bought when that is cheapest. It
    /// is zero where sales are lost.
    /// </summary>
    public double[] Below { get; }

    /// <summary>By period index: whether that unit is bought at once.</summary>
    public bool[] BuysWhenLow { get; }

    /// <summary>Likewise, a refund for stock past the top that is at least what keeping it could save.</summary>
    public double[] Above { get; }

    /// <summary>Whether buying for that refund never pays. If it does, the top is too low.</summary>
    public bool HoldAbove { get; }

    private static bool Exceeds(double a, double b, double size) => a > b + (Noise * (Math.Abs(b) + Math.Abs(size)));

    /// <summary>Either the unit is bought within one season, or it is owed for ever.</summary>
    private double BelowAtEndOfSeason()
    {
        FillBelow(double.PositiveInfinity);
        double ifBought = Below[0];
        if (_echelon.Settings.Replay is not null && double.IsFinite(ifBought))
        {
            return ifBought;
        }

        double owed = _stockCosts.Select((costs, t) => -_terms.Weight[t] * costs[0].LeftSlope).Sum();
        double ifOwed = _terms.IsAverage && owed > 0 ? double.PositiveInfinity : owed;
        return Math.Min(ifBought, ifOwed);
    }

    private void FillBelow(double afterLast)
    {
        Below[^1] = afterLast;
        for (int t = _terms.Periods - 1; t >= 0; t--)
        {
            double ifOwed = (_terms.Discount * Below[t + 1]) - _stockCosts[t][0].LeftSlope;
            BuysWhenLow[t] = _echelon.Settings.Replay is { } replay
                ? OrdersWhenLow(replay.Policy.ForPlace(_echelon.Place + 1), t)
                : _echelon.Capacity(t) > 0 && Exceeds(ifOwed, _echelon.Unit(t), size: 0);
            Below[t] = BuysWhenLow[t] ? _echelon.Unit(t) : ifOwed;
        }
    }

    private bool OrdersWhenLow(InventoryPolicy policy, int t) =>
        policy.Order(t + 1, _echelon.Stock(0), onOrder: [], _echelon.Demand.Labels?[t][0]) > 0;

    /// <summary>The highest refunds for which neither buying nor keeping a unit past the top makes a profit.</summary>
    private bool FindAbove()
    {
        // One turn of a season finds its cheapest way to have a unit, and the next shows whether that holds.
        const int Turns = 3;

        // The stock cost is convex, so it rises past the top at least as fast as in its last cell.
        double[] rises = Array.ConvertAll(_stockCosts, costs =>
            costs.Min(cost => cost.Values[^1] - cost.Values[^2]) / _echelon.Step
        );
        double highest = _terms.Unit.Max() + rises.Sum(rise => Math.Max(0, -rise));
        double size = _stockCosts.Max(costs => Math.Abs(costs[0].LeftSlope)) * _echelon.Points;
        Above[^1] = highest;
        for (int turn = 0; turn < (_terms.IsEndless ? Turns : 1); turn++)
        {
            double ifKept = Above[^1];
            for (int t = 0; t < _terms.Periods; t++)
            {
                Above[t] = Math.Min(ifKept, _echelon.Capacity(t) > 0 ? _echelon.Unit(t) : highest);
                ifKept = (Above[t] + rises[t]) / _terms.Discount;
            }

            Above[^1] = _terms.IsEndless ? Math.Min(Above[0], ifKept) : 0;
            if (!Exceeds(_terms.IsEndless ? Above[0] : 0, ifKept, size))
            {
                return true;
            }
        }

        return false;
    }
}
