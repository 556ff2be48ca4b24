using System.Text.Json;

namespace MultiStage.Formats;

/// <summary>Writes a catalogue's plans.</summary>
public static class PlanFile
{
    internal static readonly string[] Endings = [".csv", ".json", ".xlsx"];

    // More digits of a forecast mean nothing to someone who reads the table.
    private const int ForecastDecimals = 6;

    private static readonly string[] Header =
    [
        "item",
        "period",
        "reorderPoint",
        "orderUpTo",
        "orderNow",
        "forecast",
        "law",
        "note",
    ];

    /// <summary>Writes plans in the format of the path's ending. The file is complete or untouched.</summary>
    /// <param name="plans">What <see cref="Planner"/> returned.</param>
    /// <param name="path">
    /// A .csv has a row per planned item and period. A .json and a .xlsx list the failed items too.
    /// </param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void Write(IEnumerable<ItemPlan> plans, string path, CancellationToken cancellationToken = default)
    {
        string ending = OutputFile.Ending(path, Endings);
        ItemPlan[] all = [.. plans];
        if (ending == ".csv")
        {
            WriteCsv(all, path, cancellationToken);
        }
        else if (ending == ".xlsx")
        {
            PlanWorkbook.Write(all, path, cancellationToken);
        }
        else
        {
            WriteJson(all, path, cancellationToken);
        }
    }

    private static void WriteJson(ItemPlan[] plans, string path, CancellationToken cancellationToken)
    {
        JsonOutput.Write(path, json =>
        {
            json.WriteNumber("version", 1);
            json.Objects("items", plans, plan =>
            {
                cancellationToken.ThrowIfCancellationRequested();
                WriteMembers(json, plan);
            });
        });
    }

    private static void WriteCsv(ItemPlan[] plans, string path, CancellationToken cancellationToken)
    {
        bool hasDates = plans.Any(plan => plan.Dates.Any());
        bool hasLocations = plans.Any(plan => plan.Location is not null);
        string[] dateColumn = hasDates ? ["date"] : [];
        string[] locationColumn = hasLocations ? ["location"] : [];
        CsvOutput.Write(path, [.. Header, .. dateColumn, .. locationColumn], WriteRows, cancellationToken);

        void WriteRows(CsvOutput csv)
        {
            foreach (var plan in plans)
            {
                for (int t = 0; t < plan.Record.Means.Length; t++)
                {
                    AddPeriod(csv, plan, t);
                    if (hasDates)
                    {
                        csv.Add(plan.DateOf(t));
                    }

                    if (hasLocations)
                    {
                        csv.Add(plan.Location ?? "");
                    }

                    csv.End();
                }
            }
        }
    }

    private static void AddPeriod(CsvOutput csv, ItemPlan plan, int t)
    {
        var rule = plan.Record.Rule(t);
        csv.Add(plan.Name)
            .Add(rule.Period)
            .Add(rule.ReorderPoint)
            .Add(rule.OrderUpTo)
            .Add(t == 0 ? plan.Order : null)
            .Add(Math.Round(plan.Record.Means[t], ForecastDecimals))
            .Add(plan.Law)
            .Add(t == 0 ? plan.Note : "");
    }

    private static void WriteMembers(Utf8JsonWriter json, ItemPlan plan)
    {
        json.WriteString("item", plan.Name);
        if (plan.Location is not null)
        {
            json.WriteString("location", plan.Location);
        }

        if (plan.Failure is not null)
        {
            json.WriteString("failure", plan.Failure);
            return;
        }

        json.Number("orderNow", plan.Order);
        json.WriteString("law", plan.Law);
        json.WriteString("note", plan.Note);
        json.Numbers("forecast", plan.Forecast);
        if (plan.Dates.Any())
        {
            json.Strings("dates", plan.Dates.Select(Text.Date));
        }

        PolicyFile.WriteRules(json, plan.Rules);
    }
}
