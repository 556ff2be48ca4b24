using System.IO.Compression;
using System.Text;
using MultiStage.Formats;

namespace MultiStage.Tests;

public sealed class PlanTests : IDisposable
{
    private static readonly InventoryModel Template = new(
        4,
        Law.Constant(0),
        new InventoryCosts { Holding = 1, Backorder = 9 }
    );
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("Item,Jan-24,Feb-24,Mar-24\n007,1200,,3.5\nB,4,5,6\n")]
    [InlineData(
        "Export;Q1\n\nArtikel;Text;01.03.2024;01.02.2024;01.01.2024;Summe\n007;Nut;3,5;;1.200;1.203,5\nB;Bolt;6;5;4;15\nGesamt;;9,5;5;1.204;1.218,5\n"
    )]
    [InlineData("Month\t007\tB\tTotal\n2024-03\t3.5\t6\t9.5\n2024-02\t\t5\t5\n2024-01\t1,200\t4\t1,204\n")]
    [InlineData(
        "Date,SKU,Qty,Price\n1/31/2024,007,1300,2\n1/31/2024,007,-100,2\n2/29/2024,007,,2\n3/31/2024,007,3.5,2\n1/31/2024,B,4,1\n2/29/2024,B,5,1\n3/31/2024,B,6,1\n"
    )]
    [InlineData("item,period,quantity\n007,1,1200\n007,2,\n007,3,3.5\nB,3,6\nB,2,5\nB,1,4\n")]
    [InlineData("Part,P1,P2,P3\n007,1200,,3.5\nB,4,5,6\n")]
    [InlineData("A007,B\n1200,4\n,5\n3.5,6\n")]
    public void Every_layout_gives_the_same_histories(string table)
    {
        var items = SalesFile
            .Read(_scratch.Write("s.csv", [.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(table)]))
            .Items;
        Assert.Equal(["007", "B"], items.Select(item => item.Name.TrimStart('A')));
        Assert.Equal(
            [
                [1200, double.NaN, 3.5],
                [4, 5, 6],
            ],
            items.Select(item => item.History.ToArray())
        );
    }

    [Fact]
    public void A_workbook_keeps_its_dates_and_leading_zeros()
    {
        const string Main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"",
            Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using (var zip = ZipFile.Open(_scratch.PathOf("s.xlsx"), ZipArchiveMode.Create))
        {
            void Part(string name, string xml)
            {
                using var writer = new StreamWriter(zip.CreateEntry(name).Open());
                writer.Write(xml);
            }

            Part(
                "xl/workbook.xml",
                $"<workbook {Main} xmlns:r=\"{Links}\"><sheets><sheet name=\"S\" sheetId=\"1\" r:id=\"a\"/></sheets></workbook>"
            );
            Part(
                "xl/_rels/workbook.xml.rels",
                $"<Relationships xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\"><Relationship Id=\"a\" Type=\"{Links}/worksheet\" Target=\"worksheets/sheet1.xml\"/><Relationship Id=\"b\" Type=\"{Links}/styles\" Target=\"styles.xml\"/></Relationships>"
            );
            Part(
                "xl/styles.xml",
                $"<styleSheet {Main}><numFmts><numFmt numFmtId=\"164\" formatCode=\"000\"/></numFmts><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/><xf numFmtId=\"164\"/></cellXfs></styleSheet>"
            );
            Part(
                "xl/worksheets/sheet1.xml",
                $"<worksheet {Main}><sheetData><row r=\"1\"><c r=\"A1\" t=\"inlineStr\"><is><t>Item</t></is></c><c r=\"B1\" s=\"1\"><v>45323</v></c><c r=\"C1\" s=\"1\"><v>45292</v></c></row>"
                    + "<row r=\"2\"><c r=\"A2\" s=\"2\"><v>7</v></c><c r=\"B2\"><v>1.234</v></c><c r=\"C2\"><v>5</v></c></row></sheetData></worksheet>"
            );
        }

        var sales = SalesFile.Read(_scratch.PathOf("s.xlsx"));
        Assert.Equal(("007", 12), (Assert.Single(sales.Items).Name, sales.Season));
        Assert.Equal([5, 1.234], sales.Items[0].History);
    }

    [Theory]
    [InlineData(7, 0)]
    [InlineData(0, double.NaN)]
    public void A_period_with_no_line_is_zero_unless_zeros_are_listed(int other, double absent) =>
        Assert.Equal(
            [2, absent, 3],
            SalesFile
                .Read(_scratch.Write("s.csv", $"item,date,quantity\nA,2024-01,2\nA,2024-03,3\nB,2024-02,{other}\n"))
                .Items[0]
                .History
        );

    [Fact]
    public void One_bad_item_is_listed_and_names_never_become_formulas_or_markup()
    {
        string sales = _scratch.Write(
                "s.csv",
                "Item,Jan-24,Feb-24,Mar-24\n=1+1,4,5,6\n<script>,4,5,6\nbad,4,lots,6\nnew,,,1\n"
            ),
            plan = _scratch.PathOf("p.csv"),
            report = _scratch.PathOf("r.html");
        var json = Tool.Ok(
            "plan",
            sales,
            "--model",
            Tool.Sample("catalogue.json"),
            "--output",
            plan,
            "--report",
            report
        );
        Assert.Equal((4, 2), (json.Number("items"), json.Number("failed")));
        Assert.Contains("Line 4: Feb-24 is 'lots'", json.Word("failures.0.reason"), StringComparison.Ordinal);
        Assert.StartsWith(
            "item,period,reorderPoint,orderUpTo,orderNow,forecast,law,note,date\n'=1+1,1,",
            File.ReadAllText(plan),
            StringComparison.Ordinal
        );
        // The only such tag is that of the page's own script.
        Assert.Equal(1, File.ReadAllText(report).AsSpan().Count("<script>"));
        Assert.Equal(
            1,
            Tool.Run(
                "plan",
                _scratch.Write("s.csv", "Item,Jan-24,Feb-24\nnew,,1\n"),
                "--model",
                Tool.Sample("catalogue.json")
            ).Status
        );
    }

    [Theory]
    [InlineData("level", 50, 0, 0)]
    [InlineData("trend", 50, 4, 0)]
    [InlineData("level + season 12", 100, 0, 0.5)]
    [InlineData("slow mover", 0.4, 0, 0)]
    public void The_pattern_that_made_a_history_is_found(string pattern, double level, double trend, double swing)
    {
        double Mean(int t) => (level + (trend * t)) * (1 + (swing * Math.Sin(t * Math.PI / 6)));
        var random = new Random(1);
        var plans = Planner.Run(
            Enumerable
                .Range(0, 20)
                .Select(_ => new PlanItem(
                    "",
                    [.. Enumerable.Range(0, 75).Select(t => Law.Poisson(Mean(t)).Quantile(random.NextDouble()))]
                )),
            Template,
            new() { Season = 12 }
        );
        Assert.Equal(pattern, plans.CountBy(plan => plan.Law.Split(',')[0]).MaxBy(count => count.Value).Key);
        Check.Close(1, plans.Average(plan => plan.Forecast[0]) / Mean(75), level < 1 ? 0.2 : 0.04);
    }

    [Fact]
    public void An_item_table_and_a_users_forecast_take_the_models_place()
    {
        string model = _scratch.Write("m.json", """{ "periods": 3, "costs": { "holding": 1, "backorder": 9 } }"""),
            plan = _scratch.PathOf("p.csv");
        Tool.Ok(
            "plan",
            _scratch.Write("s.csv", "Item,Jan-24,Feb-24\nA,1,1\n"),
            "--model",
            model,
            "--output",
            plan,
            "--forecast",
            _scratch.Write("f.csv", "Item,Mar-24,Apr-24,May-24\nA,10,20,30\n"),
            "--items",
            _scratch.Write("i.csv", "Item,Lead time,Stock,On order,sd\nA,1,4,6,0\n")
        );
        Assert.Equal(
            [
                "A,1,30,30,20,10,\"own forecast, constant\",,2024-03-01",
                "A,2,50,50,,20,\"own forecast, constant\",,2024-04-01",
                "A,3,,,,30,\"own forecast, constant\",,2024-05-01",
            ],
            File.ReadLines(plan).Skip(1)
        );
    }

    [Fact]
    public void The_backtest_uses_only_earlier_data_and_the_rule_as_defined()
    {
        // The rule sees 8, 10 and 12, so it stocks 10 + 2z. The blank is not scored, and the last figure cannot change
        // what either rule orders.
        BacktestResult Replay(double last) =>
            Planner
                .Run([new PlanItem("", [8, 10, 12, double.NaN, last])], Template, new() { Backtest = 2 })[0]
                .Backtest!.Value;
        Check.Close(10 + (2 * 1.2815515655446004) - 5, Replay(5).SafetyStockCost);
        Assert.Equal(1, Replay(5).Periods);
        Check.Close(9 * 100, Replay(200).Cost - Replay(100).Cost);
    }

    [DataTheory]
    [InlineData("monthly-car-sales.csv", 1, 24)]
    [InlineData("carparts.csv", 2674, 12)]
    [InlineData("yaz_target.csv", 7, 100)]
    public void The_public_histories_are_planned_as_they_are_and_beat_the_safety_stock_rule(
        string name,
        int items,
        int periods
    )
    {
        string model = _scratch.Write("m.json", """{ "periods": 6, "costs": { "holding": 1, "backorder": 9 } }""");
        var json = Tool.Ok("plan", Files.Data($"demand/{name}"), "--model", model, "--backtest", $"{periods}");
        Assert.Equal((items, 0), (json.Number("items"), json.Number("failed")));
        Assert.True(json.Number("backtest.cost") < json.Number("backtest.safetyStockCost"), $"{json.At("backtest")}");
    }
}
