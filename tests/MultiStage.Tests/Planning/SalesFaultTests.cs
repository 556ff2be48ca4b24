using MultiStage.Formats;
using MultiStage.Reports;

namespace MultiStage.Tests;

/// <summary>The small exports in tests/cases/sales, each of which stands for a way to misread sales.</summary>
public sealed class SalesFaultTests
{
    [Theory]
    [InlineData("numeric-item.csv", 0.0, 100.0, 200.0, 50.0)]
    [InlineData("two-dates.csv", 0.0, 100.0, 200.0, 50.0)]
    [InlineData("no-break-space.csv", 0.0, 100.0)]
    [InlineData("two-locations.csv", 0.0, 110.0)]
    [InlineData("typed.parquet", 0.0, 1.25)]
    [InlineData("months-and-stock.csv", 0.02, 10.67, 5.33)]
    [InlineData("sales.xlsx", 0.01, 42.0)]
    [InlineData("strict.xlsx", 0.01, 42.0)]
    [InlineData("formatted-notes-sheet.xlsx", 0.01, 42.0)]
    [InlineData("one-zero-line.csv", 0.1, 20.0, 0.667)]
    [InlineData("before-launch.csv", 0.01, 92.25, 92.25)]
    [InlineData("road-salt.csv", 0.03, 194.5, 195.5)]
    [InlineData("sharp-peaks.csv", 0.01, 200.0)]
    [InlineData("second-year.csv", 0.1, 400.0)]
    public void The_forecast_is_what_was_sold(string file, double tolerance, params double[] expected)
    {
        double[] forecasts = Planned.From(Case(file)).Forecasts;
        Assert.Equal(expected.Length, forecasts.Length);
        Assert.All(expected.Zip(forecasts), pair => Check.Close(pair.First, pair.Second, tolerance));
    }

    [Theory]
    [InlineData("no-quantity.csv", "--count")]
    [InlineData("open-quote.csv", "line 13: a quote")]
    [InlineData("stray-date.csv", "line 22: 2026-03-23")]
    public void What_cannot_be_read_for_sure_is_refused(string file, string words) =>
        Planned.Refuses(words, Case(file));

    [Theory]
    [InlineData("pivot-blanks.csv", "--absent zero")]
    [InlineData("two-locations.csv", "--location-column")]
    [InlineData("two-dates.csv", "from 'OrderDate', not 'ShipDate'. --date-column")]
    [InlineData("formatted-notes-sheet.xlsx", "--sheet")]
    [InlineData("out-of-stock.csv", "1 of the items, such as 'stockedOut': Sales end in a sudden drop")]
    [InlineData("unfinished-month.csv", "1 of the items, such as 'partial': Sales end in a sudden drop")]
    [InlineData("one-huge-order.csv", "1 of the items, such as 'oneBigOrder': A figure far above")]
    public void What_may_surprise_is_announced(string file, string words) =>
        Assert.Contains(words, Planned.From(Case(file)).Warnings, StringComparison.Ordinal);

    [Fact]
    public void The_option_that_a_message_names_settles_it()
    {
        Assert.Equal([1, 1], Planned.From(Case("no-quantity.csv"), "--count").Forecasts);
        Assert.Equal([100, 10], Planned.From(Case("two-locations.csv"), "--location-column", "Store").Forecasts);
        Assert.Single(Planned.From(Case("pivot-blanks.csv"), "--absent", "zero").Forecasts.Distinct());
        Assert.Equal("2025-01-08", Planned.From(Case("two-dates.csv"), "--date-column", "ShipDate").Json.Word("from"));
        Assert.InRange(Planned.From(Case("stray-date.csv"), "--to", "2025-12-31").Forecasts[0], 26, 33);
        Assert.InRange(Planned.From(Case("formatted-notes-sheet.xlsx"), "--sheet", "old").Forecasts[0], 5, 6);
    }

    [Fact]
    public void A_workbook_that_counts_from_1904_has_its_own_dates() =>
        Assert.Equal("2025-01-01", Planned.From(Case("dates-from-1904.xlsx")).Json.Word("from"));

    [Fact]
    public void A_formula_with_no_value_is_no_blank()
    {
        var run = Tool.Run(
            "plan",
            Case("sales.xlsx"),
            "--model",
            Tool.Sample("catalogue.json"),
            "--items",
            Case("items-with-formula.xlsx"),
            "--json"
        );
        Assert.Equal(1, run.Status);
        Assert.Contains("cell B2", run.Json.Word("failures.0.reason"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_faulty_first_path_is_not_taken_for_the_header()
    {
        using var scratch = new Scratch();
        Tool.Refuses("line 2", "tree", "fit", Case("first-path-missing.csv"), "--branching", "2,1");
        Tool.Refuses(
            "line 2",
            "tree",
            "fit",
            scratch.Write("p.csv", "name,p1,p2\nhigh,lots,3\na,1,1\nb,8,8\n"),
            "--branching",
            "2,1"
        );
    }

    [Fact]
    public void One_huge_order_hardly_lifts_the_level() =>
        Assert.InRange(Planned.From(Case("one-huge-order.csv")).Levels[1], 25, 45);

    [Fact]
    public void The_backtest_scores_only_what_an_order_can_reach()
    {
        const string Model = """{ "periods": 8, "leadTime": 5, "costs": { "holding": 1, "backorder": 9 } }""";
        var backtest = Planned.WithModel(Model, Case("backtest.csv"), "--backtest", "10").Json.At("backtest");

        // Demand over six days has a deviation of about 10, so a period costs about 20.
        Assert.Equal(5, backtest.Number("periods"));
        Assert.InRange(backtest.Number("cost"), 1, 250);
        Assert.Equal(6, backtest.At("rules").GetArrayLength());
        Assert.Contains(
            "no period that an order can reach",
            Planned.WithModel(Model, Case("backtest.csv"), "--backtest", "5").Warnings,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_damaged_export_gives_plans_or_a_message()
    {
        string[] files = [.. Directory.GetFiles(Files.Case("sales")).Order()];
        using var scratch = new Scratch();
        Check.ForSeeds(10 * Files.Count("MULTISTAGE_FUZZ", 40), random =>
        {
            List<byte> bytes = [.. File.ReadAllBytes(files[random.Next(files.Length)])];
            for (int edits = random.Next(6); edits > 0; edits--)
            {
                int at = random.Next(random.Next(2) == 0 ? bytes.Count : Math.Min(bytes.Count, 80));
                bytes[at] = random.Next(4) == 0 ? (byte)random.Next(256) : random.GetItems(",,;\n\"-09 Q"u8, 1)[0];
            }

            var options = new SalesOptions
            {
                Layout = random.Next(3) == 0 ? (SalesLayout)random.Next(4) : SalesLayout.Auto,
                Period = random.Next(3) == 0 ? (SalesPeriod)random.Next(4) : null,
                LocationColumn = random.Next(8) == 0 ? "item" : null,
                AbsentIsZero = random.Next(3) == 0 ? random.Next(2) == 0 : null,
                To = random.Next(8) == 0 ? new DateOnly(2025, 1, 20) : null,
            };
            string path = scratch.Write("sales", [.. bytes]);
            try
            {
                var sales = SalesFile.Read(path, options);
                var plans = Planner.Run(sales.Items, Models.Tutorial(3), new() { Season = sales.Season });
                Assert.All(plans, plan =>
                    Assert.True(plan.Failure is not null || plan.Forecast.All(mean => mean >= 0))
                );
                HtmlReport.Write(sales.Items, plans, scratch.PathOf("report.html"));
            }
            catch (Exception refusal) when (refusal is InvalidDataException or SizeLimitException)
            {
                Assert.StartsWith(path, refusal.Message, StringComparison.Ordinal);
            }
        });
    }

    [DataFact]
    public void The_public_exports_are_read_as_they_are()
    {
        var walmart = Planned.From(Files.Data("demand/walmart.csv")).Json;
        Assert.Equal(
            (45, "week", "2010-02-05", "2012-10-26"),
            (walmart.Number("items"), walmart.Word("period"), walmart.Word("from"), walmart.Word("to"))
        );
        Assert.Equal(("Store", "Weekly_Sales"), (walmart.Word("columns.item"), walmart.Word("columns.quantity")));
        foreach (var (file, items) in new[] { ("groceries", 167), ("bread-basket", 95) })
        {
            Planned.Refuses("--count", Files.Data($"demand/{file}.csv"));
            Assert.Equal(items, Planned.From(Files.Data($"demand/{file}.csv"), "--count").Items.Length);
        }

        var superstore = Planned.From(
            Files.Data("demand/superstore.csv"),
            "--period",
            "month",
            "--item-column",
            "Sub-Category",
            "--location-column",
            "Region"
        );
        Assert.Equal((17 * 4, "2018-01-01"), (superstore.Items.Length, superstore.Items[0].Word("dates.0")));
    }

    private static string Case(string file) => Files.Case($"sales/{file}");
}
