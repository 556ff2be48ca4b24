using System.Text.Json;
using MultiStage.Formats;
using MultiStage.Solvers;

namespace MultiStage.Reports;

/// <summary>One policy's simulation.</summary>
/// <param name="Name">The policy's file, or another name for it.</param>
/// <param name="Totals">The total cost or profit of each path.</param>
/// <param name="Service">For a policy of order levels, how well it served demand.</param>
internal sealed record SimulatedPolicy(string Name, Distribution Totals, SimulationResult? Service = null)
{
    /// <summary>For an SDDP policy, the policy.</summary>
    public SddpPolicy? Cuts { get; init; }

    /// <summary>What that did, unless only its totals were simulated.</summary>
    public PolicyRecord? Record { get; init; }

    public static SimulatedPolicy Of(string name, PolicyRecord record) =>
        new(name, record.Totals) { Cuts = record.Policy, Record = record };

    public string ShortName => Path.GetFileName(Name);

    public double[] Draws { get; } = [.. Enumerable.Range(0, Totals.Count).Select(path => Totals[path])];
}

/// <summary>Shows policies that were simulated on the same paths, side by side.</summary>
internal sealed class SimulationView(SimulatedPolicy[] policies, Sense sense, ReportOptions options) : IView
{
    private SimulatedPolicy First => policies[0];

    /// <summary>The simulation, if it is of an inventory model with no last period.</summary>
    private SimulationJob? Endless => First.Service?.Job is { Model.IsEndless: true } job ? job : null;

    private bool IsPerPeriod => Endless?.Model.Discount == 1;

    private string IntervalLabel => Text.Of($"  ± at {100 * options.Confidence}%");

    public void WriteJson(Utf8JsonWriter json)
    {
        json.Number("samples", First.Draws.Length);
        if (Endless is { } job)
        {
            json.Number("periods", job.Length.Periods);
            json.Number("warmUp", job.Length.WarmUp);
        }

        json.Number("level", options.RiskLevel);
        json.Number("confidence", options.Confidence);
        WriteFigures(OwnFigures(), First);
        json.Objects("policies", policies, WritePolicy);

        void WritePolicy(SimulatedPolicy policy)
        {
            json.WriteString("name", policy.Name);
            WriteFigures(AllFigures(), policy);
        }

        void WriteFigures(IEnumerable<Figure> figures, SimulatedPolicy policy)
        {
            foreach (var figure in figures)
            {
                json.Number(figure.Key, figure.Of(policy));
            }
        }
    }

    public void Print(Page page)
    {
        page.Fact("Paths", Text.Count(First.Draws.Length));
        if (Endless is { } job)
        {
            string warmUp = job.Length.WarmUp > 0 ? Text.Of($", after a warm-up of up to {job.Length.WarmUp:N0}") : "";
            page.Fact("Periods", Text.Count(job.Length.Periods) + warmUp);
        }

        page.Table(["Policy", .. policies.Select(policy => policy.ShortName)], AllFigures().Select(Row));

        string[] Row(Figure figure) =>
            [figure.Label, .. policies.Select(policy => Display.Number(figure.Of(policy), figure.Digits))];
    }

    public IEnumerable<Chart> Charts(CancellationToken cancellationToken)
    {
        var series = Array.ConvertAll(policies, policy => (policy.ShortName, policy.Totals));
        List<Chart> charts =
        [
            Histogram.Of(
                IsPerPeriod ? "The cost per period over the paths" : "The total over the paths",
                series,
                options.RiskLevel,
                IsPerPeriod
            ),
        ];
        if (First.Service?.Job is { } job)
        {
            charts.Add(InventoryPlots.Fan(job.Stocks()));
            charts.AddRange(InventoryPlots.Levels(job.Policies[0], job.Model));
        }

        if (First.Record is { Paths: [{ Decisions.Count: > 0 }, ..] } record)
        {
            charts.AddRange(PolicyPlots.Of(record));
        }
        else if (First.Cuts is { } cuts)
        {
            charts.AddRange(PolicyPlots.Of(cuts, options, cancellationToken));
        }

        return charts;
    }

    /// <summary>Writes a row for each path, with each policy's total.</summary>
    public void WriteTotals(string path, CancellationToken cancellationToken)
    {
        CsvOutput.Write(path, ["path", .. policies.Select(policy => policy.Name)], WriteRows, cancellationToken);

        void WriteRows(CsvOutput csv)
        {
            for (int row = 0; row < First.Draws.Length; row++)
            {
                csv.Add(First.Record?.Paths[row].Name ?? Text.Of($"{row}"));
                foreach (var policy in policies)
                {
                    csv.Add(policy.Draws[row]);
                }

                csv.End();
            }
        }
    }

    private IEnumerable<Figure> OwnFigures()
    {
        double level = options.RiskLevel;
        yield return new(
            "mean",
            sense == Sense.Maximize ? "Mean profit"
                : IsPerPeriod ? "Cost per period"
                : "Mean cost",
            policy => policy.Totals.Mean
        );
        yield return new("halfWidth", IntervalLabel, policy => HalfWidth(policy.Draws), Digits: 3);
        yield return new("sd", "Deviation", policy => policy.Totals.StandardDeviation);
        yield return new("var", Text.Of($"VaR at {level}"), policy => policy.Totals.ValueAtRisk(level));
        yield return new("cvar", Text.Of($"CVaR at {level}"), policy => policy.Totals.Cvar(level));
        yield return new("worst", "Worst path", policy => policy.Totals.WorstCase);
        if (First.Record is { IsCutShort: true })
        {
            yield return new("leftOut", "Mean for the stages left out", policy => policy.Record!.LeftOut);
        }

        if (First.Service is not null)
        {
            yield return new("fillRate", "Fill rate", policy => policy.Service!.FillRate);
            yield return new("stockOutRate", "Stock-out rate", policy => policy.Service!.StockOutRate);
            yield return new("averageStock", "Average stock", policy => policy.Service!.AverageStock);
        }
    }

    private List<Figure> AllFigures()
    {
        List<Figure> figures = [.. OwnFigures()];
        if (policies.Length > 1)
        {
            figures.Add(new("difference", "Against the first", policy => policy.Totals.Mean - First.Totals.Mean));
            figures.Add(new("differenceHalfWidth", IntervalLabel, policy => HalfWidth(Differences(policy)), Digits: 3));
        }

        return figures;
    }

    private double[] Differences(SimulatedPolicy policy) =>
        [.. policy.Draws.Zip(First.Draws, (own, first) => own - first)];

    private double HalfWidth(double[] draws) => Estimate.Of(draws).HalfWidth(options.Confidence);

    private sealed record Figure(string Key, string Label, Func<SimulatedPolicy, double> Of, int Digits = 6);
}
