using System.Text.Json;
using MultiStage.Formats;
using MultiStage.Solvers;
using static MultiStage.Reports.Display;

namespace MultiStage.Reports;

/// <summary>Shows the checks of the DP against the tree LP.</summary>
internal sealed class CrossCheckView(CrossCheckResult result, ReportOptions options) : IView
{
    private static readonly string[] OtherOpinions = ["breakpoints", "sddp"];

    private readonly SolutionView _dp = new(result.Dp, options);

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteBoolean("agree", result.Agree);
        json.Object("dp", () => _dp.WriteJson(json));
        json.Objects("checks", result.Checks, WriteCheck);
        json.WriteBoolean("disagree", result.Disagree);

        void WriteCheck(CheckResult check)
        {
            json.WriteString("name", check.Name);
            json.WriteBoolean("passed", check.Passed);
            json.WriteString("summary", check.Summary);
            json.Members(check.Figures);
        }
    }

    public void Print(Page page)
    {
        _dp.PrintSummary(page);
        if (result.Checks.Count > 0)
        {
            page.Table(["Check", "Value", "First order", "Size", "Time"], result.Checks.SelectMany(Rows));
        }

        page.Line();
        foreach (var check in result.Checks)
        {
            page.Line($"{(check.Passed ? "pass" : "FAIL")}  {check.Name}: {check.Summary}");
        }

        page.Line(Verdict());
    }

    public IEnumerable<Chart> Charts(CancellationToken cancellationToken) =>
        [.. _dp.Charts(cancellationToken), .. result.Tree is { } tree ? TreePicture.Charts(tree) : []];

    private static IEnumerable<string[]> Rows(CheckResult check) =>
        check.Name switch
        {
            "policyCost" => [MeasuredRow(check, "DP policy", "policyCost")],
            "service" => [MeasuredRow(check, "DP policy", "service")],
            "neighbours" => [MeasuredRow(check, "best saving", "saving")],
            _ => TreeRows(check),
        };

    private static string[] MeasuredRow(CheckResult check, string what, string valueKey)
    {
        var figures = check.Figures;
        return
        [
            $"{check.Name}: {what}",
            $"{Number(figures[valueKey], 6)} ± {Number(figures["margin"], 2)}",
            "-",
            figures["paths"] > 0 ? Text.Of($"{figures["paths"]:N0} paths") : "-",
            Time(figures["seconds"]),
        ];
    }

    private static IEnumerable<string[]> TreeRows(CheckResult check)
    {
        string nodes = Text.Of($"{Figure("nodes"):N0} nodes");
        if (check.Name == "statistical")
        {
            yield return Row("mean tree optimum", "treeMean", "", Text.Of($"{Figure("trees")} x {nodes}"), "lpSeconds");
            yield return Row("lower bound", "lowerBound", "", "-", "");
            yield return
            [
                $"{check.Name}: simulated DP policy",
                $"{Number(Figure("simulatedMean"), 6)} ± {Number(Figure("simulatedHalfWidth"), 2)}",
                "-",
                Text.Of($"{Figure("paths"):N0} paths"),
                Time(Figure("simulationSeconds")),
            ];
            yield break;
        }

        yield return Figure("dpValue") is null
            ? Row("DP policy", "policyCost", "dpOrder", "-", "")
            : Row("DP", "dpValue", "dpOrder", "-", "dpSeconds");
        yield return Row("tree LP", "lpValue", "lpOrder", nodes, "lpSeconds");
        foreach (string other in OtherOpinions.Where(other => Figure(other + "Value") is not null))
        {
            yield return Row(other, other + "Value", other + "Order", nodes, other + "Seconds");
        }

        double? Figure(string key) => check.Figures.TryGetValue(key, out double value) ? value : null;

        string[] Row(string what, string valueKey, string orderKey, string size, string secondsKey) =>
            [
                $"{check.Name}: {what}",
                Number(Figure(valueKey)),
                Number(Figure(orderKey), 6),
                size,
                Time(Figure(secondsKey)),
            ];
    }

    private string Verdict()
    {
        if (result.Agree)
        {
            return "The DP and the tree LP agree.";
        }

        if (result.Disagree)
        {
            return "The DP and its checks DISAGREE.";
        }

        return result.Finished
            ? "No check failed, but the DP's answer is not shown to be optimal."
            : "The check did not finish.";
    }
}
