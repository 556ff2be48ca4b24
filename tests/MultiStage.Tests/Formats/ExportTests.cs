using MultiStage.Formats;

namespace MultiStage.Tests;

/// <summary>Exports whose columns are easy to take for something else.</summary>
public sealed class ExportTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("Item,Year,Month,Quantity|A,2025,1,7|A,2024,12,6|A,2024,11,5")]
    [InlineData("Item,Year,Month,Quantity|A,2024,Nov,5|A,2024,Dec,6|A,2025,Jan,7")]
    [InlineData("Item,Year,Week,Qty|A,2024,51,5|A,2024,52,6|A,2025,1,7")]
    [InlineData("Item,Week,Qty|A,202451,5|A,202452,6|A,202501,7")]
    [InlineData("Material;Period;Menge|A;011.2024;5,000|A;012.2024;6,000|A;001.2025;7,000")]
    [InlineData("Year,Month,A|2025,1,7|2024,12,6|2024,11,5")]
    [InlineData("Date,Item,Sales,Qty Shipped|2025-01,A,$125.00,5|2025-02,A,$150.00,6|2025-03,A,$175.00,7")]
    [InlineData("Date,Customer,Item Name,Quantity|2025-01,X,A,2|2025-01,Y,A,3|2025-02,X,A,6|2025-03,Y,A,7")]
    [InlineData("ID,StockCode,Date,Quantity|1,A,2025-01,5|2,A,2025-02,6|3,A,2025-03,7")]
    [InlineData("Item,Date,Quantity|A,2025-01,5|,2025-02,6|,2025-03,7")]
    [InlineData("Item,Jan,Feb,Mar,Total 2025,Price|A,5,6,7,18,2.5")]
    [InlineData("Item,2025-01,2025-02,2025-03|A,5,6,7|Bakery Total,5,6,7")]
    public void The_history_is_found(string lines)
    {
        var item = Assert.Single(SalesFile.Read(Write("sales.csv", lines)).Items);
        Assert.Equal("A", item.Name);
        Assert.Equal([5, 6, 7], item.History);
    }

    [Theory]
    [InlineData("Week,A|51,1|52,2|1,3|2,4", null, new double[] { 1, 2, 3, 4 })]
    [InlineData("Week,A|2,4|1,3|52,2|51,1", null, new double[] { 1, 2, 3, 4 })]
    [InlineData("Item,Date,Qty|A,2025-01-01,1|A,2025-01-02,2|A,2025-01-05,3", null, new double[] { 1, 2, 0, 0, 3 })]
    [InlineData(
        "Item,Date,Qty|A,2025-01-01,1|A,2025-01-02,2|A,2025-01-05,3",
        false,
        new[] { 1, 2, double.NaN, double.NaN, 3 }
    )]
    [InlineData("Item,P1,P2|Soap,4,4|Total Care,1,2", null, new double[] { 1, 2 })]
    public void Periods_keep_their_order_and_their_gaps(string lines, bool? absentIsZero, double[] expected) =>
        Assert.Equal(
            expected,
            SalesFile.Read(Write("sales.csv", lines), new() { AbsentIsZero = absentIsZero }).Items[^1].History
        );

    [Theory]
    [InlineData("Date,A|01-Jan,5|02-Jan,6|03-Jan,7", "seem to have no year")]
    [InlineData("Item,When,Quantity|A,early,5|A,late,6", "no column seems to hold the dates")]
    public void What_cannot_be_placed_in_time_is_refused(string lines, string words) =>
        Tool.Refuses(words, "plan", Write("sales.csv", lines), "--model", Tool.Sample("catalogue.json"));

    [Fact]
    public void A_forecast_is_lined_up_by_its_dates()
    {
        var sales = SalesFile.Read(Write("sales.csv", "Month,A|2025-01-01,5|2025-02-01,6|2025-03-01,7"));
        IReadOnlyList<double>? Forecast(string lines) =>
            sales.WithForecast(SalesFile.Read(Write("forecast.csv", lines)))[0].Forecast;
        Assert.Equal([3, 4], Forecast("Month,A|2025-02-28,1|2025-03-31,2|2025-04-30,3|2025-05-31,4"));
        Assert.Contains(
            "leaves out 1",
            Assert.Throws<ArgumentException>(() => Forecast("Month,A|2025-05,3|2025-06,4")).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "one figure per week",
            Assert.Throws<ArgumentException>(() => Forecast("Week,A|2025-W14,3|2025-W15,4")).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_policy_column_is_known_or_refused()
    {
        var rule = PolicyFile.Read(Write("policy.csv", "Reorder Level,Max|70,130"), 1).Rules[0];
        Assert.Equal((70, 130), (rule.ReorderPoint, rule.OrderUpTo));
        Assert.Throws<InvalidDataException>(() => PolicyFile.Read(Write("policy.csv", "Trigger,orderUpTo|70,130"), 1));
    }

    [Theory]
    [InlineData("Scenario No,Q1,Q2|1,5,6|2,7,8|3,9,9")]
    [InlineData("Year,Q1,Q2,Total|2021,5,6,11|2022,7,8,15|2023,9,9,18")]
    public void Labels_and_totals_are_not_part_of_a_path(string lines) =>
        Assert.Equal(
            [
                [5, 6],
                [7, 8],
                [9, 9],
            ],
            PathFile.Read(Write("paths.csv", lines), null).Paths
        );

    // Sell Y at 1, up to 10 and at least the row's lower end. One of two scenarios changes a bound or a range, and the
    // other keeps the core's.
    [Theory]
    [InlineData(" FX B Y 4", -1, -(4 + 10) / 2.0)]
    [InlineData(" RANGES D 3", 1, (7 + 0) / 2.0)]
    public void An_outcome_that_lists_no_bound_keeps_the_cores(string change, int cost, double expected)
    {
        Write("p.tim", "TIME|PERIODS| X F ONE| Y D TWO|ENDATA");
        Write("p.sto", $"STOCH|SCENARIOS| SC A ROOT 0.5 TWO|{change}| SC B ROOT 0.5 TWO|ENDATA");
        string core = Write(
            "p.cor",
            $"NAME|ROWS| N C| L F| L D|COLUMNS| X F 1 $ never used| Y C {cost} D 1|RHS| RHS D 10|ENDATA"
        );
        Check.Close(expected, Tool.Ok("solve", core).Number("value"));
        Write("p.sto", "");
        Tool.Refuses("p.sto: the file is empty", "solve", core);
    }

    private string Write(string name, string lines) => _scratch.Write(name, lines.Replace('|', '\n'));
}
