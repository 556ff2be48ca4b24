namespace MultiStage;

/// <summary>Why the top of a pass's grid is taken to be high enough.</summary>
internal enum StockRoom
{
    /// <summary>A theorem says that no higher stock can pay.</summary>
    ByTheorem,

    /// <summary>It is above all demand, which is far more than a finer grid would need.</summary>
    AllDemand,

    /// <summary>It is well above what the policy orders up to, but nothing proves that this is enough.</summary>
    Capped,
}

/// <summary>The result of one backward pass on one grid.</summary>
/// <param name="Step">The grid's step.</param>
/// <param name="Points">The most points that any period used.</param>
/// <param name="Value">The optimal cost when demand is moved onto the grid.</param>
/// <param name="Policy">The policy that attains it.</param>
internal sealed record GridPass(double Step, int Points, double Value, InventoryPolicy Policy)
{
    /// <summary>
    /// Given a step, the most by which its grid's value can exceed the true optimum; null where no bound is proved.
    /// </summary>
    public Func<double, double>? Excess { get; init; }

    /// <summary>Likewise, the most by which it can fall short. Null if that is nothing, as for convex costs.</summary>
    public Func<double, double>? Deficit { get; init; }

    /// <summary>
    /// The best order at the initial stock, where that may lie between the points that the policy was read from.
    /// </summary>
    public double? FirstOrder { get; init; }

    /// <summary>How high its grid reached.</summary>
    public StockRoom Room { get; init; }

    /// <summary>An allowance for floating-point error in the value, in either direction.</summary>
    public double Rounding { get; init; }

    /// <summary>
    /// On request, G by period index and state: the cost from that period on of holding a stock after ordering, with
    /// the unit cost of all of it.
    /// </summary>
    public GridCurve[][]? Curves { get; init; }

    /// <summary>The width that a grid of this step gives the bounds; null where none are proved.</summary>
    public double? GridError(double step) => Excess?.Invoke(step) + (Deficit?.Invoke(step) ?? 0);
}
