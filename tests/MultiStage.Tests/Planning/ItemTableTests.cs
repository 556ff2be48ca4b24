using System.IO.Compression;
using MultiStage.Formats;

namespace MultiStage.Tests;

public sealed class ItemTableTests : IDisposable
{
    private static readonly InventoryModel Template = new(4, Law.Constant(0), new() { Holding = 1, Backorder = 9 });
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("2025-01-06,2025-01-13,2025-01-20", 7, 1)]
    [InlineData("2025-01-06,2025-01-13,2025-01-20", 8, 2)]
    [InlineData("2025-01,2025-02,2025-03", 30, 1)]
    [InlineData("2025-01,2025-02,2025-03", 45, 2)]
    [InlineData("2025-01-06,2025-01-07,2025-01-08", 3, 3)]
    [InlineData("2025-01-06,2025-01-07,2025-01-08", 0, 0)]
    [InlineData("P1,P2,P3", 3, null)]
    public void A_lead_time_in_days_is_rounded_up_to_periods(string periods, int days, int? expected)
    {
        var item = Apply($"item,{periods}\nTea,4,5,6\n", $"item,Lead time (days)\nTea,{days}\n")[0];
        Assert.Equal((expected, expected is null), (item.LeadTime, item.Fault is not null));
    }

    [Fact]
    public void Closed_days_pass_but_are_no_periods()
    {
        var weekdays = Enumerable
            .Range(0, 26)
            .Where(day => day % 7 < 5)
            .Select(day => $"{new DateOnly(2025, 1, 6).AddDays(day):O},5\n");
        var items = Apply("date,Tea\n" + string.Concat(weekdays), "item,leadTimeDays\nTea,14\n");
        Assert.Equal(10, items[0].LeadTime);
        Assert.Equal(new DateOnly(2025, 2, 3), Planner.Run(items, Template)[0].Dates.First());
    }

    [Fact]
    public void A_row_for_a_location_comes_before_the_items_row_for_all()
    {
        var items = Apply(
            "item,shop,P1,P2\nTea,N,4,5\nTea,S,4,5\n",
            "item,location,stock,packSize,backorder,serviceLevel\nTea,,,6,20,\nTea,S,3,,,95\n",
            new() { LocationColumn = "shop" }
        );
        Assert.Equal(
            [(null, 6, 20, null), (3, 6, 0, 0.95)],
            items.Select(item => (item.InitialInventory, item.PackSize, item.Costs.Backorder[1], item.ServiceLevel))
        );
    }

    [Fact]
    public void Orders_have_allowed_sizes() => Check.ForSeeds(150, random =>
        {
            double mean = Math.Exp(random.Between(-1, 8));
            var costs = random.Next(3) == 0 ? new InventoryCosts { Holding = 1, LostSale = 9 } : Template.Costs;
            var item = new PlanItem(
                "",
                [.. Enumerable.Range(0, 20).Select(_ => Math.Round(mean * random.Between(0, 2)))]
            )
            {
                Costs = costs with { Fixed = random.Next(2) * mean },
                PackSize = random.Next(3) == 0 ? null : random.Next(1, 50),
                MinimumOrder = random.Next(2) * random.Next(1, 200),
                LeadTime = random.Next(3),
                InitialInventory = random.Next(20),
            };

            var plan = Planner.Run([item], Template)[0];
            Assert.Null(plan.Failure);
            Assert.True(plan.Order % (item.PackSize ?? 1) == 0, $"{plan.Order} for {item}: {plan.Note}");
            Assert.True(plan.Order == 0 || plan.Order >= item.MinimumOrder, $"{plan.Order}");
        });

    [Theory]
    [InlineData(0.8, 0.8416212335729143)]
    [InlineData(0.99, 2.3263478740408408)]
    public void A_service_level_gives_that_quantile_of_demand(double target, double z)
    {
        var item = new PlanItem("", [])
        {
            Forecast = [1000.5, 1000.5, 1000.5, 1000.5],
            ForecastDeviation = 20,
            ServiceLevel = target,
        };

        // The grid has a point every 2.5 units.
        Assert.InRange(Planner.Run([item], Template)[0].Order - (1000.5 + (20 * z)), -2.5, 2.5);
    }

    [Fact]
    public void An_items_own_shortage_cost_replaces_the_templates_target()
    {
        var withTarget = Template with
        {
            Costs = new() { Holding = 1 },
            FillRate = 0.5,
        };
        var item = new PlanItem("", [20, 31, 14, 25, 19]);
        double usual = Planner.Run([item], Template)[0].Order;
        Assert.Equal(usual, Planner.Run([item with { Costs = Template.Costs }], withTarget)[0].Order);
        Assert.InRange(Planner.Run([item], withTarget)[0].Order, 10, usual - 10);
    }

    [Fact]
    public void In_the_order_workbook_text_stays_text()
    {
        string[] names = ["=1+1", "007", "1E5", "<b>&\u0007", "@x", "2025-01-01"];
        string path = _scratch.PathOf("orders.xlsx");
        var sales = SalesFile.Read(_scratch.Write("s.csv", "item,2025-01,2025-02\nTea,7,7\n"));
        PlanFile.Write(
            Planner.Run([.. names.Select(name => sales.Items[0] with { Name = name }), new("New", [1])], Template),
            path
        );

        Row[] rows = [.. new Table(new InputFile(path, null), "Orders").Rows()];
        Assert.Equal(["Item", .. names.Select(name => name.TrimEnd('\u0007')), "New"], rows.Select(row => row[0]));
        Assert.Equal(["=1+1", "2025-03-01", "7", "7", "7", "7", "level, constant"], rows[1].Cells);
        Assert.StartsWith("No plan.", rows[^1].Cells[^1], StringComparison.Ordinal);
        Assert.Equal(1 + (4 * names.Length), new Table(new InputFile(path, null), "Levels").Rows().Count());

        using var zip = ZipFile.OpenRead(path);
        using var sheet = new StreamReader(zip.GetEntry("xl/worksheets/sheet1.xml").Open());
        Assert.DoesNotContain("<f>", sheet.ReadToEnd(), StringComparison.Ordinal);
    }

    private IReadOnlyList<PlanItem> Apply(string sales, string items, SalesOptions options = null) =>
        ItemTable.Apply(
            _scratch.Write("i.csv", items),
            SalesFile.Read(_scratch.Write("s.csv", sales), options).Items,
            Template
        );
}
