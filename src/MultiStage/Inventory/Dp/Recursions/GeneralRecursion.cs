namespace MultiStage;

/// <summary>
/// Fixed costs, capacities, lead times, lost sales and demand with a state, alone or together, so long as the state
/// holds one stock. It sizes the windows of a <see cref="GeneralPass"/>, after trying a <see cref="FixedCostPass"/>
/// where that applies.
/// </summary>
internal sealed class GeneralRecursion : GridRecursion
{
    // Where no theorem says that higher stock cannot pay, the grid covers all remaining demand, if all periods and
    // states together take no more points than this.
    private const double AffordablePoints = 3e7;

    // A grid that holds every atom of demand is solved once, and proves its answer, so it may take more.
    private const double AffordableExactPoints = 1e8;

    // Failing that, the windows start at this many times the stocks that a survey finds.
    private const double RoomWithoutTheorem = 1.5;

    // After a failed attempt, the windows grow by this factor.
    private const double RoomGrowth = 1.5;

    // A window has a cell beyond the one that holds its highest or lowest stock, to give the slope out there.
    private const int SparePoints = 2;

    // A pass holds about this many arrays for each state at once.
    private const int CurvesPerState = 4;

    // Whole-number demand gets every whole stock, even if it comes in larger units, on spans up to this.
    private const int CheapWholeSpan = 20_000;

    // The room above the levels of a fixed-cost pass, as shares of the span: generous on the coarse grid, where it is
    // cheap, and four coarse steps on the fine one.
    private const double CoarseMargin = 1.0 / 4;
    private const double FineMargin = 4.0 / CoarsePoints;

    private readonly DemandChain _chain;
    private readonly double[] _guessedTargets;
    private double[]? _surveyedTargets;

    public GeneralRecursion(InventoryTerms terms, DemandChain chain)
        : base(terms, chain.AllLaws)
    {
        _chain = chain;
        _guessedTargets = StockReach.GuessTargets(terms, chain);
        double span = Math.Min(Math.Max(_guessedTargets.Max(), terms.Position), chain.LargestTotal);
        Span = span > 0 ? span : 1;
    }

    public override double Span { get; }

    public override int MostPoints => Limits.GridPoints / CurvesPerState / _chain.MostStates;

    public override IEnumerable<double> Marks
    {
        get
        {
            bool wantsWholeStocks =
                Span <= CheapWholeSpan && GridSteps.Lattice(Laws) is > 1 and var unit && double.IsInteger(unit);
            return wantsWholeStocks ? GivenQuantities.Append(1) : GivenQuantities;
        }
    }

    /// <summary>Whether this is a basestock model but for fixed costs that never rise.</summary>
    private bool IsScarfModel => (Terms.Features & ~ModelFeatures.FixedCost) == ModelFeatures.None && Terms.IsKConvex;

    protected override IEnumerable<IPass> Attempts(double step, PassSettings settings)
    {
        GridLimits.CheckPoints(Span / step, step, MostPoints);

        bool staysOnGrid = StaysOnGrid(step);
        var general = GeneralAttempts(step, staysOnGrid, settings);

        // The fast pass keeps no curves, and gives up where its two attempts have too little room.
        bool tryFastPass = settings.KeepUpTo is null && IsScarfModel;
        return tryFastPass ? FixedCostAttempts(step, staysOnGrid, settings).Concat(general) : general;
    }

    private IEnumerable<BackwardPass> FixedCostAttempts(double step, bool staysOnGrid, PassSettings settings)
    {
        Law[] laws = [.. Laws];
        if (Span / step > WorthACoarsePass)
        {
            var coarseWindows = Windows(Span / CoarsePoints, _guessedTargets, CoarseMargin * Span);
            var coarse = new FixedCostPass(Terms, coarseWindows, settings with { Progress = null });
            if (coarse.Run() is not null)
            {
                yield return FinePass(coarse.StocksNeeded, FineMargin * Span);
            }
        }

        yield return FinePass(_guessedTargets, SparePoints * step);

        FixedCostPass FinePass(double[] stocks, double margin) =>
            new(Terms, Windows(step, stocks, margin), settings) { IsExact = staysOnGrid };

        StockWindows Windows(double ownStep, double[] stocks, double margin) =>
            new(GridLaw.OfEach(laws, ownStep), Terms.Initial, stocks, margin, keepUpTo: null);
    }

    private IEnumerable<BackwardPass> GeneralAttempts(double step, bool staysOnGrid, PassSettings settings)
    {
        // All of these are in steps, by period index.
        long[] largestDemands = Array.ConvertAll(_chain.Laws, laws => laws.Max(law => new GridLaw(law, step).High));
        double[] remainingDemands = RemainingDemands(largestDemands);
        double[] floors = Floors(largestDemands, step);

        var reach = Terms.IsKConvex ? StockRoom.ByTheorem : RoomWithoutConvexity(remainingDemands, staysOnGrid);
        if ((reach == StockRoom.Capped ? SurveyedTargets(settings) : _guessedTargets) is not { } targets)
        {
            yield break;
        }

        double room = reach switch
        {
            StockRoom.ByTheorem => 1,
            StockRoom.Capped => RoomWithoutTheorem,
            _ => double.PositiveInfinity,
        };
        while (true)
        {
            // Each window holds whatever the one before can leave, and none reaches past all remaining demand.
            var windows = new GeneralPass.Window[Terms.Periods];
            double highest = (Math.Max(Terms.Position, settings.KeepUpTo ?? 0) / step) + SparePoints;
            for (int t = 0; t < windows.Length; t++)
            {
                highest = Math.Max(highest, Math.Ceiling(room * ((targets[t] / step) + SparePoints)));
                long top = (long)Math.Min(remainingDemands[t] + 1, highest);
                windows[t] = new GeneralPass.Window(floors[t], top, IsComplete: top > remainingDemands[t]);
            }

            yield return new GeneralPass(Terms, _chain, step, windows, settings)
            {
                IsExact = staysOnGrid && (reach != StockRoom.Capped || windows.All(window => window.IsComplete)),
                Room = reach,
            };
            room *= RoomGrowth;
        }
    }

    private StockRoom RoomWithoutConvexity(double[] remainingDemands, bool staysOnGrid)
    {
        double pointsForAllDemand = remainingDemands.Sum() * _chain.MostStates * (1 + Terms.Lead);
        double affordable = staysOnGrid ? AffordableExactPoints : AffordablePoints;
        bool canCoverAllDemand = pointsForAllDemand <= affordable && remainingDemands[0] < MostPoints;
        return canCoverAllDemand ? StockRoom.AllDemand : StockRoom.Capped;
    }

    /// <summary>The guessed targets, raised to what a survey finds. Null if the time ran out.</summary>
    private double[]? SurveyedTargets(PassSettings settings) =>
        _surveyedTargets ??= StockSurvey
            .HighestStocks(Terms, _chain, Span, settings)
            ?.Zip(_guessedTargets, Math.Max)
            .ToArray();

    /// <summary>The most demand from each period on, counting at least a step for each.</summary>
    private static double[] RemainingDemands(long[] largestDemands)
    {
        var remaining = new double[largestDemands.Length + 1];
        for (int t = largestDemands.Length - 1; t >= 0; t--)
        {
            remaining[t] = remaining[t + 1] + Math.Max(1, largestDemands[t]);
        }

        return remaining;
    }

    /// <summary>A span below the lowest stock that each period can start with, even if nothing is ordered.</summary>
    private double[] Floors(long[] largestDemands, double step)
    {
        var floors = new double[largestDemands.Length];
        floors[0] = Math.Floor(Math.Min(Terms.Position, 0) / step) - (Span / step) - SparePoints;
        for (int t = 1; t < floors.Length; t++)
        {
            floors[t] = floors[t - 1] - largestDemands[t - 1];
        }

        return floors;
    }
}
