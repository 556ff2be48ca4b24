namespace MultiStage.Solvers;

/// <summary>
/// On any tree, the DP's policy is one nonanticipative choice among those that the LP optimises over, so it cannot cost
/// less.
/// </summary>
internal sealed class SameTreeCheck
{
    // A tree of this size keeps the whole cross-check to a few seconds.
    private const int Nodes = 9000;
    private const int Widest = 1000;

    private readonly InventoryModel _model;
    private readonly ComparedSolvers _solvers;
    private readonly TreeDemand _demand;

    /// <summary>
    /// Makes the tree, so that one that is too large or does not fit the model is refused before anything is solved.
    /// </summary>
    public SameTreeCheck(InventoryModel model, CrossCheckOptions options, ComparedSolvers solvers)
    {
        _model = model;
        _solvers = solvers;
        _demand = new TreeDemand(options.Tree ?? SampleTree(options), model.Periods);
    }

    public ScenarioTree Tree => _demand.Tree;

    /// <exception cref="CheckStoppedException">A solver gave no answer.</exception>
    public CheckResult Run(DpSolution dp, List<string> warnings)
    {
        var lp = _solvers.SolveByLp(_model, Tree);
        var breakpoints = _solvers.SolveByBreakpoints(_model, Tree);
        warnings.AddRange(_demand.Warnings());
        double policyCost = TreeRun.CostOf(_model, _demand, dp.Policy, _solvers.Risk);
        double lpOrdersCost =
            _model.Chain.Count > 0
                ? lp.Value
                : new TreeRun(_model.Terms(), _demand, (node, _, _, _) => lp.Order(node)).Cost(_solvers.Risk);
        var (passed, summary) = Judge(lp.Value, lpOrdersCost, policyCost, breakpoints?.Value);
        return new CheckResult(
            "sameTree",
            passed,
            summary,
            [
                new("nodes", Tree.NodeCount),
                new("policyCost", policyCost),
                new("dpOrder", dp.FirstStage[InventoryProgram.Order]),
                .. lp.Figures("lp"),
                .. breakpoints?.Figures("breakpoints") ?? [],
            ]
        );
    }

    private ScenarioTree SampleTree(CrossCheckOptions options)
    {
        int[] branching = options.Branching is { } given
            ? TreeGrowth.Branching(given, _model.Periods)
            : EvenBranching.Within(_model.Periods, _solvers.NodeBudget(_model, Nodes), Widest);
        var program = _solvers.UnlessCancelled(() => _model.ToProgram());
        ExtensiveLp.CheckSize(program, TreeGrowth.NodesByStage(branching));
        var sampling = new TreeOptions { Sampling = options.Sampling, Threads = options.Threads };
        return TreeGrowth.Sample(_model.Demand, branching, options.Seed, sampling, _solvers.Context.CancellationToken);
    }

    // Each condition is stated as what must hold, so that a value of NaN fails it.
    private (bool Passed, string Summary) Judge(
        double lpOptimum,
        double lpOrdersCost,
        double policyCost,
        double? breakpointOptimum
    )
    {
        double slack = ComparedSolvers.Tolerance * ComparedSolvers.Scale(_model, lpOptimum);
        bool optimumAttained = Math.Abs(lpOrdersCost - lpOptimum) <= slack;
        if (!optimumAttained)
        {
            return (false, "The LP's own orders, followed down the tree, do not cost what it reports.");
        }

        bool policyNoCheaper = policyCost >= lpOptimum - slack;
        if (!policyNoCheaper)
        {
            return (false, "The DP's policy costs less on the tree than the LP's optimum, which is impossible.");
        }

        bool optimaAgree = breakpointOptimum is null || Math.Abs(breakpointOptimum.Value - lpOptimum) <= slack;
        if (!optimaAgree)
        {
            return (false, "The LP and the breakpoint solver find different optima on one tree.");
        }

        string confirmation = breakpointOptimum is null ? "" : ", which the breakpoint solver confirms";
        return (true, $"On one tree the DP's policy costs at least the LP's optimum{confirmation}.");
    }
}
