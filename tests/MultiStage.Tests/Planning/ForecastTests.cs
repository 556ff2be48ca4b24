namespace MultiStage.Tests;

/// <summary>Forecasts of histories that were drawn from known laws.</summary>
public sealed class ForecastTests
{
    private static readonly InventoryModel Template = new(4, Law.Constant(0), new() { Holding = 1, Backorder = 9 });

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(2, 0, 0)]
    [InlineData(0, 0.5, 0)]
    [InlineData(2, 0.5, 0)]
    [InlineData(2, 0, 0.05)]
    public void Nine_periods_in_ten_have_no_stock_out(int leadTime, double swing, double drift)
    {
        var random = new Random(1);
        var items = Enumerable
            .Range(0, 100)
            .Select(_ =>
            {
                double level = random.Between(50, 500);
                return Item(60, t =>
                {
                    level *= Math.Exp(Law.Normal(0, drift).Quantile(random.NextDouble()));
                    return level
                        * (1 + (swing * Math.Sin(t * Math.PI / 6)))
                        * Law.Gamma(1, 0.2).Quantile(random.NextDouble());
                });
            });

        var plans = Planner.Run(items, Template with { LeadTime = leadTime }, new() { Season = 12, Backtest = 20 });
        double stockOuts = plans.Sum(plan => plan.BacktestScores[0].StockOuts);
        Assert.InRange(1 - (stockOuts / plans.Sum(plan => plan.Backtest.Value.Periods)), 0.87, 0.93);
    }

    [Fact]
    public void A_new_item_takes_the_catalogues_season()
    {
        var random = new Random(1);
        double Sold(int t) => Law.Poisson(t % 12 == 11 ? 120 : 40).Quantile(random.NextDouble());
        var young = Item(5, Sold);
        PlanItem[] items = [young, .. Enumerable.Range(0, 20).Select(_ => Item(23, Sold))];
        Assert.InRange(Planner.Run(items, Template, new() { Season = 12 })[0].Forecast[0], 80, 130);
        Assert.InRange(Planner.Run([young], Template, new() { Season = 12 })[0].Forecast[0], 30, 50);
    }

    [Fact]
    public void A_one_off_order_is_not_expected_back_but_a_new_level_is_followed()
    {
        var random = new Random(1);
        double Usual() => Law.Poisson(20).Quantile(random.NextDouble());
        var plans = Planner.Run(
            [Item(36, t => t == 24 ? 900 : Usual()), Item(36, t => t >= 32 ? 900 : Usual())],
            Template,
            new() { Season = 12 }
        );
        Assert.InRange(plans[0].Forecast[0], 15, 30);
        Assert.InRange(plans[1].Forecast[0], 750, 1200);
    }

    [Theory]
    [InlineData(12, 23, 5)]
    [InlineData(12, 35, 0)]
    [InlineData(52, 155, 5)]
    [InlineData(7, 55, 5)]
    public void A_peak_that_always_comes_back_is_forecast_at_its_height(int season, int periods, double between)
    {
        var item = Item(periods + season, t => t % season == season - 1 ? 500 : between);
        Check.Close(500, Planner.Run([item], Template, new() { Season = season })[0].Forecast[0], 0.08);
    }

    [Fact]
    public void Noise_is_seldom_called_a_sudden_drop_and_a_stock_out_mostly_is()
    {
        var random = new Random(1);
        double Usual(double sd) => Law.Gamma(100, sd).Quantile(random.NextDouble());
        int Drops(Func<int, double> sold) =>
            Enumerable.Range(0, 1000).Count(_ => SuddenDrop.Ends([.. Item(30, sold).History], season: 1));

        Assert.InRange(Drops(_ => Usual(50)), 0, 5);
        Assert.InRange(Drops(t => t < 28 ? Usual(20) : 0), 950, 1000);
    }

    [Fact]
    public void An_item_with_no_recent_figure_has_a_note() =>
        Assert.Contains(
            "older sales",
            Planner.Run([Item(20, t => t < 10 ? 50 : double.NaN)], Template)[0].Note,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_slow_movers_wait_for_its_first_sale_still_counts() =>
        Check.Close(
            8.0 / 40,
            Planner.Run([Item(40, t => t % 10 == 7 ? 2 : 0)], Template, new() { Season = 1 })[0].Forecast[0],
            0.03
        );

    [Fact]
    public void A_change_of_unit_only_scales_the_forecast() => Check.ForSeeds(100, random =>
        {
            var item = OddItem(random);
            var scaled = item with { History = [.. item.History.Select(sold => 1024 * sold)] };
            var plans = Planner.Run([item, scaled], Template, new() { Season = random.Next(1, 14) });
            Assert.All(plans[0].Forecast.Zip(plans[1].Forecast), pair =>
                Check.Close(1024 * pair.First, pair.Second, 1e-6)
            );
        });

    [Fact]
    public void Any_catalogue_gets_forecasts_within_reach_of_its_sales() => Check.ForSeeds(150, random =>
        {
            PlanItem[] items = [.. Enumerable.Range(0, random.Next(1, 9)).Select(_ => OddItem(random))];
            var options = new PlanOptions
            {
                Season = random.Next(4) == 0 ? null : random.Next(1, 14),
                Backtest = random.Next(4),
            };
            var plans = Planner.Run(items, Template with { LeadTime = random.Next(3) }, options);
            Assert.All(items.Zip(plans), pair =>
            {
                Assert.Null(pair.Second.Failure);
                double highest = pair.First.History.Where(sold => sold > 0).DefaultIfEmpty().Max();
                Assert.All(pair.Second.Forecast, mean => Assert.InRange(mean, 0, 5 * highest));
                Assert.All(pair.Second.BacktestScores, score => Assert.InRange(score.Cost, 0, double.MaxValue));
            });
        });

    [Fact]
    public void No_items_later_sales_reach_anothers_backtest()
    {
        var random = new Random(1);
        PlanItem[] items = [.. Enumerable.Range(0, 8).Select(_ => Item(40, t => random.Next(5 + (9 * (t % 4)))))];
        BacktestResult? First(PlanItem[] catalogue) =>
            Planner.Run(catalogue, Template, new() { Season = 4, Backtest = 6 })[0].Backtest;
        PlanItem[] Changed(int period) =>
            [items[0], .. items[1..].Select(item => Item(40, t => t == period ? 300 : item.History[t]))];

        Assert.Equal(First(items), First(Changed(39)));
        Assert.NotEqual(First(items), First(Changed(35)));
    }

    [Fact]
    public void The_simple_rules_are_as_they_are_defined()
    {
        // The last season was 30, 10 and each season has been 2 above the one before, so the next total is 32 + 12.
        double[] levels = SimpleRules.Levels(
            [22, 2, 24, 4, 26, 6, 28, 8, 30, 10],
            leadTime: 1,
            season: 2,
            target: 0.75
        );

        // The nine totals are 24, 26 and so on to 40.
        Assert.Equal([36, 44], levels[1..3]);
        Assert.All(SimpleRules.Levels([.. Enumerable.Repeat(40.0, 30)], 2, 7, 0.9)[..5], level =>
            Check.Close(120, level)
        );
    }

    private static PlanItem Item(int periods, Func<int, double> sold) =>
        new("", [.. Enumerable.Range(0, periods).Select(sold)]);

    // With gaps, zeros, returns, spikes and steps, and at least two figures.
    private static PlanItem OddItem(Random random)
    {
        double level = Math.Exp(random.Between(-3, 9));
        double zeros = random.Next(3) / 2.2;
        double gaps = random.Next(2) / 3.0;
        return Item(random.Next(2, 70), t =>
        {
            level *= random.Next(30) == 0 ? Math.Exp(random.Between(-3, 3)) : 1;
            double sold = random.NextDouble() < zeros ? 0 : level * random.Between(-0.1, random.Next(25) == 0 ? 40 : 2);
            return t > 1 && random.NextDouble() < gaps ? double.NaN : sold;
        });
    }
}
