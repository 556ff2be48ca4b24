using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;
using MultiStage.Formats;

namespace MultiStage.Tests;

public sealed class InventoryFileTests : IDisposable
{
    private const string Good =
        """{ "periods": 2, "costs": { "holding": 1, "backorder": 9 }, "demand": { "type": "normal", "mean": 10, "sd": 2 } }""";
    private const string Normal = "\"normal\", \"mean\": 10, \"sd\": 2";
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("\"holding\": 1", "\"holding\": [1, 2, 3]", "costs.holding has 3 values, but periods is 2")]
    [InlineData("\"holding\": 1", "\"holding\": NaN", "line 1")]
    [InlineData("\"holding\": 1", "\"holding\": 1e999", "costs.holding is 1e999")]
    [InlineData("\"holding\": 1", "\"holding\": \"1\"", "costs.holding is \"1\", but it must be a number")]
    [InlineData("\"holding\": 1", "\"holding\": [1, -1]", "costs.holding of period 2 is -1")]
    [InlineData("\"holding\"", "\"holdng\"", "'costs.holdng' is not a known key. Did you mean 'holding'?")]
    [InlineData("\"holding\": 1", "\"holding\": 1, \"holding\": 2", "holding")]
    [InlineData("\"holding\": 1", "\"terminalHolding\": -10", "non-convex")]
    [InlineData("\"periods\": 2", "\"periods\": 2.5", "periods is 2.5")]
    [InlineData("\"periods\": 2", "\"periods\": 2, \"version\": 3", "version is 3")]
    [InlineData("\"periods\": 2", "\"periods\": 2, \"discount\": 0", "discount is 0")]
    [InlineData("\"sd\": 2", "\"sd\": [2, -2]", "in period 2, demand.sd is -2")]
    [InlineData(", \"sd\": 2", "", "demand.sd is missing")]
    [InlineData("normal", "normel", "Did you mean 'normal'?")]
    [InlineData(
        Normal,
        "\"discrete\", \"values\": [1, 2], \"probabilities\": [0.5, 0.6]",
        "demand.probabilities sum to 1.1"
    )]
    [InlineData(
        Normal,
        "\"discrete\", \"values\": [1, 2], \"probabilities\": [1.5, -0.5]",
        "demand.probabilities[1] is -0.5"
    )]
    [InlineData(Normal, "\"histogram\", \"edges\": [2, 1], \"probabilities\": [1]", "demand.edges[1] is 1")]
    [InlineData(
        Normal,
        "\"markov\", \"states\": [{ \"type\": \"poisson\", \"mean\": 1 }], \"transitions\": [[0.5, 0.5]]",
        "demand.transitions[0] has 2 values"
    )]
    [InlineData(Normal, "\"history\", \"file\": \"none.csv\"", "demand.file is 'none.csv', but there is no file")]
    public void A_fault_is_named_with_its_file_and_place(string good, string bad, string message)
    {
        var run = Tool.Run("solve", _scratch.Write("shop.json", Good.Replace(good, bad, StringComparison.Ordinal)));
        Assert.Equal(2, run.Status);
        Assert.Contains("shop.json", run.Errors, StringComparison.Ordinal);
        Assert.Contains(message, run.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0.3333333, 0.3333333, 0.3333333", 0)]
    [InlineData("0.33, 0.33, 0.33", 1)]
    public void Probabilities_near_one_are_rescaled(string probabilities, int warnings)
    {
        List<string> said = [];
        var model = InventoryFile.Read(
            _scratch.Write(
                "m.json",
                Good.Replace(
                    Normal,
                    $"\"discrete\", \"values\": [0, 3, 6], \"probabilities\": [{probabilities}]",
                    StringComparison.Ordinal
                )
            ),
            said.Add
        );
        Check.Close(3, model.IndependentDemand![0].Mean);
        Assert.Equal(warnings, said.Count);
    }

    [Theory]
    [InlineData("Month,Sales\n2024-01,1000\n2024-02,2.5\n2024-03,3000\n2024-04,4.5\n2024-05,2000\n", "utf-8")]
    [InlineData(
        "Umsätze\r\n\r\nMonat;SALES \r\nMai 24;2.000\r\nApr 24;4,5\r\nMär 24;3.000\r\nFeb 24;2,5\r\nJan 24;1.000\r\nSumme;6.007\r\n",
        "latin1"
    )]
    [InlineData(
        "Date\tSales\n31/01/2024\t1,000\n29/02/2024\t2.5\n31/03/2024\t3,000\n30/04/2024\t4.5\n31/05/2024\t2,000",
        "utf-16"
    )]
    [InlineData(
        "sep=|\nSales|Day\n1000|1/30/2024\n2.5|1/31/2024\n3000|2/1/2024\n4.5|2/2/2024\n1500|2/3/2024\n500|2/3/2024",
        "utf-8"
    )]
    [InlineData("Sales\r1000\r2,5\r3000\r4,5\r2000\r", "utf-8")]
    [InlineData(
        "Week,Sales\n2024-W01,\"1,000\"\n2024-W02,3.5\n2024-W03,\n2024-W05,3000\n2024-W06,NA\n2024-W07,2000\n",
        "utf-8"
    )]
    public void A_history_reads_the_same_however_it_was_saved(string table, string encoding)
    {
        _scratch.Write(
            "sales.csv",
            [.. Encoding.GetEncoding(encoding).GetPreamble(), .. Encoding.GetEncoding(encoding).GetBytes(table)]
        );
        var model = InventoryFile.Read(
            _scratch.Write(
                "m.json",
                Good.Replace(
                    Normal,
                    "\"history\", \"file\": \"sales.csv\", \"column\": \"Sales\", \"season\": 2",
                    StringComparison.Ordinal
                )
            )
        );
        Check.Close(3.5, model.IndependentDemand![0].Mean);
        Check.Close(2000, model.IndependentDemand[1].Mean);
    }

    [Theory]
    [InlineData("Month,Sale\n2024-01,1\n", "no column 'Sales'. Did you mean 'Sale'?")]
    [InlineData("Month,Sales\n2024-01,1\n2024-02,lots\n", "line 3: Sales is 'lots'")]
    [InlineData("Month,Sales\n2024-01,1\n2024-02,1,5\n", "line 3: this row has 3 cells")]
    [InlineData("Month,Sales\n2024-01,1\n2024-02,1\n2024-03,1\n2024-13,1\n", "line 5: '2024-13' is not a date")]
    [InlineData("Day,Sales\n01/02/2024,1\n02/01/2024,2\n", "could have the day or the month first")]
    public void A_fault_in_a_history_is_named(string table, string message)
    {
        _scratch.Write("sales.csv", table);
        Tool.Refuses(
            message,
            "solve",
            _scratch.Write(
                "m.json",
                Good.Replace(
                    Normal,
                    "\"history\", \"file\": \"sales.csv\", \"column\": \"Sales\"",
                    StringComparison.Ordinal
                )
            )
        );
    }

    [Fact]
    public void The_schema_accepts_the_known_models_and_refuses_a_misspelt_key()
    {
        var schema = JsonSchema.FromFile(Files.InRepository("docs/inventory.schema.json"));
        bool Valid(string text) =>
            schema
                .Evaluate(
                    JsonNode.Parse(text, null, new JsonDocumentOptions { CommentHandling = JsonCommentHandling.Skip })
                )
                .IsValid;
        string[] models =
        [
            .. ((string[])["basestock", "packs", "endless", "chain"]).SelectMany(group =>
                Directory.GetFiles(Files.Case(group))
            ),
            Files.InRepository("tests/fixtures/2/chain.json"),
            .. Directory
                .GetFiles(Files.InRepository("trees"), "*.json")
                .Where(path => File.ReadAllText(path).Contains("inventory.schema")),
        ];
        Assert.All(models, path => Assert.True(Valid(File.ReadAllText(path)), path));
        Assert.False(Valid(Good.Replace("holding", "holdng", StringComparison.Ordinal)));
        Assert.False(Valid("""{"periods": 1, "fillRate": 0.9, "costs": {"backorder": 1}}"""));
        Assert.False(Valid("""{"periods": 1, "costs": {"holding": 1}}"""));
    }
}
