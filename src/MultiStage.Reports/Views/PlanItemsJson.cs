using System.Text.Json;
using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>Writes a catalogue's items for the report's browser, those that need attention first.</summary>
internal static class PlanItemsJson
{
    // Each item shows three years of weeks, or fewer periods if all together would pass the second number. A browser
    // opens that many in a few seconds.
    private const int MostPastPeriods = 160;
    private const int MostPastFigures = 6_000_000;
    private const int FewestPastPeriods = 12;

    // The same for coming periods, which have three figures each.
    private const int MostComingPeriods = 400;
    private const int MostComingFigures = 2_000_000;

    private const int ForecastDigits = 4;

    /// <summary>Why an item needs attention, the most urgent first. browser.js has their words in this order.</summary>
    private enum Attention
    {
        NoPlan,
        SuddenDrop,
        RunsOut,
        Note,
        Order,
        None,
    }

    public static void Write(Utf8JsonWriter json, IReadOnlyList<PlanItem> items, IReadOnlyList<ItemPlan> plans)
    {
        int count = Math.Max(1, plans.Count);
        int past = Math.Clamp(MostPastFigures / count, FewestPastPeriods, MostPastPeriods);
        int coming = Math.Clamp(MostComingFigures / count, 1, MostComingPeriods);
        past = Math.Min(past, items.Select(item => item.History.Count).DefaultIfEmpty().Max());
        coming = Math.Min(coming, plans.Select(plan => plan.Forecast.Count).DefaultIfEmpty().Max());

        json.WriteStartObject();
        json.WriteNumber("past", past);
        bool shareDates =
            plans.Count > 0 && plans.All(plan => plan.DateOf(0) is { } next && next == plans[0].DateOf(0));
        json.Strings(
            "dates",
            shareDates ? Enumerable.Range(-past, past + coming).Select(t => Text.Date(plans[0].DateOf(t)!.Value)) : []
        );
        var ranked = items
            .Zip(plans, (item, plan) => (Item: item, Plan: plan, Attention: AttentionOf(item, plan)))
            .OrderBy(each => each.Attention)
            .ThenByDescending(each => each.Plan.Forecast.Sum());
        json.Objects("items", ranked, each =>
        {
            json.WriteNumber("attention", (int)each.Attention);
            json.Numbers("history", each.Item.History.TakeLast(past));
            WritePlan(json, each.Plan, coming);
        });
        json.WriteEndObject();
    }

    private static Attention AttentionOf(PlanItem item, ItemPlan plan)
    {
        if (plan.Failure is not null)
        {
            return Attention.NoPlan;
        }

        // Without its own stock figure, every item with a lead time would seem to run out.
        bool runsOut = item.InitialInventory is not null && plan.Position < plan.Forecast.Take(plan.LeadTime).Sum();
        return plan.Note.Contains(PlanNotes.OfSuddenDrop, StringComparison.Ordinal) ? Attention.SuddenDrop
            : runsOut ? Attention.RunsOut
            : plan.Note.Length > 0 ? Attention.Note
            : plan.Order > 0 ? Attention.Order
            : Attention.None;
    }

    private static void WritePlan(Utf8JsonWriter json, ItemPlan plan, int periods)
    {
        OrderRule[] rules = [.. plan.Rules.Take(periods)];
        json.WriteString("name", Display.Printable(plan.Name));
        json.WriteString("location", Display.Printable(plan.Location ?? ""));
        json.WriteString("law", plan.Law);
        json.WriteString("note", plan.Failure ?? plan.Note);
        json.Number("order", plan.Order);
        json.Number("position", plan.Position);
        json.WriteNumber("leadTime", plan.LeadTime);
        json.Numbers("forecast", plan.Forecast.Take(periods).Select(Rounded));
        json.Numbers("reorderPoint", rules.Select(rule => rule.ReorderPoint ?? double.NaN));
        json.Numbers("orderUpTo", rules.Select(rule => rule.OrderUpTo ?? double.NaN));
    }

    private static double Rounded(double mean) =>
        mean > 0
            ? Math.Round(
                mean,
                Math.Clamp(ForecastDigits - 1 - (int)Math.Floor(Math.Log10(mean)), 0, ForecastDigits + 2)
            )
            : 0;
}
