using MultiStage.Formats;
using static MultiStage.Bench.Markdown;

namespace MultiStage.Bench;

/// <summary>The speed of planning a catalogue, and how its plans do on real histories.</summary>
internal static class PlanningTables
{
    private static readonly DateTime FirstDay = new(2024, 1, 1);

    /// <summary>Both tools run as built, since the release is not packed.</summary>
    public static void Catalogue()
    {
        int items = Quick.IsOn ? 1000 : 100_000;
        Table(
            $"plan on {items:N0} items as a whole process, from file to file.",
            ["Weeks of history", "Weeks planned", "Time", "Release", "Against the release", "Peak memory"]
        );
        foreach (var (history, horizon) in new[] { (52, 52), (52, 4), (104, 12) })
        {
            string[] arguments = PlanArguments(WriteSales("rows.csv", SalesRows(items, history)), horizon);
            var plan = Command.BuiltTool.With(arguments);
            var timings = Measure.Cold(plan.AsWork(), ToolRun.Release.With(arguments).AsWork());
            Row(
                $"{history}",
                $"{horizon}",
                Time(timings[0]),
                Time(timings[1]),
                Ratio(timings[0], timings[1]),
                Memory(plan.PeakMegabytes())
            );
        }
    }

    public static void Lines()
    {
        int lines = Quick.IsOn ? 10_000 : 10_000_000;
        string[] arguments = PlanArguments(WriteSales("lines.csv", TillLines(lines)), horizon: 4);
        Table($"plan on {lines:N0} lines of a till, each with its time of day.", ["Options", "Time", "Peak memory"]);
        string[][] choices =
        [
            ["--period", "week"],
            ["--period", "day"],
            ["--location-column", "store"],
        ];
        foreach (string[] options in choices)
        {
            var plan = Command.BuiltTool.With([.. arguments, .. options]);
            Row(string.Join(' ', options), Time(Measure.Cold(plan.AsWork())[0]), Memory(plan.PeakMegabytes()));
        }
    }

    /// <summary>The script has simple rules of its own, and sees the tool only through its files.</summary>
    public static void Replay()
    {
        var tool = Command.BuiltTool;
        Console.WriteLine(
            Command.Baseline("replay.py").With([Folders.Data("series"), tool.Program, .. tool.Arguments]).Run()
        );
    }

    public static void Backtests()
    {
        Table(
            "The plan's cost as a share of the best simple rule's. The horizon is 6, holding costs 1 and shortage 9.",
            ["History", "Periods replayed", "No lead time", "Lead time 2", "Lost sales"]
        );
        PrintBacktestRow("monthly-car-sales.csv", replayed: 24);
        PrintBacktestRow("carparts.csv", replayed: 12);
        PrintBacktestRow("yaz_target.csv", replayed: 100);
    }

    private static void PrintBacktestRow(string file, int replayed)
    {
        var sales = SalesFile.Read(Folders.Data($"demand/{file}"));
        var plain = new InventoryModel(6, Law.Constant(0), new InventoryCosts { Holding = 1, Backorder = 9 });
        var delayed = plain with { LeadTime = 2 };
        var lostSaleCosts = new InventoryCosts { Holding = 1, LostSale = 9 };
        var lostSales = plain with { Costs = lostSaleCosts };
        Row(file, $"{replayed}", CostShare(plain), CostShare(delayed), CostShare(lostSales));

        string CostShare(InventoryModel template)
        {
            var plans = Planner.Run(sales.Items, template, new() { Backtest = replayed, Season = sales.Season });
            double[] costs = BacktestRecord.Total([.. plans.Select(plan => plan.Record.Backtest!)]).Costs;
            return Percent(costs[0] / costs[1..].Min(), 1);
        }
    }

    private static string WriteSales(string name, IEnumerable<string> lines)
    {
        File.WriteAllLines(Folders.Scratch(name), lines);
        return Folders.Scratch(name);
    }

    private static string[] PlanArguments(string sales, int horizon)
    {
        string model = Folders.Scratch("catalogue.json");
        const string Costs = """{ "unit": 1, "holding": 0.1, "backorder": 1.5 }""";
        File.WriteAllText(model, $$"""{ "periods": {{horizon}}, "costs": {{Costs}} }""");
        return ["plan", sales, "--model", model, "--output", Folders.Scratch("plan.csv"), "--json"];
    }

    private static IEnumerable<string> SalesRows(int items, int history)
    {
        var weeks = Enumerable.Range(0, history);
        yield return "Item," + string.Join(',', weeks.Select(week => $"{FirstDay.AddDays(7 * week):yyyy-MM-dd}"));
        var random = new Random(1);
        for (int item = 0; item < items; item++)
        {
            // In each hundred items, mean sales rise geometrically from a quarter of a unit a week to about 95.
            double mean = Math.Exp(6 * (item % 100) / 100.0) / 4;
            var law = Law.NegativeBinomial(mean, 1 + (mean / 2));
            yield return $"{item:000000}," + string.Join(',', weeks.Select(_ => law.Quantile(random.NextDouble())));
        }
    }

    // Two years of 20,000 items in five stores.
    private static IEnumerable<string> TillLines(int lines)
    {
        yield return "receipt,time,store,sku,qty,price";
        var random = new Random(1);
        for (int line = 0; line < lines; line++)
        {
            var time = FirstDay.AddDays(728.0 * line / lines);
            string sale = $"{random.Next(1, 6)},SKU-{random.Next(20_000)},{random.Next(1, 6)},{random.Next(1, 99)}.95";
            yield return $"{line / 3},{time:yyyy-MM-dd HH:mm:ss},{sale}";
        }
    }
}
