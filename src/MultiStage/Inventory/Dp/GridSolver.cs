namespace MultiStage;

/// <summary>Runs a recursion on the grid that the options call for, and turns its last pass into a solution.</summary>
internal sealed class GridSolver(InventoryModel model, InventoryTerms terms, DpOptions options, PassSettings settings)
{
    // A tighter tolerance than this would be lost in rounding.
    private const double LeastTolerance = 1e-12;

    /// <summary>A caller who fixes the step gives no tolerance. An error above this share is no optimum.</summary>
    public const double ToleranceAtGivenStep = 0.01;

    /// <summary>For ar1 demand, whose chain is only an approximation: no bound on its optimum is one here.</summary>
    private readonly BinRefinement? _bins = model.Demand is AutoregressiveProcess ar1
        ? new BinRefinement(terms, ar1, settings)
        : null;

    /// <summary>Solves a model whose demand is a chain, or gives it to the heuristic if it is too large.</summary>
    public DpSolution SolveChain()
    {
        var chain = _bins?.Chain(widening: 1) ?? DemandChain.Of(model)!;
        if (Recursions.WhyNoLongRun(terms, chain) is { } reason)
        {
            throw new ArgumentException(reason);
        }

        if (!PipelineRecursion.IsNeededFor(terms.Features))
        {
            return Solve(Recursions.For(terms, chain));
        }

        var pipeline = new PipelineRecursion(terms, chain, options.PipelineWork);
        return SolveIfItFits(pipeline)
            ?? CappedBasestock.Solve(model, chain, settings, withBound: !options.OrHeuristic);
    }

    public DpSolution Solve(GridRecursion recursion)
    {
        double tolerance = Tolerance(recursion);
        var refined = Refine(recursion, tolerance);
        if (refined.Pass is not { } pass)
        {
            return DpSolution.WithoutPolicy([.. model.DemandWarnings, refined.Shortfall!], settings.Clock);
        }

        var bounds = ProvedBounds(pass);
        double? error = (bounds?.Upper - bounds?.Lower) ?? refined.ErrorEstimate;
        string? shortfall = refined.Shortfall ?? WhyNotOptimal(pass, error, tolerance, recursion);
        var evidence = bounds is null ? Evidence.Estimated : Evidence.Proved;
        return new DpSolution(pass, terms, SolveAgain(refined.Recursion, pass.Step), refined.Policy)
        {
            Status = shortfall is null ? SolveStatus.Optimal : SolveStatus.Limit,
            Evidence = shortfall is null ? evidence : Evidence.None,
            Value = pass.Value,
            Bounds = bounds,
            ErrorEstimate = refined.ErrorEstimate ?? (bounds is null && terms.IsEndless ? pass.Rounding : null),
            FirstStage = FirstDecisions.Of(terms, pass.Policy, model.InitialState, pass.FirstOrder),
            Simd = settings.Kernels.Name,
            Warnings = [.. model.DemandWarnings, .. Notes(refined, pass, shortfall)],
            Elapsed = settings.Clock.Elapsed,
        };
    }

    /// <summary>Null if the pipeline is too large or too slow, and the options let a heuristic stand in.</summary>
    private DpSolution? SolveIfItFits(PipelineRecursion recursion)
    {
        if (options.Step is null && !recursion.HasUsefulGrid)
        {
            return null;
        }

        try
        {
            var solution = Solve(recursion);
            return solution.HasPolicy || options.Step is not null ? solution : null;
        }
        catch (SizeLimitException) when (options.Step is null || options.OrHeuristic)
        {
            return null;
        }
    }

    private double Tolerance(GridRecursion recursion)
    {
        if (options.Step is not null)
        {
            return ToleranceAtGivenStep;
        }

        double usual = _bins is null ? recursion.UsualTolerance : GridRecursion.LooseTolerance;
        return Guard.Between(options.Tolerance ?? usual, LeastTolerance, 1, "tolerance");
    }

    private RefinedPass Refine(GridRecursion recursion, double tolerance)
    {
        var unresolved = new UnresolvedDetail(model, terms, options.NestedRisk);
        var grids = new GridRefinement(recursion, terms, unresolved, settings);
        double ofGrid = _bins is null ? tolerance : BinRefinement.ShareForGrid * tolerance;
        var refined = options.Step is { } step
            ? grids.AtStep(CheckedStep(step))
            : grids.ToTolerance(ofGrid, isDemanded: options.Tolerance is not null);
        if (_bins is null || refined.Pass is not { } pass)
        {
            return refined;
        }

        // The grid may have missed its own share and still leave enough, so only the whole error is judged.
        refined = refined with
        {
            ErrorEstimate = pass.Excess is null ? refined.ErrorEstimate : pass.Rounding,
            Shortfall = settings.Clock.Expired ? refined.Shortfall : null,
        };
        return _bins.Run(refined, tolerance * terms.Scale(pass.Value, recursion.Laws), unresolved);
    }

    private double CheckedStep(double step)
    {
        if (terms.Sizes.Suit(Guard.Positive(step, "step")))
        {
            return step;
        }

        string size = terms.Sizes.Pack > 0 ? "packSize" : "minimumOrder";
        throw new ArgumentException(
            Text.Of(
                $"SolveOptions.Step is {step}, but it must divide {size}, {terms.Sizes.Unit}, or be a multiple of it."
            )
        );
    }

    /// <summary>Null if the error, proved or estimated, is within the tolerance.</summary>
    private string? WhyNotOptimal(GridPass pass, double? error, double tolerance, GridRecursion recursion)
    {
        if (error is not { } size || !double.IsFinite(size + pass.Value))
        {
            return "The error of this value could not be estimated.";
        }

        if (size <= tolerance * Math.Abs(pass.Value))
        {
            return null;
        }

        double scale = terms.Scale(pass.Value, recursion.Laws);
        if (size <= tolerance * scale || terms.CostsNothing(pass, recursion.Laws))
        {
            return null;
        }

        string limit = options.Step is null
            ? Text.Of($"the tolerance of {tolerance}.")
            : Text.Of($"{100 * tolerance}% of it. A smaller step would do better.");
        return Text.Of($"The value may be out by {size:G3}, which is more than {limit}");
    }

    private Bounds? ProvedBounds(GridPass pass)
    {
        if (pass.Excess is null || _bins is not null)
        {
            return null;
        }

        return new Bounds(
            pass.Value - pass.Excess(pass.Step) - pass.Rounding,
            pass.Value + (pass.Deficit?.Invoke(pass.Step) ?? 0) + pass.Rounding
        );
    }

    /// <summary>
    /// How to get the value functions up to a stock, long after the solve's time limit and token have ceased to apply.
    /// Null where the value is not a function of one stock.
    /// </summary>
    private Func<double, GridPass>? SolveAgain(GridRecursion recursion, double step)
    {
        if (!recursion.HasValueFunctions)
        {
            return null;
        }

        return stock =>
        {
            var unlimited = new PassSettings(settings.Kernels, settings.Threads, new Clock(), null, default);
            return recursion.Run(step, unlimited with { KeepUpTo = stock })!;
        };
    }

    private IEnumerable<string> Notes(RefinedPass refined, GridPass pass, string? shortfall)
    {
        if (shortfall is not null)
        {
            yield return shortfall;
        }

        if (pass is { Room: StockRoom.Capped, Excess: null })
        {
            yield return "Stock was limited to a level well above any that the policy orders up to. "
                + "This was tested on a coarser grid with more room, but for these costs it is not proved.";
        }

        var recursion = refined.Recursion;
        bool metDefault = options is { Tolerance: null, Step: null } && shortfall is null;
        bool isLoose = metDefault && refined.ErrorEstimate > GridRecursion.DefaultTolerance * Math.Abs(pass.Value);
        if (isLoose && recursion is PipelineRecursion)
        {
            yield return "Lost sales with a lead time are solved to a tolerance of 1e-3 unless another is given.";
        }

        if (_bins is not null)
        {
            yield return "ar1 demand was solved on a grid of its state, "
                + "so the value and the levels are approximations. The tolerance is 1e-3 unless another is given.";
        }

        if (terms.Places.Length > 1 && (terms.Features & Capability.AnyOrders) != 0)
        {
            yield return "In a chain, a fixed cost, a capacity and order sizes apply only to orders from the supplier.";
        }

        if (recursion is not BasestockRecursion && pass.Policy.Rules.Any(rule => rule.Table is not null))
        {
            yield return "In some periods the best policy has no (s, S) form, so it is given as a table of orders.";
        }
    }
}
