namespace MultiStage;

/// <summary>How a search for a grid ended.</summary>
/// <param name="Recursion">What was solved.</param>
/// <param name="Pass">The last pass that finished, if any did.</param>
/// <param name="ErrorEstimate">Its estimated error, where none is proved and there was time to estimate one.</param>
/// <param name="Shortfall">What stopped the search short of the tolerance, if anything did.</param>
internal sealed record RefinedPass(GridRecursion Recursion, GridPass? Pass, double? ErrorEstimate, string? Shortfall)
{
    /// <summary>A policy to use in place of the pass's own.</summary>
    public InventoryPolicy? Policy { get; init; }
}

/// <summary>Finds a grid on which a recursion meets the tolerance.</summary>
/// <remarks>
/// Discrete demand gets the grid of its atoms, if that fits. Otherwise the step shrinks: straight to one that will do
/// where the error has a proved bound, and by halves until the value settles where it has none.
/// </remarks>
internal sealed class GridRefinement(
    GridRecursion recursion,
    InventoryTerms terms,
    UnresolvedDetail unresolved,
    PassSettings settings
)
{
    // The points of the first grid, so that levels are resolved to a small share of their range even where the cost is
    // flat. A recursion with a low limit starts with fewer, which leaves it room to halve the step four times.
    private const int FirstPoints = 2000;
    private const int RoomToHalve = 16;
    private const int FewestPoints = 8;

    // The factor by which a grid may outgrow the points that a coarser pass used.
    private const double PointsHeadroom = 1.1;

    // A lattice of fractions is used only if all periods together take fewer points than this.
    private const double AffordableLatticePoints = 2e7;

    // The bound's terms move a little from grid to grid, so a predicted step aims at this share of the target.
    private const double AimShare = 0.98;

    // A prediction tries steps that shrink by this factor, down to this share of the present one.
    private const double TrialShrink = 0.75;
    private const double SmallestTrial = 1e-9;

    // Round steps are at most this factor apart.
    private const double RoundStepRatio = 2.5;

    // A second halving, to confirm the first, is asked for only if the grid has room to grow by this factor.
    private const int RoomToConfirm = 4;

    // On a grid of fewer points than this, one small change may be luck whatever the demand.
    private const int FewestToTrust = 200;

    private string OutOfTime => $"{settings.Clock.Cause} stopped the dynamic program before it met its tolerance.";

    /// <summary>About the smallest step within the size limit.</summary>
    private double FinestStep => recursion.Span / recursion.MostPoints * GridRecursion.SpanHeadroom;

    /// <param name="tolerance">The relative error to reach.</param>
    /// <param name="isDemanded">Whether it is the caller's own, and so is refused if known to be out of reach.</param>
    public RefinedPass ToTolerance(double tolerance, bool isDemanded)
    {
        double? lattice = recursion.Lattice;
        if (ExactStep(lattice) is not { } exact)
        {
            return WithErrorOfCap(Refine(tolerance, isDemanded, lattice));
        }

        if (recursion.Run(exact, settings) is not { } pass)
        {
            return new RefinedPass(recursion, null, null, OutOfTime);
        }

        // Such a grid loses nothing, so a pass that proves no bound has only capped the stock.
        return WithErrorOfCap(new RefinedPass(recursion, pass, pass.Excess is null ? pass.Rounding : null, null));
    }

    /// <summary>Solves on the caller's grid. An error that is not proved is estimated from a coarser one.</summary>
    public RefinedPass AtStep(double step)
    {
        if (recursion.Run(step, settings) is not { } pass)
        {
            return new RefinedPass(recursion, null, null, OutOfTime);
        }

        return pass.Excess is null
            ? WithErrorOfCap(AgainstCoarser(pass))
            : new RefinedPass(recursion, pass, null, null);
    }

    /// <summary>The bound is a cheap function of the step, so a step that meets a target takes no solve.</summary>
    private static double PredictStep(GridPass pass, double target, double? lattice)
    {
        double step = pass.Step;
        double most = step * TrialShrink;
        while (most > pass.Step * SmallestTrial)
        {
            step = GridSteps.AtMost(most, lattice);
            if (pass.GridError(step) <= target && step < pass.Step)
            {
                break;
            }

            most = Math.Min(most, step) * TrialShrink;
        }

        return step;
    }

    /// <summary>The width of the bounds on a grid of this step; null where none are proved.</summary>
    private static double? ProvedWidth(GridPass pass, double step) => pass.GridError(step) + (2 * pass.Rounding);

    private RefinedPass AgainstCoarser(GridPass pass)
    {
        if (recursion.IsExactOnLattice && recursion.StaysOnGrid(pass.Step))
        {
            return new RefinedPass(recursion, pass, pass.Rounding, null);
        }

        return recursion.Run(recursion.Sizes.StepAbove(pass.Step), settings with { Progress = null }) is { } coarser
            ? new RefinedPass(recursion, pass, Estimate(pass, Math.Abs(pass.Value - coarser.Value)), null)
            : new RefinedPass(recursion, pass, null, OutOfTime);
    }

    /// <summary>A pass's error, given the change in the value that halving the step made.</summary>
    private double Estimate(GridPass pass, double change) =>
        Math.Max(change, unresolved.ErrorOfLevels(pass.Step)) + unresolved.Error(pass.Step) + pass.Rounding;

    private RefinedPass WithErrorOfCap(RefinedPass refined)
    {
        if (refined is not { Pass: { } pass, ErrorEstimate: { } estimate })
        {
            return refined;
        }

        return recursion.ErrorOfCap(pass, settings with { Progress = null }) is { } ofCap
            ? refined with
            {
                ErrorEstimate = estimate + ofCap,
            }
            : refined with
            {
                ErrorEstimate = null,
                Shortfall = OutOfTime,
            };
    }

    /// <summary>A step whose grid gives the exact optimum at a fair price; null if there is none.</summary>
    private double? ExactStep(double? lattice)
    {
        if (!recursion.IsExactOnLattice || !recursion.Laws.All(law => law is DiscreteLaw))
        {
            return null;
        }

        if (lattice is null && recursion.Laws.All(law => law.Mean == 0) && recursion.Marks.All(mark => mark == 0))
        {
            // Every quantity is zero, so any grid holds them.
            lattice = 1;
        }

        if (lattice is not { } step || step < recursion.LeastSpan / recursion.MostPoints)
        {
            return null;
        }

        bool isAffordable = step >= 1 || recursion.Span / step * terms.Periods < AffordableLatticePoints;
        return isAffordable ? step : null;
    }

    private double FirstStep(double? lattice)
    {
        int points = Math.Min(FirstPoints, Math.Max(FewestPoints, recursion.MostPoints / RoomToHalve));
        double most = recursion.Span / points;
        double? ofDemand = GridSteps.Lattice(recursion.Laws);
        if (!recursion.AlwaysProves && recursion.IsExactOnLattice)
        {
            // Halving should come to a step that holds the given quantities too, or failing that the atoms of demand.
            bool hasOnlyAtoms = recursion.Laws.All(law => law is DiscreteLaw);
            double? unit =
                hasOnlyAtoms && lattice >= FinestStep ? lattice
                : ofDemand >= FinestStep ? ofDemand
                : null;
            if (unit is { } exact)
            {
                return Math.ScaleB(exact, Math.ILogB(most / exact));
            }
        }

        return GridSteps.AtMost(most, lattice ?? ofDemand);
    }

    private RefinedPass Refine(double tolerance, bool isDemanded, double? lattice)
    {
        // Atoms off the grid make the value jump about as the step shrinks, so one small change may be luck. The one
        // before it counts too, at the fastest rate at which the error is likely to fall.
        bool isErratic = recursion.IsExactOnLattice && recursion.Laws.Any(law => law is DiscreteLaw { Mean: > 0 });
        double fallPerHalving = isErratic ? 2 : 8;
        double step = recursion.Sizes.StepWithin(FirstStep(lattice));
        var best = new RefinedPass(recursion, null, null, null);
        double? previousChange = null;
        while (true)
        {
            GridPass? pass;
            try
            {
                pass = recursion.Run(step, settings);
            }
            catch (SizeLimitException) when (best.Pass is { Excess: null })
            {
                return AtSizeLimit(best, tolerance);
            }

            if (pass is null)
            {
                return best with { Shortfall = OutOfTime };
            }

            bool isProved = pass.Excess is not null;
            double? change = isProved || best.Pass is null ? null : Math.Abs(pass.Value - best.Pass.Value);
            double? trend = previousChange / fallPerHalving > change ? previousChange / fallPerHalving : change;
            best = new RefinedPass(recursion, pass, trend is { } seen ? Estimate(pass, seen) : null, null);
            double error = ProvedWidth(pass, step) ?? best.ErrorEstimate ?? double.PositiveInfinity;
            double scale = terms.Scale(pass.Value, recursion.Laws);

            bool mayBeLuck = change is not null && previousChange is null && (isErratic || pass.Points < FewestToTrust);
            bool needsConfirming = mayBeLuck && recursion.MostPoints > RoomToConfirm * pass.Points;
            if ((error <= tolerance * scale && !needsConfirming) || terms.CostsNothing(pass, recursion.Laws))
            {
                return best;
            }

            bool hasSettled = trend <= tolerance * scale;
            if (hasSettled && !needsConfirming && !CanResolve(pass, tolerance * scale))
            {
                return AtSizeLimit(best, tolerance);
            }

            if (NextStep(pass, tolerance, isDemanded, scale, lattice) is not { } next)
            {
                return AtSizeLimit(best, tolerance);
            }

            previousChange = change;
            step = recursion.Sizes.StepWithin(next);
        }
    }

    /// <summary>Whether some halving within the size limit leaves less than this that the change cannot show.</summary>
    private bool CanResolve(GridPass pass, double target)
    {
        for (double step = pass.Step; step >= FinestStep; step /= 2)
        {
            if (unresolved.Error(step) + pass.Rounding <= target)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The result when no finer grid will do. It may still turn out to meet the tolerance.</summary>
    private RefinedPass AtSizeLimit(RefinedPass best, double tolerance)
    {
        var pass = best.Pass!;
        if (pass.Excess is null && best.ErrorEstimate is null)
        {
            best = AgainstCoarser(pass);
        }

        double? error = (ProvedWidth(pass, pass.Step) ?? best.ErrorEstimate) / terms.Scale(pass.Value, recursion.Laws);
        if (error > tolerance && double.IsFinite(error.Value))
        {
            string shortfall =
                Text.Of($"No grid within the size limit meets the tolerance of {tolerance}. ")
                + Text.Of($"This one leaves a relative error of {error:G2}.");
            return best with { Shortfall = shortfall };
        }

        return best;
    }

    /// <summary>The step to try after a pass that missed the tolerance; null if no finer grid fits.</summary>
    /// <exception cref="SizeLimitException">The caller's own tolerance is known to be out of reach.</exception>
    private double? NextStep(GridPass pass, double tolerance, bool isDemanded, double scale, double? lattice)
    {
        if (pass.Excess is null)
        {
            // This needs no headroom: if the finer grid turns out too large, the present pass stands.
            double points = pass.Room == StockRoom.AllDemand ? recursion.Span / pass.Step : pass.Points;
            return 2 * Math.Max(points, recursion.Span / pass.Step) > recursion.MostPoints ? null : pass.Step / 2;
        }

        double smallest = Math.Max(FinestStep, pass.Points * pass.Step / recursion.MostPoints * PointsHeadroom);
        double target = tolerance * scale;
        double wanted = PredictStep(pass, (AimShare * target) - (2 * pass.Rounding), lattice);
        if (wanted >= smallest)
        {
            return wanted;
        }

        if (isDemanded)
        {
            double? reachable = ProvedWidth(pass, RoundStepRatio * smallest) / scale;
            throw new SizeLimitException(
                Text.Of($"A tolerance of {tolerance} needs a step of {wanted:G3} or less, ")
                    + $"which is past the limit of {Text.Count(recursion.MostPoints)} grid points in one period. "
                    + Text.Of($"The finest grid reaches about {reachable:G1}.")
            );
        }

        double finestRound = GridSteps.AtMost(RoundStepRatio * smallest, lattice);
        return finestRound >= pass.Step || finestRound < smallest ? null : finestRound;
    }
}
