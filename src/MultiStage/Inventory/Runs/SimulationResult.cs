namespace MultiStage;

/// <summary>How one policy did.</summary>
public sealed class SimulationResult
{
    /// <param name="costs">This policy's cost on each path.</param>
    /// <param name="baseline">The first policy's cost on the same paths.</param>
    /// <param name="total">This policy's outcomes, summed over the paths.</param>
    /// <param name="job">The simulation.</param>
    internal SimulationResult(double[] costs, double[] baseline, PathOutcome total, SimulationJob job)
    {
        Job = job;
        Cost = Estimate.Of(costs);
        ExtraCost = Estimate.Of([.. costs.Zip(baseline, (own, first) => own - first)]);
        Distribution = Distribution.OfSample(costs);
        FillRate = total.Demanded > 0 ? total.Served / total.Demanded : 1;
        StockOutRate = total.StockOuts / Math.Max(1, job.ServedPeriods) / costs.Length;
        AverageStock = total.Stock / Math.Max(1, job.ServedPeriods) / costs.Length;
    }

    /// <summary>The mean total cost; for a long-run average, the mean cost per period.</summary>
    public Estimate Cost { get; }

    /// <summary>How much more it costs than the first policy, path by path.</summary>
    public Estimate ExtraCost { get; }

    /// <summary>The total cost of each path.</summary>
    public Distribution Distribution { get; }

    /// <summary>The share of demand that was met from stock in its own period.</summary>
    public double FillRate { get; }

    /// <summary>The share of periods in which some of that period's demand was not met.</summary>
    public double StockOutRate { get; }

    /// <summary>The mean stock on hand at the end of a period.</summary>
    public double AverageStock { get; }

    /// <summary>The simulation that it is part of, whose stock a report plots.</summary>
    internal SimulationJob Job { get; }
}
