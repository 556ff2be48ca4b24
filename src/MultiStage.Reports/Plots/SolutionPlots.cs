using MultiStage.Formats;
using MultiStage.Solvers;

namespace MultiStage.Reports;

/// <summary>Chooses the plots that apply to a solution.</summary>
internal static class SolutionPlots
{
    // A policy's plots are drawn from paths of about this many periods in all, which takes a fraction of a second.
    private const int SimulatedPeriods = 2_000_000;
    private const int FewestPaths = 100;
    private const int MostPaths = 5000;

    // Drawing a larger tree takes longer than solving it.
    private const int MostNodesDrawn = 2_000_000;
    private const int MostQuantitiesDrawn = 2;

    public static IEnumerable<Chart> Of(
        Solution solution,
        ReportOptions options,
        CancellationToken cancellationToken
    ) =>
        solution switch
        {
            DpSolution { HasPolicy: true } dp => OfPolicy(dp, options, cancellationToken),
            SddpSolution { Value: not double.NaN } sddp =>
            [
                .. OfProgram(sddp, options.RiskLevel),
                .. PolicyPlots.Of(sddp.Policy, options, cancellationToken),
            ],
            _ => OfProgram(solution, options.RiskLevel),
        };

    private static List<Chart> OfPolicy(DpSolution solution, ReportOptions options, CancellationToken cancellationToken)
    {
        var model = solution.Model!;
        List<Chart> charts = [.. InventoryPlots.Levels(solution.Policy, model)];

        // The plot reaches beyond the solved grid, so it needs room to spare.
        long points = (long)solution.GridPoints * solution.Policy.Rules.Count;
        if (solution.HasValueFunctions && points < Limits.KeptGridPoints / 4)
        {
            charts.Add(InventoryPlots.ValueFunctions(solution, model));
        }

        if (RunLength.UsualOf(model) is not { } length)
        {
            return charts;
        }

        var paths = new SimulationOptions
        {
            Samples = Math.Clamp(SimulatedPeriods / length.Total, FewestPaths, MostPaths),
            Seed = options.Seed,
            Threads = options.Threads,
        };
        charts.Add(InventoryPlots.Fan(new SimulationJob(model, [solution.Policy], paths).Stocks()));
        var totals = Simulation.Run(model, [solution.Policy], paths, null, cancellationToken)[0].Distribution;
        charts.Add(
            Histogram.Of(
                $"{(length.WarmUp > 0 ? "Cost per period" : "Total cost")} of the policy, simulated",
                [("", totals)],
                options.RiskLevel,
                isPerPeriod: length.WarmUp > 0
            )
        );
        return charts;
    }

    private static List<Chart> OfProgram(Solution solution, double level)
    {
        List<Chart> charts = [];
        if (SolutionParts.Frontier(solution) is { Count: > 0 } frontier)
        {
            charts.Add(Frontier(frontier, level));
        }

        if (solution.Convergence.Count > 1)
        {
            charts.Add(Convergence(solution.Convergence));
        }

        if (solution is SddpSolution { Convergence.Count: > 1 } sddp)
        {
            charts.Add(BoundsOverTime(sddp));
        }

        if (SolutionParts.Orders(solution) is { } orders)
        {
            charts.Add(InventoryPlots.Fan(orders));
        }

        if (SolutionParts.Totals(solution) is { } totals)
        {
            charts.Add(Histogram.Of("The total over the scenarios", [("", totals)], level));
        }

        if (SolutionParts.Tree(solution) is { NodeCount: <= MostNodesDrawn } tree)
        {
            charts.AddRange(TreePicture.Charts(tree).Take(MostQuantitiesDrawn));
        }

        return charts;
    }

    private static Chart Frontier(IReadOnlyList<TreeSolution> plans, double level)
    {
        var points = plans.Select(plan => (plan.Distribution.Cvar(level), plan.Distribution.Mean));
        return new Chart("Efficient frontier", Text.Of($"CVaR at {level}"), "Mean").Line(null, points, markers: true);
    }

    private static Chart Convergence(IReadOnlyList<Bounds> history) =>
        WithBounds(new Chart("Convergence", "Iteration", "Bound", history.Count), history, iteration => iteration + 1);

    private static Chart BoundsOverTime(SddpSolution solution)
    {
        var chart = new Chart("The bounds over time", "Seconds", "Bound");
        if (solution.Simulated is { Mean: var mean } simulated)
        {
            double[] ends = [0, solution.Seconds[^1]];
            var interval = ends.Select(end => (end, mean - simulated.HalfWidth(), mean + simulated.HalfWidth()));
            chart.Band("The last policy's mean, at 95%", interval, colour: 2);
        }

        return WithBounds(chart, solution.Convergence, iteration => solution.Seconds[iteration]);
    }

    private static Chart WithBounds(Chart chart, IReadOnlyList<Bounds> history, Func<int, double> position)
    {
        var last = history[^1];
        double final = new[] { last.Lower, last.Upper }.FirstOrDefault(double.IsFinite);
        if (double.IsFinite(last.Lower))
        {
            chart.Line("Lower bound", history.Select((bounds, i) => (position(i), UnlessWild(bounds.Lower))));
        }

        if (double.IsFinite(last.Upper))
        {
            chart.Line("Upper bound", history.Select((bounds, i) => (position(i), UnlessWild(bounds.Upper))), 1);
        }

        return chart;

        // The first bounds are often far off, and would flatten the rest.
        double UnlessWild(double bound) => Math.Abs(bound - final) <= Math.Max(1, Math.Abs(final)) ? bound : double.NaN;
    }
}
