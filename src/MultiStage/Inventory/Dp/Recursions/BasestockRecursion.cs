namespace MultiStage;

/// <summary>
/// The tutorial's own model: independent demand, backorders and linear costs. It sizes the windows of a
/// <see cref="BasestockPass"/>.
/// </summary>
internal sealed class BasestockRecursion : GridRecursion
{
    // A coarse pass finds each level to within about this many of its steps.
    private const int CoarseError = 2;

    // After a failed attempt, the room above the levels grows by this factor.
    private const int MarginGrowth = 3;

    // The span is a guess, so a grid is refused unseen only if it is this many times too large.
    private const int SurelyTooLarge = 4;

    private readonly Law[] _laws;
    private readonly double[] _guessedLevels;

    public BasestockRecursion(InventoryTerms terms, Law[] laws)
        : base(terms, laws)
    {
        _laws = laws;
        _guessedLevels = StockReach.GuessLevels(terms, laws);
        Span = StockReach.Span(terms.Initial, _guessedLevels, laws);
    }

    public override double Span { get; }

    public override int MostPoints => Limits.GridPoints;

    public override bool AlwaysProves => true;

    /// <summary>None: V is exact between grid points, so the initial stock may lie anywhere.</summary>
    public override IEnumerable<double> Marks => [];

    protected override IEnumerable<IPass> Attempts(double step, PassSettings settings)
    {
        double[] levels = _guessedLevels;
        double margin = step;

        // A guess that is wrong at all may be far out.
        double leastMarginOnRetry = Span / 2;
        if (Span / step > WorthACoarsePass)
        {
            GridLimits.CheckPoints(Span / step / SurelyTooLarge, step, MostPoints);
            if (Run(Span / CoarsePoints, settings with { KeepUpTo = null, Progress = null }) is not { } coarse)
            {
                yield break;
            }

            levels = [.. coarse.Policy.Rules.Select(rule => rule.OrderUpTo ?? 0)];
            margin = CoarseError * coarse.Step;
            leastMarginOnRetry = 0;
        }

        var demand = GridLaw.OfEach(_laws, step);
        while (true)
        {
            var windows = new StockWindows(demand, Terms.Initial, levels, margin, settings.KeepUpTo);
            yield return new BasestockPass(Terms, windows, settings);
            margin = Math.Max(MarginGrowth * margin, leastMarginOnRetry);
        }
    }
}
