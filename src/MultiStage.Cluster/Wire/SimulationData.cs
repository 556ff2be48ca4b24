namespace MultiStage.Cluster;

/// <summary>A simulation of inventory policies.</summary>
[GenerateSerializer, Immutable]
internal sealed record SimulationData(
    InventoryData Model,
    RuleData[][] Policies,
    int Samples,
    long Seed,
    double[][]? Paths,
    int? Periods
) : JobData
{
    // A reply has, for each policy, a row of its paths' costs and a row of their totals.
    private const int RowsPerPolicy = 2;

    public static SimulationData From(SimulationJob job) =>
        new(
            InventoryData.Of(job.Model),
            Array.ConvertAll(job.Policies, RuleData.Of),
            job.Options.Samples,
            job.Options.Seed,
            job.Options.Paths?.Select(path => path.ToArray()).ToArray(),
            job.Options.Periods
        );

    public static SimulatedPiece[] Read(PieceReply reply) => [.. reply.Numbers!.Chunk(RowsPerPolicy).Select(FromRows)];

    public override OpenedJob Open(CancellationToken cancellationToken)
    {
        var options = new SimulationOptions
        {
            Samples = Samples,
            Seed = Seed,
            Paths = Paths,
            Periods = Periods,
        };
        var job = new SimulationJob(Model.Build(), Array.ConvertAll(Policies, RuleData.Build), options);
        return new OpenedJob(job.Activity, Run);

        PieceReply Run(int piece, ItemData[]? _)
        {
            var byPolicy = job.Run(piece, cancellationToken);
            return new PieceReply(PieceState.Done, [.. byPolicy.SelectMany(ToRows)]);
        }
    }

    private static double[][] ToRows(SimulatedPiece piece)
    {
        var total = piece.Total;
        double[] totals = [total.Cost, total.Demanded, total.Served, total.StockOuts, total.Stock];
        return [piece.Costs, totals];
    }

    private static SimulatedPiece FromRows(double[][] rows)
    {
        double[] totals = rows[1];
        return new SimulatedPiece(rows[0], new PathOutcome(totals[0], totals[1], totals[2], totals[3], totals[4]));
    }
}
