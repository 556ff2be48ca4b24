using MultiStage.Formats;
using MultiStage.Solvers;

namespace MultiStage.Reports;

/// <summary>Writes a result as one HTML page with plots. It loads nothing, and only a plan's has a script.</summary>
public static class HtmlReport
{
    internal static readonly string[] Endings = [".html", ".htm"];

    /// <summary>Reports any method's solution.</summary>
    public static void Write(
        Solution solution,
        string path,
        ReportOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(solution);
        options ??= new();
        var frame = new Frame(options.Title ?? "MultiStage solution", solution.Warnings);
        Write(new SolutionView(solution, options), path, frame, cancellationToken);
    }

    /// <summary>Reports the checks of the DP against the tree LP.</summary>
    public static void Write(
        CrossCheckResult result,
        string path,
        ReportOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(result);
        options ??= new();
        var frame = new Frame(options.Title ?? "MultiStage cross-check", result.Warnings);
        Write(new CrossCheckView(result, options), path, frame, cancellationToken);
    }

    /// <summary>Reports the results of one <see cref="Simulation.Run"/>, side by side.</summary>
    public static void Write(
        IReadOnlyList<SimulationResult> results,
        string path,
        ReportOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(results);
        ArgumentOutOfRangeException.ThrowIfZero(results.Count);
        if (results.Any(result => result.Job != results[0].Job))
        {
            throw new ArgumentException(
                "The results must come from one Simulation.Run, so that they share their paths."
            );
        }

        options ??= new();
        var policies = results.Select(
            (result, i) => new SimulatedPolicy(Text.Of($"policy {i + 1}"), result.Distribution, result)
        );
        var frame = new Frame(options.Title ?? "MultiStage simulation", []);
        Write(new SimulationView([.. policies], Sense.Minimize, options), path, frame, cancellationToken);
    }

    /// <summary>Reports what an SDDP policy did along the paths of a record.</summary>
    public static void Write(
        PolicyRecord record,
        string path,
        ReportOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(record);
        options ??= new();
        var view = new SimulationView([SimulatedPolicy.Of("policy", record)], record.Policy.Program.Sense, options);
        Write(view, path, new Frame(options.Title ?? "MultiStage simulation", record.Warnings), cancellationToken);
    }

    /// <summary>Reports a catalogue's items, and the plans that <see cref="Planner.Run"/> made for them.</summary>
    public static void Write(
        IReadOnlyList<PlanItem> items,
        IReadOnlyList<ItemPlan> plans,
        string path,
        ReportOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(items);
        ArgumentNullException.ThrowIfNull(plans);
        if (!items.Select(item => item.Name).SequenceEqual(plans.Select(plan => plan.Name)))
        {
            throw new ArgumentException("The plans must be those of the items, in the same order.");
        }

        var view = new PlanView(items, plans);
        Write(view, path, new Frame(options?.Title ?? "MultiStage plan", view.Warnings()), cancellationToken);
    }

    internal static void Write(IView view, string path, Frame frame, CancellationToken cancellationToken)
    {
        OutputFile.Ending(path, Endings);
        Chart[] charts = [.. view.Charts(cancellationToken)];
        OutputFile.WriteText(path, WritePage);

        void WritePage(TextWriter html)
        {
            var page = new HtmlPage(html, charts, frame.MoreRows);
            page.Open(frame.Title, frame.Warnings, allowsScript: view.ListsItems);
            view.Print(page);
            page.Close();
        }
    }

    /// <summary>What a report says around its result.</summary>
    internal sealed record Frame(string Title, IEnumerable<string> Warnings, string MoreRows = "... and more rows.");
}
