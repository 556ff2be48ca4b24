using System.Text.Json;
using MultiStage.Formats;
using MultiStage.Solvers;
using static MultiStage.Reports.Display;

namespace MultiStage.Reports;

/// <summary>Shows any method's solution.</summary>
internal sealed class SolutionView(Solution solution, ReportOptions options) : IView
{
    // The frontier's table has room for this many first decisions.
    private const int FrontierDecisions = 4;

    private readonly ScenarioTree? _tree = SolutionParts.Tree(solution);
    private readonly Distribution? _totals = SolutionParts.Totals(solution);
    private readonly IReadOnlyList<TreeSolution> _frontier = SolutionParts.Frontier(solution);

    private double Level => options.RiskLevel;

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("status", Word(solution.Status));
        json.WriteString("evidence", solution.Evidence == Evidence.None ? null : Word(solution.Evidence));
        json.WriteString("method", Word(solution.Method));
        json.Number("value", solution.Value);
        if (solution.Bounds is { } bounds)
        {
            json.WriteStartObject("bounds");
            json.Number("lower", bounds.Lower);
            json.Number("upper", bounds.Upper);
            json.WriteEndObject();
        }

        json.FirstStage(solution.FirstStage);
        json.Number("seconds", solution.Elapsed.TotalSeconds);
        if (_tree is not null)
        {
            json.Shape(_tree);
        }

        if (solution is TreeSolution lp)
        {
            WriteLp(json, lp);
        }

        if (solution.Convergence.Count > 0)
        {
            json.WriteNumber("iterations", solution.Convergence.Count);
        }

        if (solution is SddpSolution sddp)
        {
            json.WriteString("stoppedBy", sddp.StoppedBy);
            json.Estimate("simulated", sddp.Simulated);
            json.Estimate("gap", sddp.Gap);
        }

        if (solution is SdSolution sd)
        {
            json.WriteNumber("iterations", sd.Iterations);
            json.WriteNumber("outcomes", sd.Outcomes);
            json.WriteString("stoppedBy", sd.StoppedBy);
            json.Estimate("simulated", sd.Simulated);
        }

        if (_totals is not null)
        {
            WriteTotals(json, _totals);
        }

        if (_frontier.Count > 0)
        {
            json.Objects("frontier", _frontier, plan => WriteFrontierPlan(json, plan));
        }

        if (solution is DpSolution { HasPolicy: true } dp)
        {
            PolicyView.WriteJson(json, dp);
        }
    }

    public void Print(Page page)
    {
        PrintSummary(page);
        if (solution is DpSolution { HasPolicy: true } dp)
        {
            PolicyView.Print(page, dp.Policy);
        }
    }

    /// <summary>All but the policy.</summary>
    public void PrintSummary(Page page)
    {
        page.Fact("Status", Word(solution.Status));
        if (solution.Evidence != Evidence.None)
        {
            page.Fact("Evidence", Word(solution.Evidence));
        }

        page.Fact("Method", DescribeMethod());
        if (_tree is not null)
        {
            page.Fact("Tree", Shape(_tree));
        }

        PrintValue(page);
        if (_totals is not null)
        {
            PrintTotals(page, _totals);
        }

        page.Fact("Time", Time(solution.Elapsed.TotalSeconds));
        page.FirstStage(solution.FirstStage);
        if (_frontier.Count > 0)
        {
            PrintFrontier(page);
        }
    }

    public IEnumerable<Chart> Charts(CancellationToken cancellationToken) =>
        SolutionPlots.Of(solution, options, cancellationToken);

    private static void WriteLp(Utf8JsonWriter json, TreeSolution lp)
    {
        json.WriteString("solver", Word(lp.Backend));
        if (lp.TightestLimit is { } tightest)
        {
            json.Number("tightestLimit", tightest);
        }

        if (lp.WorstCaseProbabilities is { } worstCase)
        {
            json.Numbers("worstCaseProbabilities", worstCase);
        }
    }

    private void WriteTotals(Utf8JsonWriter json, Distribution totals)
    {
        json.WriteStartObject("distribution");
        json.Number("mean", totals.Mean);
        json.Number("sd", totals.StandardDeviation);
        json.Number("level", Level);
        json.Number("var", totals.ValueAtRisk(Level));
        json.Number("cvar", totals.Cvar(Level));
        json.Number("worst", totals.WorstCase);
        json.WriteEndObject();
    }

    private void WriteFrontierPlan(Utf8JsonWriter json, TreeSolution plan)
    {
        json.Number("mean", plan.Distribution.Mean);
        json.Number("cvar", plan.Distribution.Cvar(Level));
        json.FirstStage(plan.FirstStage);
    }

    private string DescribeMethod()
    {
        string name = Word(solution.Method);
        int iterations = solution.Convergence.Count;
        return solution switch
        {
            DpSolution { Heuristic: { } heuristic } => $"the {heuristic} heuristic",
            DpSolution { HasPolicy: true } dp => Text.Of(
                $"{name} ({dp.Simd} SIMD, step {Number(dp.Step)}, {dp.GridPoints:N0} grid points)"
            ),
            TreeSolution lp when iterations > 0 => Text.Of($"{name} ({Word(lp.Backend)}, {iterations} iterations)"),
            TreeSolution lp => $"{name} ({Word(lp.Backend)})",
            SddpSolution sddp => Text.Of($"{name} ({iterations} iterations, stopped by {sddp.StoppedBy})"),
            SdSolution sd => Text.Of($"{name} ({sd.Outcomes:N0} outcomes, stopped by {sd.StoppedBy})"),
            _ => name,
        };
    }

    private string ValueNote() =>
        (solution as DpSolution)?.Model switch
        {
            { IsEndless: true, Discount: 1 } => " per period, in the long run",
            { IsEndless: true } => " over all periods, discounted",
            _ => "",
        };

    private void PrintValue(Page page)
    {
        if (solution is SdSolution sd)
        {
            page.Estimate("Simulated mean", sd.Simulated, "fresh outcomes");
            return;
        }

        if (!double.IsNaN(solution.Value))
        {
            page.Fact("Value", Number(solution.Value) + ValueNote());
        }

        if (solution.Bounds is var (lower, upper) && lower != upper)
        {
            page.Fact("Proved bounds", $"{Number(lower)} to {Number(upper)}");
        }

        if (solution is DpSolution { ErrorEstimate: { } error })
        {
            page.Fact("Estimated error", $"{Number(error, 2)} (not a bound)");
        }

        if (solution is DpSolution { Service: { } service })
        {
            page.Fact("Service level", Number(service.ServiceLevel, 6));
            page.Fact("Fill rate", Number(service.FillRate, 6));
            page.Fact("Shortage cost", $"{Number(service.ShortageCost, 5)} (implied, and not in the value)");
        }

        var simulated = (solution as SddpSolution)?.Simulated ?? (solution as DpSolution)?.Simulated;
        page.Estimate("Simulated mean", simulated, "paths");
        page.Estimate("Estimated gap", (solution as SddpSolution)?.Gap, "paths");
    }

    private void PrintTotals(Page page, Distribution totals)
    {
        string spread = $"deviation {Number(totals.StandardDeviation, 6)}, worst {Number(totals.WorstCase, 6)}";
        page.Fact("Over scenarios", $"mean {Number(totals.Mean, 6)}, {spread}");
        page.Fact(
            Text.Of($"At level {Level}"),
            $"VaR {Number(totals.ValueAtRisk(Level), 6)}, CVaR {Number(totals.Cvar(Level), 6)}"
        );
    }

    private void PrintFrontier(Page page)
    {
        string[] decisions = [.. solution.FirstStage.Keys.Take(FrontierDecisions)];
        page.Table(["Frontier", "Mean", "CVaR", .. decisions], _frontier.Select(Row));

        string[] Row(TreeSolution plan, int index)
        {
            var totals = plan.Distribution;
            double[] figures =
            [
                index + 1,
                totals.Mean,
                totals.Cvar(Level),
                .. decisions.Select(name => plan.FirstStage[name]),
            ];
            return Array.ConvertAll(figures, figure => Number(figure, 7));
        }
    }
}
