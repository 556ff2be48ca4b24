namespace MultiStage.Solvers;

/// <summary>
/// With the same few outcomes at every node of a stage, all on the grid, the DP and the LP solve one and the same
/// problem. So their values must agree, and each node's LP decision must be optimal for the DP.
/// </summary>
/// <remarks>Both get a cut-down model, so this tests the recursion, and not the answer to the given one.</remarks>
internal static class ExactCheck
{
    // A tree of this size keeps the whole cross-check to a few seconds.
    private const int Nodes = 9000;
    private const int MostOutcomes = 8;

    // Under risk the value function can bend between grid points. A finer grid shrinks the error that must be allowed.
    private const int RefinementUnderRisk = 4;

    /// <exception cref="CheckStoppedException">A solver gave no answer.</exception>
    public static CheckResult Run(InventoryModel original, DpSolution solved, ComparedSolvers solvers, bool withSddp)
    {
        int[] branching = EvenBranching.Within(original.Periods, solvers.NodeBudget(original, Nodes), MostOutcomes);
        var (model, coarseStep) = solvers.UnlessCancelled(() => CoarseModel.Of(original, solved, branching));
        var tree = ScenarioTree.Full(model.Demand, solvers.Context.CancellationToken);
        double step = solvers.Risk is null ? coarseStep : coarseStep / RefinementUnderRisk;
        var dp = solvers.SolveByDp(model, new DpOptions { Step = step });
        if (!dp.HasPolicy)
        {
            throw new CheckStoppedException(dp.Warnings);
        }

        var lp = solvers.SolveByLp(model, tree);
        var breakpoints = solvers.SolveByBreakpoints(model, tree);
        var sddp = withSddp ? solvers.SolveBySddp(model) : null;

        double scale = ComparedSolvers.Scale(model, dp.Value);
        double tolerance = ComparedSolvers.Tolerance;
        if (solvers.Risk is not null && scale != 0)
        {
            tolerance += GridError(model.Terms(), step) / scale;
        }

        var demand = new TreeDemand(tree, model.Periods);
        double policyCost = TreeRun.CostOf(model, demand, dp.Policy, solvers.Risk);
        double?[] values = [lp.Value, breakpoints?.Value, sddp?.Value, policyCost];
        bool valuesAgree = values.OfType<double>().All(NearDpValue);

        // Where the DP has no value function to give a regret, the LP's orders are optimal if they cost the optimum.
        var (lpOrdersCost, worstRegret) = solvers.UnlessCancelled(() =>
            FollowLpOrders(model, demand, lp, dp, solvers.Risk, scale)
        );
        bool decisionsAgree = worstRegret <= tolerance && NearDpValue(lpOrdersCost);

        var dpAnswer = new TreeAnswer(dp.Value, _ => dp.FirstStage[InventoryProgram.Order], dp.Elapsed);
        return new CheckResult(
            "exact",
            valuesAgree && decisionsAgree,
            Summary(valuesAgree, decisionsAgree, tolerance, isChain: model.Chain.Count > 0),
            [
                new("nodes", tree.NodeCount),
                .. dpAnswer.Figures("dp"),
                .. lp.Figures("lp"),
                .. breakpoints?.Figures("breakpoints") ?? [],
                .. sddp?.Figures("sddp") ?? [],
                new("tolerance", tolerance),
                new("policyCost", policyCost),
                new("worstRegret", worstRegret),
            ]
        );

        bool NearDpValue(double value) => double.IsFinite(scale) && Math.Abs(value - dp.Value) <= tolerance * scale;
    }

    // What the LP's orders cost by the model's own rules, and the largest share that one loses by the DP's cost-to-go.
    private static (double Cost, double WorstRegret) FollowLpOrders(
        InventoryModel model,
        TreeDemand demand,
        TreeAnswer lp,
        DpSolution dp,
        IRiskMeasure? risk,
        double scale
    )
    {
        // A chain's orders at one place say little without those at the others.
        if (double.IsNaN(lp.Value) || model.Chain.Count > 0)
        {
            return (lp.Value, 0);
        }

        double worstRegret = 0;
        double cost = new TreeRun(model.Terms(), demand, OrderAndNoteRegret).Cost(risk);
        return (cost, worstRegret);

        double OrderAndNoteRegret(int node, int stage, double stock, ReadOnlySpan<double> onOrder)
        {
            double order = lp.Order(node);
            if (dp.HasValueFunctions)
            {
                int period = stage + 1;
                double position = stock + onOrder.ToArray().Sum();
                double? state = stage == 0 ? model.InitialState : demand.State(node, stage);
                double best = dp.CostToGo(period, position, state);
                double loss = Math.Abs(dp.CostOfOrdering(period, position, order, state) - best);
                double regret = loss == 0 ? 0 : loss / Math.Max(scale, Math.Abs(best));
                worstRegret = Math.Max(worstRegret, regret);
            }

            return order;
        }
    }

    // Interpolating a convex function between grid points overstates it by at most a quarter step times its change of
    // slope, once a period. The slope lies between what one unit short and one unit extra can cost from then on.
    private static double GridError(InventoryTerms terms, double step)
    {
        double total = 0;
        double perUnitShort = 0;
        double perUnitExtra = 0;
        for (int t = terms.Periods - 1; t >= 0; t--)
        {
            perUnitShort = terms.Shortage[t] + (terms.Discount * perUnitShort);
            perUnitExtra = terms.Holding[t] + (terms.Discount * perUnitExtra);
            total += terms.Weight[t] * (perUnitShort + perUnitExtra) * step / 4;

            // A shortage that is carried into this period can be bought off at its unit price.
            perUnitShort = Math.Min(perUnitShort, terms.Unit[t]);
        }

        return total;
    }

    private static string Summary(bool valuesAgree, bool decisionsAgree, double tolerance, bool isChain)
    {
        if (!valuesAgree)
        {
            return "On one and the same problem, the DP's value, its policy's cost and the tree optimum differ.";
        }

        if (!decisionsAgree)
        {
            return "The values agree, but some node's LP decision is not optimal for the DP.";
        }

        return Text.Of($"On the same few outcomes the values agree to {tolerance:0.#e0}, ")
            + (
                isChain
                    ? "and the DP's policy costs that on the tree."
                    : "and every node's LP decision is optimal for the DP."
            );
    }
}
