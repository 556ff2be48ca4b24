namespace MultiStage;

/// <summary>
/// For ar1 demand: narrows the bins of its state until the value settles, and adds their error to that of the grid.
/// </summary>
internal sealed class BinRefinement(InventoryTerms terms, AutoregressiveProcess process, PassSettings settings)
{
    /// <summary>The grid of stock gets this share of the tolerance, and the bins get the rest.</summary>
    public const double ShareForGrid = 0.5;

    // A grid of no more points than this is not made coarser.
    private const int FewestPoints = 200;

    // The most bins that a period starts with, and that narrowing may give it.
    private const int MostAtFirst = 400;
    private const int MostAtLast = 700;

    // The moves between the bins of all periods, which are held in memory together.
    private const double MostMoves = 2e7;

    // The points of all periods and bins, times the bins that each can move to: several seconds of work.
    private const double MostWork = 1e11;

    // The rules are spaced so that taking the nearest costs this share of the target, as far as their number allows.
    private const double ShareForRules = 0.1;
    private const int MostRules = 400_000;

    // The error falls at best with the fourth power of the width, so a change that falls faster is partly luck.
    private const double FastestFall = 16;

    private const string OutOfTime = "stopped the dynamic program before it had narrowed the bins of ar1 demand.";

    // A pipeline's states multiply those of demand, so it cannot afford more than the usual.
    private readonly int _mostBins = PipelineRecursion.IsNeededFor(terms.Features)
        ? AutoregressionBins.UsualBins
        : (int)Math.Clamp(Math.Sqrt(MostMoves / terms.Periods), AutoregressionBins.UsualBins, MostAtFirst);

    // Without these, an order mostly serves its own period, whose law then matters more than those that follow.
    private readonly bool _looksOnePeriodAhead = (terms.Features & Capability.AnyOrders) == 0;

    /// <summary>The chain of bins that are this many times as wide as the first.</summary>
    public DemandChain Chain(double widening) =>
        AutoregressionBins.Chain(process, _mostBins, widening, _looksOnePeriodAhead, settings.CancellationToken);

    public GridRecursion Recursion(double widening) => Recursions.For(terms, Chain(widening));

    /// <param name="first">The result on the first bins.</param>
    /// <param name="target">The error to aim at, all told.</param>
    /// <param name="unresolved">What halving the step does not show.</param>
    public RefinedPass Run(RefinedPass first, double target, UnresolvedDetail unresolved)
    {
        if (first is not { Pass: { } pass, ErrorEstimate: { } gridError })
        {
            return first;
        }

        var recursion = first.Recursion;
        if (TryRun(widening: 2, pass.Step) is not { } wider)
        {
            return first with { ErrorEstimate = null, Shortfall = first.Shortfall ?? WhyStopped() };
        }

        double fixedError = gridError + ErrorOfTails();
        double change = Math.Abs(pass.Value - wider.Pass.Value);
        var rules = new StateRules(pass.Policy, terms, process, ShareForRules * target, MostRules);

        // Before one change is taken for the error, still wider bins show whether it was small by luck.
        if (fixedError + change + rules.Loss <= target && TryRun(widening: 4, pass.Step) is { } widest)
        {
            change = Math.Max(change, Math.Abs(wider.Pass.Value - widest.Pass.Value) / FastestFall);
        }

        double widening = 1;
        if (fixedError + change + rules.Loss > target && CanNarrow(pass))
        {
            (pass, fixedError) = CoarsestGrid(recursion, pass, fixedError, ShareForGrid * target, unresolved);
            rules = new StateRules(pass.Policy, terms, process, ShareForRules * target, MostRules);
        }

        while (fixedError < target && fixedError + change + rules.Loss > target && CanNarrow(pass))
        {
            widening /= 2;
            if (TryRun(widening, pass.Step) is not { } narrower)
            {
                break;
            }

            change = Math.Max(Math.Abs(narrower.Pass.Value - pass.Value), change / FastestFall);
            (recursion, pass) = narrower;
            rules = new StateRules(pass.Policy, terms, process, ShareForRules * target, MostRules);
        }

        double error = fixedError + change + rules.Loss;
        return new RefinedPass(recursion, pass, error, first.Shortfall ?? (error > target ? WhyStopped() : null))
        {
            Policy = rules.Policy(),
        };
    }

    private static bool CanNarrow(GridPass pass)
    {
        double[] bins = [.. pass.Policy.Rules.CountBy(rule => rule.Period).Select(period => 2.0 * period.Value)];
        double moves = bins.Sum(count => count * count);
        return bins.Max() <= MostAtLast && moves <= MostMoves && moves * pass.Points <= MostWork;
    }

    private string? WhyStopped() => settings.Clock.Expired ? $"{settings.Clock.Cause} {OutOfTime}" : null;

    /// <summary>Narrow bins are dear, so they get the coarsest grid that a finer one shows to be good enough.</summary>
    private (GridPass Pass, double Error) CoarsestGrid(
        GridRecursion recursion,
        GridPass fine,
        double errorOfFine,
        double target,
        UnresolvedDetail unresolved
    )
    {
        var best = (Pass: fine, Error: errorOfFine);
        while (
            best.Pass.Points > FewestPoints
            && recursion.Run(terms.Sizes.StepAbove(best.Pass.Step), settings) is { } coarser
        )
        {
            double unseen = unresolved.ErrorOfLevels(coarser.Step) + unresolved.Error(coarser.Step);
            double error = errorOfFine + Math.Abs(coarser.Value - fine.Value) + unseen;
            if (error > target || coarser.Points >= best.Pass.Points)
            {
                break;
            }

            best = (coarser, error);
        }

        return best;
    }

    /// <summary>Null if the time ran out, or the grid is too large with these bins.</summary>
    private (GridRecursion Recursion, GridPass Pass)? TryRun(double widening, double step)
    {
        try
        {
            var recursion = Recursion(widening);
            return recursion.Run(step, settings) is { } pass ? (recursion, pass) : null;
        }
        catch (SizeLimitException)
        {
            return null;
        }
        catch (OperationCanceledException) when (settings.Clock.Expired)
        {
            return null;
        }
    }

    /// <summary>What the demand beyond the outer bins can cost. Narrower bins leave it out just the same.</summary>
    private double ErrorOfTails()
    {
        double beyond = NormalLaw.StandardExcess(AutoregressionBins.Deviations);
        return process
            .Marginals()
            .Select((state, t) => terms.Weight[t] * CostPerUnit(t) * beyond * state.StandardDeviation)
            .Sum();

        double CostPerUnit(int t) => terms.Unit[t] + Math.Abs(terms.Holding[t]) + Math.Abs(terms.Shortage[t]);
    }
}
