namespace MultiStage;

/// <summary>
/// Solves the echelons from the shop up, on one range of stock. Each is one sweep over a finite horizon, or value
/// iteration over a season. The value is the sum of theirs.
/// </summary>
/// <param name="shop">The first echelon.</param>
/// <param name="isExact">Whether the grid holds every demand and given quantity.</param>
internal sealed class EchelonPass(Echelon shop, bool isExact) : IPass
{
    // What may be lost below the floor, in precisions. It is cheap to make tiny, but for laws with heavy tails.
    private const double ExactTail = 1e-3;
    private const double ContinuousTail = 10;

    private readonly InventoryTerms _terms = shop.Terms;
    private readonly PassSettings _settings = shop.Settings;
    private readonly CurveAlgebra _algebra = new(shop.Demand, shop.Step, shop.Settings);

    private GridError? _gridError =
        !isExact && shop.Settings.Replay is null && GridError.AppliesTo(shop.Terms, shop.Demand)
            ? new GridError(shop.Terms, shop.Demand)
            : null;

    private double _allowance;
    private double _highestStock;

    /// <summary>After a failure: whether it is the floor, and not the top, that must move.</summary>
    public bool NeedsLowerFloor { get; private set; }

    /// <summary>The value so far, which after a failure at the floor is still that of the range.</summary>
    public double Value { get; private set; }

    /// <summary>
    /// Given the value, an estimate of what the floor hides, for use where no bound on that is small enough.
    /// </summary>
    public Func<double, double>? EstimateBelowFloor { get; init; }

    public GridPass? Run()
    {
        List<OrderRule> rules = [];
        EchelonAnswer? answer = null;
        for (int place = 0; place < _terms.Places.Length; place++)
        {
            answer = Solve(shop with { Place = place }, answer?.Penalties);
            if (answer is null)
            {
                return null;
            }

            rules.AddRange(answer.Rules);
        }

        var policy = _settings.Replay?.Policy ?? new InventoryPolicy(rules.Select(WithinReach));
        var gridError = rules.Any(rule => rule.Table is not null) ? null : _gridError;
        return new GridPass(shop.Step, shop.Points, Value, policy)
        {
            Excess =
                isExact ? _ => 0
                : gridError is null ? null
                : gridError.Excess,
            Deficit = gridError is null ? null : gridError.Deficit,
            Rounding = _allowance,
            FirstOrder = _terms.IsAverage ? null : answer!.FirstOrder,
            Curves = answer!.Curves,
        };
    }

    private static void AddToCurves(GridCurve[][] curves, InventoryTerms terms, double laterSeasons)
    {
        foreach (var (t, byState) in curves.Index())
        {
            foreach (var curve in byState)
            {
                CurveAlgebra.AddLine(curve.Values, laterSeasons / Math.Pow(terms.Discount, t), rise: 0);
            }
        }
    }

    /// <summary>Null if the range is too narrow, or the time ran out.</summary>
    private EchelonAnswer? Solve(Echelon echelon, GridCurve[][]? penalties)
    {
        var costs = new EchelonCosts(echelon, _algebra, penalties);
        if (Periods(echelon, costs) is not { } periods)
        {
            return null;
        }

        var sweep = new EchelonSweep(echelon, periods);
        var iterate = _terms.IsEndless ? new ValueIteration(sweep, echelon.Demand, _settings).Run() : null;
        double[] later = iterate?.Values ?? new double[sweep.States];
        var now = new double[sweep.States];
        if (iterate is null)
        {
            sweep.Sweep(later, now);
        }

        if (sweep.HighestReached is not { } highest)
        {
            return null;
        }

        // The last sweep is made again, now that it is known how much of it matters.
        var answer = new EchelonAnswer(echelon, sweep.FirstTrueIndex, highest);
        var tail = new BacklogTail(echelon, sweep.FirstTrueIndex);
        sweep.Observer = choice =>
        {
            answer.Note(choice);
            tail.Note(choice, highest);
            _gridError?.AddValues(choice, highest);
        };
        sweep.Sweep(later, now);

        var (rest, error) = iterate?.Rest(_terms) ?? default;
        Value += rest + (_terms.IsAverage ? 0 : answer.Value + costs.BeforeFirstArrival());
        if (LossBelowFloor(tail, error) is not { } belowFloor)
        {
            NeedsLowerFloor = true;
            return null;
        }

        _allowance += error + answer.Rounding + belowFloor;
        _highestStock = GridSteps.Tidy(echelon.Stock(highest));
        _gridError = tail.IsLine ? _gridError : null;
        _gridError?.AddStockCosts(echelon, costs);
        if (answer.Curves is { } curves)
        {
            AddToCurves(curves, _terms, rest);
        }

        return answer;
    }

    /// <summary>Null if it is too large beside the value, unless that is itself as uncertain.</summary>
    private double? LossBelowFloor(BacklogTail tail, double uncertainty)
    {
        double share = (isExact ? ExactTail : ContinuousTail) * _settings.Precision;
        if (tail.Within(share, Value) is { } bound)
        {
            return bound;
        }

        double? estimate = isExact ? null : EstimateBelowFloor?.Invoke(Value);
        return estimate <= (share * Math.Abs(Value)) + uncertainty ? estimate : null;
    }

    /// <summary>Null if the top is too low, or the time ran out.</summary>
    private EchelonPeriod[]? Periods(Echelon echelon, EchelonCosts costs)
    {
        var stockCosts = new GridCurve[_terms.Periods][];
        for (int t = 0; t < stockCosts.Length; t++)
        {
            double done = (echelon.Place + ((double)t / stockCosts.Length)) / _terms.Places.Length;
            _settings.Progress?.Report(new SolveProgress("Solving the dynamic program", done));
            if (_settings.Clock.Expired)
            {
                return null;
            }

            stockCosts[t] = costs.OfOrder(t);
        }

        var prices = new EdgePrices(echelon, stockCosts);
        bool isTopTooLow = echelon.IsLast && _settings.Replay is null && !prices.HoldAbove;
        return isTopTooLow
            ? null
            : [.. stockCosts.Select((own, t) => new EchelonPeriod(echelon, t, own, prices, _algebra))];
    }

    /// <summary>
    /// A place that orders up to the top takes all that it can get, which is at most the chain's stock.
    /// </summary>
    private OrderRule WithinReach(OrderRule rule) =>
        rule.Place < _terms.Places.Length && rule.OrderUpTo >= (shop.Top - 1) * shop.Step
            ? rule with
            {
                ReorderPoint = _highestStock,
                OrderUpTo = _highestStock,
            }
            : rule;
}
