namespace MultiStage.Cluster;

/// <summary>What a catalogue's items share. The items themselves travel with their pieces.</summary>
[GenerateSerializer, Immutable]
internal sealed record CatalogueData(
    InventoryData Template,
    int? Season,
    int Backtest,
    CatalogueSalesData? Whole,
    CatalogueSalesData? ForBacktest
) : JobData
{
    public static CatalogueData From(PlanJob job)
    {
        // Only the horizon of the template's demand is used, and the demand itself might be unable to travel.
        var noDemand = RandomProcess.Independent(Enumerable.Repeat(Law.Constant(0), job.Template.Periods));
        var template = job.Template.WithDemand(noDemand);

        // An item's own costs can bring features that the template lacks.
        foreach (var costs in job.Items.Select(item => item.Costs).OfType<InventoryCosts>())
        {
            InventoryData.Capability.Require((template with { Costs = costs }).Features);
        }

        return new CatalogueData(
            InventoryData.Of(template),
            job.Options.Season,
            job.Options.Backtest,
            CatalogueSalesData.Of(job.Catalogue.Whole),
            CatalogueSalesData.Of(job.Catalogue.ForBacktest)
        );
    }

    public static PlanRecord[] Read(PieceReply reply) => Array.ConvertAll(reply.Plans!, plan => plan.Build());

    public override OpenedJob Open(CancellationToken cancellationToken)
    {
        var template = Template.Build();
        var options = new PlanOptions { Season = Season, Backtest = Backtest };
        var catalogue = new Catalogue(Whole?.Build(), ForBacktest?.Build());

        // A job of no items checks the options now, before any piece arrives.
        string activity = new PlanJob([], template, options).Activity;
        return new OpenedJob(activity, Run);

        PieceReply Run(int _, ItemData[]? items)
        {
            var batch = new PlanJob(Array.ConvertAll(items!, item => item.Build()), template, options, catalogue);
            var plans = batch.Gather(pool: null, threads: 1, progress: null, cancellationToken);
            return new PieceReply(PieceState.Done, Plans: Array.ConvertAll(plans, PlanData.Of));
        }
    }
}

/// <summary>A <see cref="CatalogueSales"/> on its way to a worker.</summary>
[GenerateSerializer, Immutable]
internal sealed record CatalogueSalesData(double[] Relative, double SignalShare)
{
    public static CatalogueSalesData? Of(CatalogueSales? sales) =>
        sales is null ? null : new(sales.Relative, sales.SignalShare);

    public CatalogueSales Build() => new(Relative, SignalShare);
}
