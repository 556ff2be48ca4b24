namespace MultiStage;

/// <summary>The service that a policy gives, over the periods that an order can reach.</summary>
public sealed class ServiceResult
{
    internal ServiceResult(double serviceLevel, double fillRate, double shortageCost)
    {
        ServiceLevel = serviceLevel;
        FillRate = fillRate;
        ShortageCost = shortageCost;
    }

    /// <summary>The share of periods in which all of that period's demand is met from stock.</summary>
    public double ServiceLevel { get; }

    /// <summary>The share of demand that is met from stock in its own period.</summary>
    public double FillRate { get; }

    /// <summary>
    /// The lowest cost of a unit owed for a period, or of a lost sale, whose best policy meets the target.
    /// </summary>
    public double ShortageCost { get; }
}
