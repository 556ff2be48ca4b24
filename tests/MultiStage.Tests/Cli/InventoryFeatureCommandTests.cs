using MultiStage.Formats;

namespace MultiStage.Tests;

public sealed class InventoryFeatureCommandTests : IDisposable
{
    private const string Poisson = "'demand': {'type': 'poisson', 'mean': 4}";
    private const string Owed = "'costs': {'holding': 1, 'backorder': 9}";
    private const string Chain = "'chain': [{'holding': 1, 'leadTime': 1}, {'holding': 0.5, 'leadTime': 1}]";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("serviceLevel and costs.backorder", $"'periods': 3, 'serviceLevel': 0.9, {Owed}")]
    [InlineData("fillRate and costs.lostSale", "'periods': 3, 'fillRate': 0.9, 'costs': {'lostSale': 2}")]
    [InlineData("serviceLevel and fillRate", "'periods': 3, 'fillRate': 0.9, 'serviceLevel': 0.9, 'costs': {}")]
    [InlineData("fillRate is 98, but", "'periods': 3, 'fillRate': 98, 'costs': {}")]
    [InlineData("minimumOrder is 10, but capacity is 8", $"'periods': 3, 'minimumOrder': 10, 'capacity': 8, {Owed}")]
    [InlineData(
        "packSize is 6, but capacity of period 2 is 5",
        $"'periods': 2, 'packSize': 6, 'capacity': [0, 5], {Owed}"
    )]
    [InlineData(
        "packSize and minimumOrder make the smallest order 12, but capacity",
        $"'periods': 2, 'packSize': 6, 'minimumOrder': 7, 'capacity': 11, {Owed}"
    )]
    [InlineData("chain and costs.holding", $"'periods': 3, {Chain}, {Owed}")]
    [InlineData("chain and leadTime", $"'periods': 3, {Chain}, 'leadTime': 1, 'costs': {{'backorder': 1}}")]
    [InlineData("chain and costs.lostSale", $"'periods': 3, {Chain}, 'costs': {{'lostSale': 1}}")]
    [InlineData(
        "infinite periods and costs.terminalHolding",
        "'periods': 'infinite', 'costs': {'backorder': 1, 'terminalHolding': 1}"
    )]
    [InlineData(
        "costs.unit has 2 periods, but capacity has 3",
        "'periods': 'infinite', 'capacity': [9, 9, 9], 'costs': {'backorder': 1, 'unit': [1, 2]}"
    )]
    [InlineData("capacity allows 3 a period and demand averages 4", $"'periods': 'infinite', 'capacity': 3, {Owed}")]
    [InlineData("a fixed cost and free holding", "'periods': 'infinite', 'costs': {'backorder': 1, 'fixed': 5}")]
    [InlineData("a number, or the word infinite", $"'periods': 'always', {Owed}")]
    public void A_contradiction_names_both_sides(string words, string keys) =>
        Tool.Refuses(words, "solve", Model(keys));

    [Theory]
    [InlineData($"'periods': 4, 'packSize': 3, 'minimumOrder': 5, {Owed}", "neighbours")]
    [InlineData($"'periods': 4, {Chain}, 'initialInventory': 6, 'costs': {{'backorder': 9}}", "policyCost")]
    [InlineData(
        "'periods': 'infinite', 'leadTime': 1, 'fillRate': 0.9, 'costs': {'holding': [1, 2], 'lostSale': 0}",
        "service"
    )]
    public void Compare_agrees_and_a_stored_policy_costs_the_value(string keys, string lastCheck)
    {
        string model = Model(keys);
        var compared = Tool.Ok("compare", model, "--report", _scratch.PathOf("report.html"));
        Assert.Equal(lastCheck, compared.At("checks").EnumerateArray().Last().Word("name"));
        Assert.Contains("<svg", File.ReadAllText(_scratch.PathOf("report.html")), StringComparison.Ordinal);

        string policy = _scratch.PathOf("policy.csv");
        double value = Tool.Ok("solve", model, "--output", policy).Number("value");
        var simulated = Tool.Ok("simulate", model, "--policy", policy, "--samples", "2000");
        Assert.Equal(value, simulated.Number("mean"), 2 * simulated.Number("halfWidth"));
    }

    [Fact]
    public void A_hand_written_policy_is_rounded_up_to_the_packs_of_the_model()
    {
        // Up to 5 from nothing takes a pack of 6, which leaves 2. The next order takes another, which leaves 7.
        string model = Model($"'periods': 'infinite', 'packSize': 6, {Owed}");
        string policy = _scratch.Write("policy.csv", "orderUpTo\n5");
        string history = _scratch.Write("history.csv", "sold\n4\n1");
        var json = Tool.Ok("simulate", model, "--policy", policy, "--history", history, "--stages", "2");
        Assert.Equal((2 + 7) / 2.0, json.Number("mean"));
    }

    [Fact]
    public void A_target_that_the_capacity_cannot_meet_says_how_near_it_came()
    {
        var run = Tool.Run("solve", Model("'periods': 1, 'capacity': 4, 'serviceLevel': 0.9, 'costs': {'holding': 1}"));
        Assert.Equal(1, run.Status);

        // Prob(D ≤ 4) for a mean of 4.
        Assert.Contains("The highest that was reached is 0.628837", run.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("infinite periods", "gap")]
    [InlineData("infinite periods", "solve", "--method", "sddp")]
    [InlineData("must divide packSize", "solve", "--step", "4")]
    public void What_cannot_take_a_feature_says_so(string words, string verb, params string[] flags) =>
        Tool.Refuses(words, [verb, Model($"'periods': 'infinite', 'packSize': 6, {Owed}"), .. flags]);

    [Theory]
    [InlineData("chain-policy.csv")]
    [InlineData("chain-policy.json")]
    public void Stored_files_of_version_2_open_whole(string name)
    {
        var model = InventoryFile.Read(Files.InRepository("tests/fixtures/2/chain.json"));
        var stored = PolicyFile.Read(Files.InRepository($"tests/fixtures/2/{name}"), model.Periods);
        var dp = DynamicProgram.Solve(model);
        Check.Close(dp.Value, new PlainMdp(model, stored).Cost, 1e-6);
        Assert.InRange(new PlainMdp(model, stored).FillRate, 0.9, 1);
    }

    private string Model(string keys) => _scratch.Write("model.json", $"{{{keys}, {Poisson}}}".Replace('\'', '"'));
}
