using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace MultiStage.Tests;

public sealed class EndlessTests
{
    private static readonly InventoryCosts OneAndNine = new() { Holding = 1, Backorder = 9 };

    [Theory]
    [MemberData(nameof(DynamicProgramTests.Cases), "endless", MemberType = typeof(DynamicProgramTests))]
    [MemberData(nameof(DynamicProgramTests.Cases), "chain", MemberType = typeof(DynamicProgramTests))]
    [MemberData(nameof(DynamicProgramTests.Cases), "packs", MemberType = typeof(DynamicProgramTests))]
    public void Known_optima_are_within_proved_bounds(string name, double expected, double tolerance)
    {
        var json = Tool.Ok("solve", Files.Case(name));
        Assert.Equal("proved", json.Word("evidence"));
        Check.Close(1, json.Number("value") / expected, tolerance);
        Assert.InRange(expected, json.Number("bounds.lower") * (1 - 1e-10), json.Number("bounds.upper") * (1 + 1e-10));
    }

    [Theory]
    [InlineData(0.2, 5)]
    [InlineData(21, 64)]
    [InlineData(23, 64)]
    [InlineData(63, 64)]
    [InlineData(8, 4000)]
    public void Poisson_levels_cost_what_renewal_theory_says_and_no_neighbour_less(double mean, double fixedCost)
    {
        var dp = DynamicProgram.Solve(Endless(Law.Poisson(mean), OneAndNine with { Fixed = fixedCost }));
        var (reorder, level) = ((int)dp.Policy.Rules[0].ReorderPoint!, (int)dp.Policy.Rules[0].OrderUpTo!);
        Proves(Renewal(reorder, level), dp);
        int[] moves = [-1, 0, 1];
        Assert.All(
            moves.SelectMany(a => moves.Select(b => Renewal(reorder + a, Math.Max(reorder + a, level + b)))),
            cost => Assert.True(cost >= dp.Bounds!.Value.Lower)
        );

        // visits[k] is the mean number of periods of a cycle that start k below the level.
        double Renewal(int lowest, int highest)
        {
            var visits = new double[highest - lowest + 1];
            for (int k = 0; k < visits.Length; k++)
            {
                double arriving = Enumerable.Range(1, k).Sum(sold => Poisson.PMF(mean, sold) * visits[k - sold]);
                visits[k] = ((k == 0 ? 1 : 0) + arriving) / (1 - Math.Exp(-mean));
            }

            var costs = visits.Select((periods, k) => periods * PeriodCost(Law.Poisson(mean), highest - k));
            return (fixedCost + costs.Sum()) / visits.Sum();
        }
    }

    [Fact]
    public void Exponential_demand_with_a_fixed_cost_has_its_closed_form() => Check.ForSeeds(4, random =>
        {
            double mean = Math.Exp(random.Between(-3, 8));
            double lot = mean * random.Between(0.5, 6);
            double reorder = mean * Math.Log(10 / (1 + (lot / mean)));
            var dp = DynamicProgram.Solve(
                Endless(Law.Gamma(mean, mean), OneAndNine with { Fixed = lot * lot / 2 / mean })
            );
            Proves(reorder + lot, dp);
            Check.Close(1, dp.Policy.Rules[0].OrderUpTo!.Value / (reorder + lot), 0.01);
        });

    [Fact]
    public void Exponential_demand_under_a_capacity_has_its_closed_form()
    {
        // The shortfall after demand is exponential too, at the rate of the queue with these arrivals.
        double rate = Brent.FindRoot(theta => Math.Exp(-13 * theta) - 1 + (10 * theta), 1e-3, 0.1, 1e-14);
        var dp = DynamicProgram.Solve(Endless(Law.Gamma(10, 10), OneAndNine) with { Capacity = 13 });
        Assert.Equal(SolveStatus.Optimal, dp.Status);
        Check.Close(1, dp.Value / (Math.Log(10) / rate), 1e-5);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(0.9, 0)]
    [InlineData(0.9999, 0)]
    public void Normal_demand_is_a_newsvendor_in_every_period(double discount, int lead)
    {
        var model = Endless(Law.Normal(200, 20), OneAndNine with { Unit = 4 }) with
        {
            Discount = discount,
            LeadTime = lead,
        };
        var overLead = Law.Normal(200 * (lead + 1), 20 * Math.Sqrt(lead + 1));
        double level = overLead.Quantile((9 - (4 * (1 - discount))) / 10);
        double perPeriod = PeriodCost(overLead, level) + (4 * 200 * discount);
        Proves(discount == 1 ? perPeriod : (4 * level) + (perPeriod / (1 - discount)), DynamicProgram.Solve(model));
    }

    [Fact]
    public void Packs_spread_the_stock_evenly_over_one_pack()
    {
        var demand = Law.Normal(200, 20);
        double lowest = Brent.FindRoot(x => PeriodCost(demand, x + 50) - PeriodCost(demand, x), 100, 300);
        var dp = DynamicProgram.Solve(Endless(demand, OneAndNine) with { PackSize = 50 });
        Check.Close(1, Integrate.GaussLegendre(x => PeriodCost(demand, x), lowest, lowest + 50) / 50 / dp.Value, 1e-5);
        Assert.Equal([0, 50, 100, 1050], new[] { 1, -1, -51, -1001 }.Select(gap => dp.Policy.Order(1, lowest + gap)));
    }

    [Theory]
    [InlineData(0, 2)]
    [InlineData(1, 3)]
    public void A_remainder_that_no_order_can_change_sets_the_long_run(double initial, double cost)
    {
        // Demand of 2 from packs of 6 leaves 4, 2 and 0 in turn; or 5, 3 and 1, which beats owing 1 at a cost of 9.
        var model = Endless(Law.Constant(2), OneAndNine) with { PackSize = 6, InitialInventory = initial };
        Proves(cost, DynamicProgram.Solve(model));
    }

    [Fact]
    public void A_steady_chain_costs_the_same_by_iterating_over_two_equal_periods() => Check.ForSeeds(25, random =>
        {
            var law = Models.RandomLaw(random);
            var chain = Enumerable
                .Range(0, random.Next(1, 4))
                .Select(_ => new ChainPlace { Holding = random.Between(0.2, 3), LeadTime = random.Next(3) });
            var steady = Endless(law, new InventoryCosts { Unit = 1, Backorder = 9 }) with
            {
                Chain = [.. chain.OrderByDescending(place => place.Holding[1])],
            };
            if (steady.IndependentDemand![0].Mean > 0)
            {
                var (one, two) = (
                    DynamicProgram.Solve(steady),
                    DynamicProgram.Solve(steady.FirstPeriods(2) with { IsEndless = true })
                );
                Assert.InRange(one.Bounds!.Value.Lower, double.MinValue, two.Bounds!.Value.Upper);
                Assert.InRange(two.Bounds.Value.Lower, double.MinValue, one.Bounds.Value.Upper);
                Check.Close(one.Value, two.Value, 2e-5);
            }
        });

    [Fact]
    public void The_cost_to_go_is_the_value_from_that_stock()
    {
        var model = Endless(Law.Poisson(6), OneAndNine with { Unit = 2, Fixed = 20 }) with
        {
            PackSize = 4,
            Discount = 0.9,
        };
        foreach (var each in new[] { model, model.FirstPeriods(5) })
        {
            var dp = DynamicProgram.Solve(each);
            Assert.All([-90, -3, 0, 17, 150], (int stock) =>
                Check.Close(
                    DynamicProgram.Solve(each with { InitialInventory = stock }).Value,
                    dp.CostToGo(1, stock),
                    1e-6
                )
            );
        }
    }

    [Fact]
    public void A_chain_of_demand_with_two_ends_has_bounds_that_hold_but_no_optimum()
    {
        // Demand settles at 1 or at 5 with equal chances, and each unit costs 1.
        Law[] states = [Law.Constant(3), Law.Constant(1), Law.Constant(5)];
        var demand = RandomProcess.Markov(
            1,
            states,
            [
                [0, 0.5, 0.5],
                [0, 1, 0],
                [0, 0, 1],
            ]
        );
        var dp = DynamicProgram.Solve(new InventoryModel(demand, OneAndNine with { Unit = 1 }) { IsEndless = true });
        Assert.Equal(SolveStatus.Limit, dp.Status);
        Assert.InRange(3, dp.Bounds!.Value.Lower, dp.Bounds.Value.Upper);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 1)]
    [InlineData(2, 0.9)]
    public void Lost_sales_with_a_lead_time_and_a_fixed_cost_have_proved_bounds(int lead, double discount)
    {
        var costs = new InventoryCosts
        {
            Unit = 1,
            Holding = 1,
            LostSale = 12,
            Fixed = 20,
        };
        var model = Endless(Law.Discrete([0, 1, 3]), costs) with { LeadTime = lead, Discount = discount };
        var dp = DynamicProgram.Solve(model);
        Assert.Equal(Evidence.Proved, dp.Evidence);
        Assert.InRange(new PlainMdp(model).Cost, dp.Bounds!.Value.Lower - 1e-8, dp.Bounds.Value.Upper + 1e-8);
    }

    [Fact]
    public void The_proof_of_a_cap_fails_where_a_larger_order_would_pay()
    {
        // Lots of 20 are best. On a grid of 17 no best order reaches the top, for it is better to order none at all.
        var costs = new InventoryCosts
        {
            Holding = 1,
            LostSale = 9.55,
            Fixed = 100,
        };
        var model = Endless(Law.Constant(2), costs) with { LeadTime = 1 };
        var settings = new PassSettings(Kernels.Best, 1, new Clock(), null, default);
        var capped = Pass(proof: null).Run()!;
        Assert.True(capped.Value > DynamicProgram.Solve(model).Value + 0.01);
        Assert.Null(Pass(new CapProof(0, 0)).Run());

        PipelinePass Pass(CapProof? proof) =>
            new(model.Terms(), DemandChain.Of(model)!, 1, 17, settings) { Proof = proof };
    }

    [Fact]
    public void Lost_sales_with_a_lead_time_of_four_are_exact()
    {
        var model = new InventoryModel(20, Law.Poisson(5), new InventoryCosts { Holding = 1, LostSale = 9 })
        {
            LeadTime = 4,
        };
        var dp = DynamicProgram.Solve(model);
        Assert.Equal(Evidence.Proved, dp.Evidence);
        Assert.Equal(283.627, dp.Value, 0.0005);
    }

    [Theory]
    [InlineData(0.95, null, 132.897, 19)]
    [InlineData(null, 0.98, 118.047, 4.451)]
    public void A_target_under_normal_demand_gives_the_textbook_level(
        double? service,
        double? fill,
        double level,
        double cost
    )
    {
        var model = Endless(Law.Normal(100, 20), new InventoryCosts { Holding = 1 }) with
        {
            ServiceLevel = service,
            FillRate = fill,
        };
        foreach (var each in new[] { model, model.FirstPeriods(1) })
        {
            var dp = DynamicProgram.Solve(each);
            Assert.Equal(SolveStatus.Optimal, dp.Status);
            Assert.Equal(level, dp.Policy.Rules[0].OrderUpTo!.Value, 0.005);
            Assert.Equal(cost, dp.Service!.ShortageCost, 0.01);
            Assert.Equal(level - 100 + Law.Normal(100, 20).ExpectedExcess(level), dp.Value, 0.005);
            Assert.InRange(
                service is null ? dp.Service.FillRate - fill!.Value : dp.Service.ServiceLevel - service.Value,
                -1e-8,
                1e-4
            );
        }
    }

    [Fact]
    public void A_lost_sales_target_is_not_overshot_where_the_price_dwarfs_the_holding_cost()
    {
        var demand = Law.Gamma(10, 5);
        var costs = new InventoryCosts
        {
            Unit = 100,
            Holding = 0.001,
            LostSale = 0,
        };
        var dp = DynamicProgram.Solve(Endless(demand, costs) with { FillRate = 0.9 });
        double level = Brent.FindRoot(x => demand.ExpectedExcess(x) - 1, 10, 20);
        Assert.Equal(900 + (0.001 * (level - 9)), dp.Value, dp.ErrorEstimate!.Value);
        Assert.Equal(level, dp.Policy.Rules[0].OrderUpTo!.Value, 0.02);
    }

    [Fact]
    public void A_state_of_demand_that_cannot_be_reached_has_no_effect()
    {
        var demand = RandomProcess.Markov(
            1,
            [Law.Poisson(2), Law.Poisson(20)],
            [
                [1, 0],
                [0, 1],
            ]
        );
        var dp = DynamicProgram.Solve(new InventoryModel(demand, OneAndNine) { IsEndless = true });
        Proves(PeriodCost(Law.Poisson(2), 4), dp);
    }

    [Fact]
    public void A_simulation_estimates_the_value_though_the_start_fades_slowly()
    {
        var sticky = RandomProcess.Markov(
            1,
            [Law.Poisson(2), Law.Poisson(20)],
            [
                [0.997, 0.003],
                [0.003, 0.997],
            ]
        );
        InventoryModel[] models =
        [
            new(sticky, OneAndNine) { IsEndless = true },
            Endless(Law.Poisson(5), new InventoryCosts { Holding = 0.1, LostSale = 50 }) with
            {
                Capacity = 5,
            },
            Endless(Law.Poisson(5), OneAndNine) with
            {
                Discount = 0.99999,
                InitialInventory = 40,
            },
        ];
        foreach (var model in models)
        {
            var dp = DynamicProgram.Solve(model);
            var cost = Simulation.Run(model, [dp.Policy], new() { Samples = 1500 })[0].Cost;
            Assert.Equal(dp.Value, cost.Mean, cost.HalfWidth(0.999));
        }
    }

    private static InventoryModel Endless(Law demand, InventoryCosts costs) =>
        new(1, demand, costs) { IsEndless = true };

    private static double PeriodCost(Law demand, double stock) =>
        stock - demand.Mean + (10 * demand.ExpectedExcess(stock));

    private static void Proves(double expected, DpSolution dp)
    {
        Assert.Equal(Evidence.Proved, dp.Evidence);
        Assert.InRange(
            expected,
            dp.Bounds!.Value.Lower - (1e-11 * expected),
            dp.Bounds.Value.Upper + (1e-11 * expected)
        );
    }
}
