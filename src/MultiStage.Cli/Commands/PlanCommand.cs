using System.CommandLine;
using MultiStage.Formats;
using MultiStage.Reports;

namespace MultiStage.Cli;

internal static class PlanCommand
{
    private static readonly Argument<string> Sales = new("SALES")
    {
        Description =
            "A sales history, as CSV, xlsx or Parquet: lines of item, date and quantity, or a row or column an item.",
    };

    private static readonly Option<string?> Model = Flag.Path(
        "--model",
        "An inventory model with no demand: the horizon, and the default costs, lead time and stock."
    );

    private static readonly Option<string?> Items = Flag.Path(
        "--items",
        "A table of items' own costs or target, lead time, packs and stock."
    );

    private static readonly Option<string?> Forecast = Flag.Path(
        "--forecast",
        "Your own mean demand for the coming periods, laid out like the sales."
    );

    private static readonly Option<int?> Backtest = Flag.Whole(
        "--backtest",
        "Replay this many of the last periods against simple forecasting rules.",
        1,
        Limits.HistoryPeriods
    );

    private static readonly Option<int?> Season = Flag.Whole(
        "--season",
        "The periods in a season; 1 for none. Default: the calendar's.",
        1,
        Limits.HistoryPeriods
    );

    private static readonly Option<string?> Output = Flag.Output(
        "the levels and the orders to place now, as .csv, .xlsx or .json"
    );

    public static Verb Create() =>
        new(
            "plan",
            "Find a policy for every item of a sales history.",
            "multistage plan trees/bakery-sales.csv --model trees/catalogue.json --backtest 14 --output plan.csv",
            Execute,
            [
                Sales,
                Model,
                Items,
                Forecast,
                Backtest,
                Season,
                .. SalesFlags.All,
                Flags.Seed,
                Flags.Threads,
                .. ClusterFlags.All,
                Output,
                Flags.Report,
            ]
        );

    private static int Execute(Run run)
    {
        string? output = run.Destination(Output, PlanFile.Endings);
        string model = run.Get(Model)
            ?? throw new ArgumentException("plan needs --model, which gives the horizon and the costs.");
        var template = InventoryFile.ReadTemplate(model, run.Warn);
        var sales = SalesFile.Read(run.Get(Sales), SalesFlags.ForSales(run), run.Warn, run.CancellationToken);
        var items = run.Get(Forecast) is { } forecast ? WithForecast(run, sales, forecast) : sales.Items;
        if (run.Get(Items) is { } table)
        {
            items = ItemTable.Apply(table, items, template, run.Warn);
        }

        var options = new PlanOptions
        {
            Season = run.Get(Season) ?? sales.Season,
            Backtest = run.Get(Backtest) ?? 0,
            Threads = run.Get(Flags.Threads),
            Pool = run.Pool,
        };
        var clock = new Clock();
        var plans = Planner.Run(items, template, options, run.Progress, run.CancellationToken);
        var view = new PlanView(items, plans)
        {
            Sales = sales,
            Elapsed = clock.Elapsed,
            ShowsBacktest = run.Has(Backtest),
        };
        run.Warn(view.Warnings());
        bool anyPlanned = plans.Any(plan => plan.Failure is null);
        if (output is not null && anyPlanned)
        {
            PlanFile.Write(plans, output, run.CancellationToken);
        }

        run.Print(view);
        return anyPlanned ? Exit.Done : Exit.NoAnswer;
    }

    private static IReadOnlyList<PlanItem> WithForecast(Run run, SalesHistory sales, string path)
    {
        var forecast = SalesFile.Read(path, SalesFlags.ForForecast(run), run.Warn, run.CancellationToken);
        var items = new InputFile(path, null).Checked("", () => sales.WithForecast(forecast));
        if (run.Has(Backtest))
        {
            run.Warn("The backtest fits each item from its history, since the forecast covers only the future.");
        }

        return items;
    }
}
