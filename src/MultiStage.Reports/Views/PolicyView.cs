using System.Text.Json;
using MultiStage.Formats;
using static MultiStage.Reports.Display;

namespace MultiStage.Reports;

/// <summary>Shows the DP's grid and policy.</summary>
internal static class PolicyView
{
    // Order tables with more rows than this in all are too long for standard output, and are left to a policy file.
    private const int MostTableRows = 500_000;

    public static void WriteJson(Utf8JsonWriter json, DpSolution solution)
    {
        json.Number("step", solution.Step);
        json.WriteNumber("gridPoints", solution.GridPoints);
        json.WriteString("simd", solution.Simd);
        if (solution.ErrorEstimate is { } estimate)
        {
            json.Number("errorEstimate", estimate);
        }

        if (solution.Heuristic is not null)
        {
            json.WriteString("heuristic", solution.Heuristic);
            json.Estimate("simulated", solution.Simulated);
        }

        if (solution.Service is { } service)
        {
            json.WriteStartObject("service");
            json.Number("serviceLevel", service.ServiceLevel);
            json.Number("fillRate", service.FillRate);
            json.Number("shortageCost", service.ShortageCost);
            json.WriteEndObject();
        }

        var rules = solution.Policy.Rules;
        bool complete = rules.Sum(rule => rule.Table?.Count ?? 0) <= MostTableRows;
        json.WriteBoolean("policyComplete", complete);
        PolicyFile.WriteRules(json, complete ? rules : rules.Where(rule => rule.Table is null));
    }

    /// <summary>A row for each rule, with only the columns that say something.</summary>
    public static void Print(Page page, InventoryPolicy policy)
    {
        var rules = policy.Rules;
        List<Column> columns = [new("Period", rule => Number(rule.Period))];
        if (rules[0].Place is not null)
        {
            columns.Add(new("Place", rule => Number(rule.Place)));
        }

        if (rules[0].State is not null)
        {
            columns.Add(new("State", rule => Number(rule.State)));
        }

        if (rules.Any(rule => rule.ReorderPoint != rule.OrderUpTo))
        {
            columns.Add(new("When below", rule => Number(rule.ReorderPoint)));
        }

        // With order sizes the level is a floor, which an order may pass.
        columns.Add(new(rules.Any(rule => rule.HasSizes) ? "Order up to at least" : "Order up to", Level));
        if (rules.Any(rule => rule.PackSize is not null))
        {
            columns.Add(new("In packs of", rule => Number(rule.PackSize)));
        }

        if (rules.Any(rule => rule.MinimumOrder is not null))
        {
            columns.Add(new("Smallest order", rule => Number(rule.MinimumOrder)));
        }

        if (rules.Any(rule => rule.Capacity is not null))
        {
            columns.Add(new("At most", rule => Number(rule.Capacity)));
        }

        page.Table(
            [.. columns.Select(column => column.Name)],
            rules.Select(rule => columns.Select(column => column.Cell(rule)).ToArray())
        );
    }

    private static string Level(OrderRule rule) =>
        rule switch
        {
            { Table: not null } => "by table",
            { OrderUpTo: null } => "no order",
            _ => Number(rule.OrderUpTo),
        };

    private sealed record Column(string Name, Func<OrderRule, string> Cell);
}
