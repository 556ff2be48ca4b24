namespace MultiStage;

/// <summary>
/// Solves inventory models by backward recursion on a grid of stock levels: the tutorial's (3.3) to (3.7).
/// </summary>
public static class DynamicProgram
{
    /// <summary>The optimal cost and policy of a model.</summary>
    /// <exception cref="SizeLimitException">The step or tolerance asked for needs too large a grid.</exception>
    /// <exception cref="NotSupportedException">
    /// The model has a feature that the DP does not handle, such as demand that depends on the whole past.
    /// </exception>
    public static DpSolution Solve(
        InventoryModel model,
        DpOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        var clock = options.StartClock();
        var solution = clock.Enforce(
            token =>
                SolveByItsRecursion(model, options, new(options.Kernels, options.ThreadCount, clock, progress, token)),
            () =>
                DpSolution.WithoutPolicy([$"{clock.Cause} stopped the dynamic program before it had a policy."], clock),
            cancellationToken
        );
        solution.Model = model;
        return solution;
    }

    /// <summary>
    /// Solves many models, each on one thread, and gives their solutions in order. A time limit applies to each.
    /// </summary>
    public static IReadOnlyList<DpSolution> SolveAll(
        IEnumerable<InventoryModel> models,
        DpOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        InventoryModel[] all = [.. models];
        var oneThread = options with { Threads = 1 };
        var solutions = new DpSolution[all.Length];
        int solved = 0;
        Workers.For(
            all.Length,
            options.ThreadCount,
            i =>
            {
                solutions[i] = Solve(all[i], oneThread, null, cancellationToken);
                int done = Interlocked.Increment(ref solved);
                progress?.Report(new SolveProgress("Solving the models", (double)done / all.Length));
            },
            cancellationToken
        );
        return solutions;
    }

    /// <summary>Why the dynamic program cannot solve a model; null if it can.</summary>
    internal static string? WhyNot(InventoryModel model, IRiskMeasure? risk)
    {
        if (risk is not null && risk.AsMeanCvars(model.Periods) is null)
        {
            return $"The dynamic program takes no risk measure but mean-CVaR. {GridRecursion.UseATree}";
        }

        if (model.IsBasestock)
        {
            return null;
        }

        if (CapabilityFor(model.Features, risk).WhyNot(model.Features) is { } reason)
        {
            return reason;
        }

        // Demand that is drawn together with other quantities is no feature, but it has no law of its own.
        if (model.Marginals() is null)
        {
            return $"The dynamic program needs demand that is independent, Markov or ar1. {GridRecursion.UseATree}";
        }

        if (model is { Chain.Count: > 0, Demand: AutoregressiveProcess })
        {
            return $"The dynamic program does not handle a chain with ar1 demand. {GridRecursion.UseATree}";
        }

        var terms = model.Terms();
        if (terms.SalvagePays && terms.WhyUnbounded() is null)
        {
            return "Salvage pays for buying up to the capacity, which the dynamic program does not cover. "
                + GridRecursion.UseATree;
        }

        return null;
    }

    /// <summary>That of the recursion that a model with these features would go to.</summary>
    internal static Capability CapabilityFor(ModelFeatures features, IRiskMeasure? risk)
    {
        if (!risk.IsNeutral())
        {
            return NestedRecursion.Capability;
        }

        return PipelineRecursion.IsNeededFor(features) ? PipelineRecursion.Capability : EchelonRecursion.Capability;
    }

    private static DpSolution SolveByItsRecursion(InventoryModel model, DpOptions options, PassSettings settings)
    {
        var terms = model.Terms();
        if (options.Step is not null && options.Tolerance is not null)
        {
            throw new ArgumentException("Give a step or a tolerance, not both.");
        }

        // The test for an unbounded cost holds for any demand, but a feature that it does not know could mislead it.
        EchelonRecursion.Capability.Require(terms.Features & ~Capability.AnyProcess);
        if (terms.WhyUnbounded() is { } whyUnbounded)
        {
            return new DpSolution
            {
                Status = SolveStatus.Unbounded,
                Warnings = [whyUnbounded],
                Elapsed = settings.Clock.Elapsed,
            };
        }

        if (WhyNot(model, options.NestedRisk) is { } reason)
        {
            throw new NotSupportedException(reason);
        }

        if (model.HasTarget)
        {
            return new TargetSearch(model, options, settings, SolveByItsRecursion).Run();
        }

        if (options.Tolerance < GridRecursion.DefaultTolerance)
        {
            double tighter = options.Tolerance.Value / GridRecursion.DefaultTolerance;
            settings = settings with { Precision = tighter * settings.Precision };
        }

        var solver = new GridSolver(model, terms, options, settings);
        if (!options.NestedRisk.IsNeutral())
        {
            return solver.Solve(
                new NestedRecursion(terms, model.IndependentDemand!, options.NestedRisk.AsMeanCvars(model.Periods)!)
            );
        }

        if (model.IsBasestock)
        {
            return solver.Solve(new BasestockRecursion(terms, model.IndependentDemand!));
        }

        return solver.SolveChain();
    }
}
