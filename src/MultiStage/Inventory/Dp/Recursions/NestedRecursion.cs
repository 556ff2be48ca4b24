namespace MultiStage;

/// <summary>
/// A basestock model under mean-CVaR, period by period. It sizes the windows of a <see cref="NestedPass"/>.
/// </summary>
internal sealed class NestedRecursion : GridRecursion
{
    /// <summary>Each point costs a pass over demand, so the work grows with the square of this.</summary>
    public const int PointLimit = 1 << 16;

    /// <summary>The demand of a period may cover this many times as many points as its window.</summary>
    public const int DemandPerWindow = 16;

    // Demand is cut where this share of the risk measure's tail is left.
    private const double PooledShareOfTail = 1e-7;

    // The room above the guessed levels starts at this share of the span, and grows by this factor on each failure.
    private const double FirstMargin = 1.0 / 8;
    private const int MarginGrowth = 4;

    private readonly Law[] _laws;
    private readonly MeanCvar[] _risks;
    private readonly double[] _guessedLevels;
    private readonly double[] _demandCuts;

    public NestedRecursion(InventoryTerms terms, Law[] laws, MeanCvar[] risks)
        : base(terms, laws)
    {
        if (laws.Where((law, t) => risks[t].Level == 1 && !IsBounded(law)).Any())
        {
            throw new ArgumentException(
                "At risk level 1 the worst case of unbounded demand is infinite. Use a level below 1."
            );
        }

        _laws = laws;
        _risks = risks;
        _guessedLevels = StockReach.GuessLevels(terms, laws);

        var pooled = risks.Select(risk => PooledShareOfTail * (1 - risk.Level));
        _demandCuts = [.. laws.Zip(pooled, (law, share) => Math.Min(law.Range.High, law.Quantile(1 - share)))];
        double widestDemand = laws.Select((law, t) => _demandCuts[t] - law.Range.Low).Max();
        Span = Math.Max(StockReach.Span(terms.Initial, _guessedLevels, laws), widestDemand / DemandPerWindow);
    }

    public static Capability Capability { get; } =
        new("The dynamic program with a risk measure", ModelFeatures.None, UseATree);

    public override double Span { get; }

    public override int MostPoints => PointLimit;

    /// <summary>None, since no grid is exact.</summary>
    public override IEnumerable<double> Marks => [];

    /// <summary>The best level can lie between grid points even for whole-number demand.</summary>
    public override bool IsExactOnLattice => false;

    protected override IEnumerable<IPass> Attempts(double step, PassSettings settings)
    {
        var demand = GridLaw.OfEach(_laws, step);
        double margin = FirstMargin * Span;
        while (true)
        {
            var windows = new StockWindows(demand, Terms.Initial, _guessedLevels, margin, settings.KeepUpTo);
            yield return new NestedPass(Terms, windows, _risks, _demandCuts, settings);
            margin *= MarginGrowth;
        }
    }

    private static bool IsBounded(Law law) =>
        law is DiscreteLaw atoms ? atoms.IsComplete : double.IsFinite(law.Quantile(1));
}
