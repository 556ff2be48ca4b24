using System.Text.Json.Nodes;
using MultiStage.Formats;
using MultiStage.Solvers;

namespace MultiStage.Tests;

public sealed class AgainstPlainMdpTests
{
    [Theory]
    [InlineData(false, false, 120)]
    [InlineData(false, true, 40)]
    [InlineData(true, false, 80)]
    [InlineData(true, true, 8)]
    public void The_bounds_hold_the_optimum_and_the_cost_of_the_stored_policy(
        bool isEndless,
        bool isChain,
        int count
    ) =>
        SmallModels.ForEach(
            count,
            random => SmallModels.Make(random, isEndless, isChain),
            model =>
            {
                var dp = DynamicProgram.Solve(model);
                double best = new PlainMdp(model).Cost;
                Assert.Equal(SolveStatus.Optimal, dp.Status);
                Check.Close(best, dp.Value, 1e-6);
                Check.Close(best, new PlainMdp(model, Stored(dp.Policy, model)).Cost, 1e-6);

                // Only some pipelines that are not convex have no proof that higher stock cannot pay.
                if (dp.Bounds is var (lower, upper))
                {
                    Assert.InRange(best, lower - 1e-7, upper + 1e-7);
                }
                else
                {
                    Assert.True(model is { IsEndless: true, LeadTime: > 0, Costs.LostSale: not null });
                }
            }
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_full_tree_states_order_sizes_and_chains(bool isChain) =>
        SmallModels.ForEach(
            40,
            random => SmallModels.Make(random, isEndless: false, isChain),
            model =>
            {
                model = model.FirstPeriods(Math.Min(3, model.Periods));
                var tree = ScenarioTree.Full(model.Demand);
                var dp = DynamicProgram.Solve(model);
                Check.Close(dp.Value, TreeRun.CostOf(model, new TreeDemand(tree, model.Periods), dp.Policy, null));
                Check.Close(dp.Value, ExtensiveForm.Solve(model.ToProgram(), tree).Value, 1e-6);
            }
        );

    [Theory]
    [InlineData(false, false, 40)]
    [InlineData(false, true, 20)]
    [InlineData(true, false, 40)]
    [InlineData(true, true, 20)]
    public void A_target_is_met_as_reported_and_a_lower_cost_misses_it(bool isEndless, bool isChain, int count) =>
        SmallModels.ForEach(
            count,
            random => WithTarget(random, SmallModels.Make(random, isEndless, isChain)),
            model =>
            {
                if (!isEndless && model.Terms().Lead >= model.Periods)
                {
                    Assert.Contains(
                        "no order can reach",
                        Assert.Throws<ArgumentException>(() => DynamicProgram.Solve(model)).Message,
                        StringComparison.Ordinal
                    );
                    return;
                }

                var dp = DynamicProgram.Solve(model);
                double target = model.ServiceLevel ?? model.FillRate!.Value;
                if (!dp.HasPolicy)
                {
                    Assert.InRange(ServiceAt(1e6), 0, target);
                    return;
                }

                var followed = new PlainMdp(model, dp.Policy);
                Assert.InRange(ServiceOf(followed), target - 1e-7, 1 + 1e-7);
                if (dp.Status == SolveStatus.Limit)
                {
                    // Only demand that is certain can keep a long run in a cycle that its start chose.
                    Assert.True(
                        isEndless && model.Marginals()!.All(laws => laws.All(law => law.StandardDeviation == 0))
                    );
                    return;
                }

                Check.Close(followed.Cost, dp.Value, 1e-6);
                Check.Close(followed.ServiceLevel, dp.Service!.ServiceLevel, 1e-6);
                Check.Close(followed.FillRate, dp.Service.FillRate, 1e-6);

                // Under certain demand any cost above zero may do, and the search then ends at a tiny one.
                Assert.True(dp.Service.ShortageCost < 1e-5 || ServiceAt(dp.Service.ShortageCost * 0.9999) < target);

                double ServiceOf(PlainMdp mdp) => model.ServiceLevel is null ? mdp.FillRate : mdp.ServiceLevel;

                double ServiceAt(double cost) =>
                    ServiceOf(new PlainMdp(model, DynamicProgram.Solve(model.WithShortageCost(cost)).Policy));
            }
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_lower_bounds_for_lost_sales_are_below_the_optimum(bool isEndless) =>
        SmallModels.ForEach(
            150,
            random => WithLostSales(random, SmallModels.Make(random, isEndless, isChain: false)),
            model =>
            {
                var settings = new PassSettings(Kernels.Best, 1, new Clock(), null, default);
                double best = DynamicProgram.Solve(model).Value;
                Assert.InRange(LostSalesBound.Of(model, settings)!.Value, double.MinValue, best + (1e-6 * best));
            }
        );

    private static JsonObject WithTarget(Random random, JsonObject model)
    {
        var costs = model["costs"]!.AsObject();
        costs[costs.ContainsKey("lostSale") ? "lostSale" : "backorder"] = 0;
        model[random.Next(2) == 0 ? "serviceLevel" : "fillRate"] = random.Next(600, 990) / 1001.0;
        return model;
    }

    private static JsonObject WithLostSales(Random random, JsonObject model)
    {
        var costs = model["costs"]!.AsObject();
        if (costs.Remove("backorder", out var shortage))
        {
            costs["lostSale"] = shortage;
        }

        int lead = random.Next(1, 5);
        model["initialInventory"] = random.Next(8);
        model["leadTime"] = lead;
        model["onOrder"] = new JsonArray([.. Enumerable.Range(0, lead).Select(_ => (JsonNode)random.Next(4))]);
        return model;
    }

    private static InventoryPolicy Stored(InventoryPolicy policy, InventoryModel model)
    {
        using var scratch = new Scratch();
        string path = scratch.PathOf(model.Discount == 1 ? "policy.csv" : "policy.json");
        PolicyFile.Write(policy, path);
        return PolicyFile.Read(path, model.Periods);
    }
}
