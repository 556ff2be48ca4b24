namespace MultiStage.Solvers;

/// <summary>One run of the cross-check. It keeps what it has found, in case it is stopped.</summary>
internal sealed class CrossCheckRun(
    InventoryModel model,
    CrossCheckOptions options,
    Clock clock,
    IProgress<SolveProgress>? progress
)
{
    // A claimed error above this share of the value would let real faults through, unless the caller asked for no more.
    private const double WidestUsefulError = 0.01;

    private const string PolicyCostTitle = "Policy cost check";

    // By their place in the report.
    private readonly SortedList<int, CheckResult> _checks = [];
    private readonly List<string> _warnings = [];
    private DpSolution _dp = new() { Status = SolveStatus.Limit };
    private ScenarioTree? _tree;

    public CrossCheckResult Complete(ComparedSolvers solvers)
    {
        // A tree can state a target only by its shortage cost, which takes the DP to find.
        var withTarget = model.HasTarget ? SolveByDp(solvers, model) : null;
        var priced = model.HasTarget ? model.WithShortageCost(withTarget!.Service?.ShortageCost ?? 0) : model;
        var onTrees = solvers.UnlessCancelled(() => ShortModel.Of(priced, options));
        var sameTree = new SameTreeCheck(onTrees, options, solvers);
        _tree = sameTree.Tree;

        _dp = withTarget ?? SolveByDp(solvers, model);
        _warnings.AddRange(_dp.Warnings);
        if (!_dp.HasPolicy)
        {
            return Result(finished: false);
        }

        var checks = ChecksThatApply(solvers, onTrees, sameTree);

        // The checks of the model as given go first. They say the most, and an integer LP could use up all the time.
        foreach (var (place, check) in checks.Index().OrderBy(each => each.Item.SolvesLps))
        {
            if (clock.Expired)
            {
                return OutOfTime();
            }

            progress?.Report(new SolveProgress(check.Title, (double)_checks.Count / checks.Count));
            try
            {
                _checks.Add(place, check.Run());
            }
            catch (CheckStoppedException) when (clock.Expired)
            {
                return OutOfTime();
            }
            catch (CheckStoppedException failure)
            {
                // The other checks may still find a fault.
                _warnings.Add($"{check.Title} did not finish. {failure.Message}");
            }
        }

        string? doubt = WhyUnconfirmable();
        if (doubt is not null)
        {
            _warnings.Add(doubt);
        }

        return Result(finished: _checks.Count == checks.Count, confirmable: doubt is null);
    }

    public CrossCheckResult OutOfTime()
    {
        _warnings.Add($"{clock.Cause} stopped the cross-check before every part had run.");
        return Result(finished: false);
    }

    // Each check allows the DP its own error, so passing them all confirms no more than the DP claims.
    private string? WhyUnconfirmable()
    {
        if (_dp.Status != SolveStatus.Optimal)
        {
            return "The DP has no evidence that its answer is optimal, so no check can confirm that it is.";
        }

        double error = DpClaim.Of(_dp).Width / 2;
        double widest = Math.Max(WidestUsefulError, options.Tolerance ?? 0) * ComparedSolvers.Scale(model, _dp.Value);
        return error > widest
            ? Text.Of($"The DP allows itself an error of {error:G3}, which is too wide for the checks to confirm much.")
            : null;
    }

    private DpSolution SolveByDp(ComparedSolvers solvers, InventoryModel which) =>
        solvers.SolveByDp(which, new DpOptions { Tolerance = options.Tolerance, Step = options.Step });

    /// <exception cref="CheckStoppedException">The DP gave no policy.</exception>
    private DpSolution DpOnTrees(ComparedSolvers solvers, InventoryModel onTrees)
    {
        if (_dp.Service is { } service)
        {
            _warnings.Add(
                Text.Of($"The trees have the shortage cost of {service.ShortageCost:G6} in place of the target.")
            );
        }

        if (model.IsEndless || onTrees.Periods < model.Periods)
        {
            _warnings.Add(
                (model.IsEndless ? "The trees must end" : "The trees are integer programs")
                    + Text.Of($", so their checks take only the first {onTrees.Periods} periods. ")
                    + "The other checks take the whole model."
            );
        }

        var dp = SolveByDp(solvers, onTrees);
        return dp.HasPolicy ? dp : throw new CheckStoppedException(dp.Warnings);
    }

    private List<Check> ChecksThatApply(ComparedSolvers solvers, InventoryModel onTrees, SameTreeCheck sameTree)
    {
        var dp = new Lazy<DpSolution>(() => ReferenceEquals(onTrees, model) ? _dp : DpOnTrees(solvers, onTrees));
        List<Check> checks =
        [
            new("Exact check", SolvesLps: true, () => ExactCheck.Run(onTrees, dp.Value, solvers, options.Sddp)),
            new("Same-tree check", SolvesLps: true, () => sameTree.Run(dp.Value, _warnings)),
        ];

        if (solvers.Risk is { } risk)
        {
            _warnings.Add(
                "Under nested risk a simulated mean does not estimate the value, "
                    + "so the statistical check does not apply."
            );
            return [.. checks, .. PolicyChecks(new NestedEvaluator(model, risk, solvers.Context))];
        }

        checks.Add(
            new("Statistical check", SolvesLps: true, () =>
                StatisticalCheck.Run(onTrees, dp.Value, options.Seed, solvers, _warnings)
            )
        );
        checks.AddRange(
            SimulatedEvaluator.Capability.WhyNot(model.Features) is null
                ? PolicyChecks(new SimulatedEvaluator(model, options.Seed, solvers.Context))
                : SimulationChecks(solvers)
        );
        return checks;
    }

    private IEnumerable<Check> PolicyChecks(IPolicyEvaluator evaluator)
    {
        yield return new(PolicyCostTitle, SolvesLps: false, () =>
            PolicyCostCheck.Run(model, _dp, evaluator, _warnings)
        );
        if (_dp.Heuristic is null)
        {
            yield return new("Neighbour check", SolvesLps: false, () => NeighbourCheck.Run(model, _dp, evaluator));
        }
        else
        {
            _warnings.Add("A heuristic does not claim the best policy, so the neighbour check does not apply.");
        }
    }

    private IEnumerable<Check> SimulationChecks(ComparedSolvers solvers)
    {
        var simulation = new Lazy<SimulationCheck>(() => new(model, _dp, options.Seed, solvers.Context));

        // The service of an endless model is that of its long run, whatever the discount.
        var ofService = model is { IsEndless: true, Discount: < 1 }
            ? new(() => new(model with { Discount = 1 }, _dp, options.Seed, solvers.Context))
            : simulation;
        yield return new(PolicyCostTitle, SolvesLps: false, () => simulation.Value.Cost(_warnings));
        if (model.HasTarget)
        {
            yield return new("Service check", SolvesLps: false, () => ofService.Value.Service());
        }
    }

    private CrossCheckResult Result(bool finished, bool confirmable = false) =>
        new(_dp, _tree, [.. _checks.Values], _warnings, finished, clock.Elapsed) { IsConfirmable = confirmable };

    private sealed record Check(string Title, bool SolvesLps, Func<CheckResult> Run);
}
