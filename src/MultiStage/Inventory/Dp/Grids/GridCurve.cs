namespace MultiStage;

/// <summary>A piecewise linear function: its values at consecutive grid points, and its slopes beyond them.</summary>
/// <param name="Step">The grid's step.</param>
/// <param name="First">The first point.</param>
/// <param name="Memory">Element i is the value at the stock (First + i)·Step.</param>
/// <param name="LeftSlope">Per unit of stock, below the first point.</param>
/// <param name="RightSlope">Per unit of stock, above the last point.</param>
internal sealed record GridCurve(
    double Step,
    long First,
    ArraySegment<double> Memory,
    double LeftSlope,
    double RightSlope
)
{
    public Span<double> Values => Memory;

    /// <summary>One more known point, which may lie between two of the grid.</summary>
    public (double Stock, double Value)? Kink { get; init; }

    /// <summary>A curve that goes on to the right as it does in its last cell.</summary>
    public static GridCurve Extrapolating(double step, long first, ArraySegment<double> values, double leftSlope) =>
        new(step, first, values, leftSlope, (values[^1] - values[^2]) / step);

    public double At(double stock)
    {
        double position = GridSteps.Position(stock, Step) - First;
        if (position <= 0)
        {
            return Values[0] + (LeftSlope * position * Step);
        }

        double last = Values.Length - 1;
        if (position >= last)
        {
            return Values[^1] + (RightSlope * (position - last) * Step);
        }

        int cell = (int)position;
        double share = position - cell;
        if (Kink is { } kink)
        {
            double kinkShare = GridSteps.Position(kink.Stock, Step) - First - cell;
            if (kinkShare is > 0 and < 1)
            {
                return share <= kinkShare
                    ? double.Lerp(Values[cell], kink.Value, share / kinkShare)
                    : double.Lerp(kink.Value, Values[cell + 1], (share - kinkShare) / (1 - kinkShare));
            }
        }

        return double.Lerp(Values[cell], Values[cell + 1], share);
    }
}

/// <summary>Curves by state of demand.</summary>
internal static class GridCurves
{
    /// <summary>A list of one curve stands for every state.</summary>
    public static GridCurve InState(this GridCurve[] curves, int state) => curves[state % curves.Length];
}
