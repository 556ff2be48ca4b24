using MultiStage.Formats;
using MultiStage.Solvers;

namespace MultiStage.Tests;

public sealed class OrderingRuleTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(DynamicProgramTests.Cases), "planning", MemberType = typeof(DynamicProgramTests))]
    public void Known_optima_are_met_and_compare_agrees(string name, double expected, double tolerance)
    {
        var json = Tool.Ok("compare", Files.Case(name));
        Check.Close(1, json.Number("dp.value") / expected, tolerance);
        Assert.InRange(
            expected,
            json.Number("dp.bounds.lower") * (1 - 1e-10),
            json.Number("dp.bounds.upper") * (1 + 1e-10)
        );
    }

    [Fact]
    public void Random_mixes_of_the_features_match_brute_force_and_the_tree_program() => Check.ForSeeds(300, random =>
        {
            var model = RandomModel(random);
            var (dp, tree, best) = (DynamicProgram.Solve(model), ScenarioTree.Full(model.Demand), BruteForce(model));
            Check.Close(best, dp.Value);
            Check.Close(best, TreeRun.Of(model, new TreeDemand(tree, model.Periods), dp.Policy).ExpectedCost);
            if (tree.NodeCount <= 25)
            {
                Check.Close(best, ExtensiveForm.Solve(model.ToProgram(), tree).Value, 1e-6);
            }

            string path = _scratch.PathOf(random.Next(2) == 0 ? "p.csv" : "p.json");
            PolicyFile.Write(dp.Policy, path);
            Check.Close(
                best,
                TreeRun
                    .Of(model, new TreeDemand(tree, model.Periods), PolicyFile.Read(path, model.Periods))
                    .ExpectedCost
            );
        });

    [Fact]
    public void The_general_recursion_meets_the_proved_bounds_of_the_plain_one() => Check.ForSeeds(40, random =>
        {
            var model = Models.WithRandomCosts(
                random,
                RandomProcess.Independent(Enumerable.Range(0, random.Next(1, 5)).Select(_ => Models.RandomLaw(random)))
            );
            var options = new DpOptions { Step = 0.05 };
            Check.Close(
                DynamicProgram.Solve(model, options).Value,
                new GeneralRecursion(model.Terms(), DemandChain.Of(model)!)
                    .Run(0.05, new(Kernels.Best, 1, new Clock(), null, default) { KeepUpTo = 0 })!
                    .Value,
                1e-8
            );
        });

    [Fact]
    public void The_fast_path_for_fixed_costs_matches_the_general_recursion()
    {
        int taken = 0;
        Check.ForSeeds(300, random =>
        {
            Law[] laws = [.. Enumerable.Range(0, random.Next(1, 7)).Select(_ => Models.RandomLaw(random))];
            var plain = Models.WithRandomCosts(random, RandomProcess.Independent(laws));
            var (model, step) = (
                plain with
                {
                    Costs = plain.Costs with { Fixed = random.Next(1, 40) },
                },
                random.Next(2) == 0 ? 1 : 0.125
            );
            var settings = new PassSettings(Kernels.Best, 1, new Clock(), null, default);
            var general = new GeneralRecursion(model.Terms(), DemandChain.Of(model)!).Run(
                step,
                settings with
                {
                    KeepUpTo = 0,
                }
            )!;
            var demand = GridLaw.OfEach(model.IndependentDemand!, step);
            var windows = new StockWindows(demand, model.InitialInventory, [.. laws.Select(_ => 100.0)], 0, null);
            if (new FixedCostPass(model.Terms(), windows, settings).Run() is { } fast)
            {
                taken++;
                Check.Close(general.Value, fast.Value);
                Assert.Equal(general.FirstOrder > 0, fast.FirstOrder > 0);
                Check.Close(
                    PathRun.Costs(model, general.Policy, 0, 50, 1).Average(),
                    PathRun.Costs(model, fast.Policy, 0, 50, 1).Average(),
                    1e-7
                );
            }
        });
        Assert.InRange(taken, 200, 300);
    }

    [Fact]
    public void A_policy_of_no_simple_form_is_a_table()
    {
        var json = Tool.Ok(
            "solve",
            _scratch.Write(
                "m.json",
                """
                { "periods": 7, "capacity": 9, "costs": { "holding": 1, "backorder": 10, "fixed": 22 }, "demand": { "type": "discrete", "values": [6, 7], "probabilities": [0.95, 0.05] } }
                """
            )
        );
        Assert.True(json.At("policy.0.orders").GetArrayLength() > 5);
        Assert.Contains("no (s, S) form", json.Word("warnings.0"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_lost_sales_program_holds_no_stock_back()
    {
        // The one unit would save 9 in period 2, but it must go to period 1's customer.
        var model = new InventoryModel(2, Law.Constant(1), new InventoryCosts { LostSale = [1, 9] })
        {
            InitialInventory = 1,
            Capacity = 0,
        };
        Check.Close(9, ExtensiveForm.Solve(model.ToProgram()).Value);
    }

    [Fact]
    public void Ar1_demand_is_a_marked_approximation_close_to_a_fine_tree()
    {
        var model = InventoryFile.Read(Tool.Sample("correlated.json"));
        var dp = DynamicProgram.Solve(model);
        Check.Close(
            Breakpoints
                .Solve(
                    model,
                    ScenarioTree.Sample(model.Demand, [60, 60, 60], 1, new() { Sampling = Sampling.Quantize })
                )
                .Value,
            dp.Value,
            2e-3
        );
        Assert.Null(dp.Bounds);
        Assert.Contains("approximations", Assert.Single(dp.Warnings), StringComparison.Ordinal);
        Assert.True(dp.Policy.Order(2, 0, state: 140) > dp.Policy.Order(2, 0, state: 80) + 30);
    }

    [Fact]
    public void A_pipeline_too_large_gets_a_named_heuristic_that_is_near_the_optimum_where_that_is_known()
    {
        var small = new InventoryModel(16, Law.Poisson(4), new InventoryCosts { Holding = 1, LostSale = 9 })
        {
            LeadTime = 3,
        };
        var heuristic = CappedBasestock.Solve(
            small,
            DemandChain.Of(small)!,
            new(Kernels.Best, 1, new Clock(), null, default),
            withBound: true
        );
        Assert.InRange(heuristic.Value / DynamicProgram.Solve(small).Value, 0.99, 1.04);
        var large = DynamicProgram.Solve(small with { LeadTime = 8 });
        Assert.Equal((SolveStatus.Limit, "capped basestock"), (large.Status, large.Heuristic));
        Assert.InRange(large.Bounds!.Value.Lower / large.Value, 0.9, 1);
        Assert.Equal(double.PositiveInfinity, large.Bounds.Value.Upper);
    }

    [Fact]
    public void A_hand_written_policy_on_a_history()
    {
        // Up to 10 when below 5, against demands of 4, 4 and 12: stocks of 6, 2 and −2, and orders of 10, 0 and 8.
        string model = _scratch.Write(
            "m.json",
            """{ "periods": 3, "costs": { "unit": 1, "holding": 1, "backorder": 5, "fixed": 2 }, "demand": { "type": "poisson", "mean": 5 } }"""
        );
        var json = Tool.Ok(
            "simulate",
            model,
            "--policy",
            _scratch.Write("p.json", """{ "reorderPoint": 5, "orderUpTo": 10 }"""),
            "--history",
            _scratch.Write("h.csv", "Sales\n99\n4\n4\n12\n")
        );
        Assert.Equal(
            [18 + 4 + 8 + 10, 0.9, 1 / 3.0, 8 / 3.0],
            new[] { "mean", "fillRate", "stockOutRate", "averageStock" }.Select(key => json.Number(key))
        );
    }

    [Fact]
    public void Policies_are_compared_on_common_random_numbers()
    {
        var model = InventoryFile.Read(Tool.Sample("shop.json"));
        var dp = DynamicProgram.Solve(model);
        InventoryPolicy[] policies =
        [
            dp.Policy,
            InventoryPolicy.Basestock(dp.Policy.Rules.Select(rule => rule.OrderUpTo + 5)),
        ];
        var results = Simulation.Run(model, policies, new() { Threads = 1 });
        Assert.InRange(
            dp.Value,
            results[0].Cost.Mean - results[0].Cost.HalfWidth(0.999),
            results[0].Cost.Mean + results[0].Cost.HalfWidth(0.999)
        );
        Assert.True(
            results[1].ExtraCost.Mean > results[1].ExtraCost.HalfWidth()
                && results[1].ExtraCost.HalfWidth() < results[0].Cost.HalfWidth() / 4
        );
        Assert.Equal(results[1].Cost, Simulation.Run(model, policies, new() { Threads = 3 })[1].Cost);
    }

    private static InventoryModel RandomModel(Random random)
    {
        int periods = random.Next(1, 5),
            lead = random.Next(2) * random.Next(1, 4);
        bool lost = random.Next(2) == 0;
        Law Small() => Law.Discrete([random.Next(0, 2), random.Next(1, 4)], Models.Shares(random, 2));
        PerPeriod Some(int most) =>
            random.Next(2) == 0
                ? random.Next(most)
                : (PerPeriod)Enumerable.Range(0, periods).Select(_ => (double)random.Next(most)).ToArray();
        var demand =
            random.Next(3) == 0
                ? RandomProcess.Markov(
                    periods,
                    [Small(), Small()],
                    [Models.Shares(random, 2), Models.Shares(random, 2)],
                    random.Next(2)
                )
                : RandomProcess.Independent(Enumerable.Range(0, periods).Select(_ => Small()));
        return new InventoryModel(
            demand,
            new InventoryCosts
            {
                Unit = Some(4),
                Holding = Some(3),
                Backorder = lost ? 0 : Some(10),
                LostSale = lost ? Some(10) : (PerPeriod?)null,
                Fixed = random.Next(2) == 0 ? Some(9) : 0,
                TerminalHolding = random.Next(2),
                TerminalBackorder = random.Next(2),
            }
        )
        {
            InitialInventory = random.Next(lost ? 0 : -3, 5),
            Discount = random.Next(2) == 0 ? 1 : 0.8,
            Capacity = random.Next(3) == 0 ? Some(5) : (PerPeriod?)null,
            LeadTime = lead,
            OnOrder = [.. Enumerable.Range(0, lead).Select(_ => (double)random.Next(3))],
        };
    }

    // Every order in every state of stock, pipeline and chain, straight from the model's description.
    private static double BruteForce(InventoryModel model)
    {
        Dictionary<string, double> known = [];
        var costs = model.Costs;
        return Best(1, model.InitialInventory, [.. model.OnOrder], model.Demand.InitialState);

        double Best(int period, double stock, double[] pipeline, int state)
        {
            string key = $"{period} {stock} {string.Join(',', pipeline)} {state}";
            int most =
                period + model.LeadTime > model.Periods
                    ? 0
                    : (int)(model.Capacity?[period] ?? Math.Max(0, (3 * (model.Periods - period + 1)) - stock));
            return period > model.Periods
                    ? Math.Max(0, stock) * costs.TerminalHolding + Math.Max(0, -stock) * costs.TerminalBackorder
                : known.TryGetValue(key, out double value) ? value
                : known[key] = Enumerable
                    .Range(0, most + 1)
                    .Min(order =>
                        (costs.Unit[period] * order)
                        + (order > 0 ? costs.Fixed[period] : 0)
                        + model
                            .Demand.Moves(period - 1, state)
                            .Sum(move =>
                                move.Law.Enumerate()
                                    .Values.Zip(move.Law.Enumerate().Probabilities)
                                    .Sum(draw =>
                                    {
                                        double[] arrivals = [.. pipeline, order];
                                        double left = stock + arrivals[0] - draw.First;
                                        return move.Probability
                                            * draw.Second
                                            * (
                                                (Math.Max(0, left) * costs.Holding[period])
                                                + (Math.Max(0, -left) * (costs.LostSale ?? costs.Backorder)[period])
                                                + (
                                                    model.Discount
                                                    * Best(
                                                        period + 1,
                                                        costs.LostSale is null ? left : Math.Max(0, left),
                                                        arrivals[1..],
                                                        move.State
                                                    )
                                                )
                                            );
                                    })
                            )
                    );
        }
    }
}
