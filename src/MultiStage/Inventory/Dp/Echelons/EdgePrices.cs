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

        HoldAbove = FillAbove(_terms.IsEndless ? Enumerable.Range(0, _terms.Periods).Min(echelon.Unit) : 0);
        if (_terms.IsEndless)
        {
            HoldAbove = FillAbove(Above[0]) && !Exceeds(Above[0], Above[^1], size: _stockCosts[0][0].LeftSlope);
        }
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

    /// <summary>The refund is the lowest price of all, or what a unit earns by being kept if that is more.</summary>
    private bool FillAbove(double afterLast)
    {
        double cheapest = Enumerable.Range(0, _terms.Periods).Min(_echelon.Unit);
        bool holds = true;
        Above[^1] = afterLast;
        for (int t = _terms.Periods - 1; t >= 0; t--)
        {
            // The stock cost is convex, so it rises past the top at least as fast as in its last cell.
            double rise = _stockCosts[t].Min(cost => cost.Values[^1] - cost.Values[^2]) / _echelon.Step;
            Above[t] = Math.Max(cheapest, (_terms.Discount * Above[t + 1]) - rise);
            double size = _stockCosts[t][0].LeftSlope * _echelon.Points;
            holds &= _echelon.Capacity(t) == 0 || !Exceeds(Above[t], _echelon.Unit(t), size);
        }

        return holds;
    }
}
