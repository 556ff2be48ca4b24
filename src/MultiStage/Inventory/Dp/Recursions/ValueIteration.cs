using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>One season of an endless model, as an operator T on the values at its start.</summary>
internal interface ISeason
{
    /// <summary>The number of values. Those of each state of demand follow those of the one before.</summary>
    int States { get; }

    /// <summary>The number of values in one state of demand.</summary>
    int Stocks { get; }

    /// <summary>Fills in TV.</summary>
    void Sweep(double[] later, double[] now);

    /// <summary>
    /// After a sweep, in one state of demand: the least of TV − V over the stocks that any policy can reach, and the
    /// most over those that the sweep's own policy can. That is infinite if the policy may leave the grid.
    /// </summary>
    Bounds Range(ReadOnlySpan<double> change);
}

/// <summary>Where an iteration ended.</summary>
/// <param name="Values">V, from which one more sweep gives the policy.</param>
/// <param name="Change">The range of TV − V.</param>
/// <param name="Likely">The best guess within that range.</param>
internal sealed record Iterate(double[] Values, Bounds Change, double Likely)
{
    /// <summary>The value, less TV at the start where that counts, and the most by which it can be out.</summary>
    /// <remarks>
    /// For any V, the long-run cost of a season is within the range of TV − V, and a discounted total is TV plus that
    /// much in each later season (Odoni's and MacQueen's bounds).
    /// </remarks>
    public (double Value, double Error) Rest(InventoryTerms terms)
    {
        double seasons = terms.Weight[^1] * terms.Discount;
        return (seasons * Likely, seasons * Math.Max(Change.Upper - Likely, Likely - Change.Lower));
    }
}

/// <summary>Relative value iteration, which goes on until its bounds meet.</summary>
/// <remarks>
/// Stock that goes round an order cycle makes the values go round too, and plain iteration then barely converges. The
/// mean of the values over one turn does not go round, so the iteration jumps to the mean when that is much better.
/// </remarks>
internal sealed class ValueIteration(ISeason season, DemandChain demand, PassSettings settings)
{
    // A range within this share of the values is rounding.
    private const double Noise = 1e-12;

    // A policy that still leaves the grid when all changes agree to this share will go on doing so.
    private const double Settled = 1e-3;

    // The mean is kept only while a sweep leaves more than this share of the spread, and taken when it leaves less than
    // the second.
    private const double SlowFall = 0.8;
    private const double WorthAJump = 0.3;

    // Bounds have stalled when they have not closed by a hundredth in this many sweeps, nor in most of those so far.
    private const double Progress = 0.99;
    private const int LeastPatience = 20_000;
    private const int PatienceFactor = 3;

    // Sweeps times states: about a minute.
    private const double MostWork = 2e10;

    private readonly int[] _reachable = demand.ReachableStarts();
    private readonly double[] _change = GC.AllocateUninitializedArray<double>(season.States);

    // The values since the mean was last started: the first of them, their sum and their number.
    private double[]? _first;
    private double[]? _sum;
    private int _summed;
    private double _spreadAtFirst = double.PositiveInfinity;

    /// <summary>The last iterate, whose bounds are still apart if they stalled or the time ran out.</summary>
    /// <param name="start">The first values, which it takes over; zeros by default.</param>
    public Iterate Run(double[]? start = null)
    {
        double[] values = start ?? new double[season.States];
        double[] next = GC.AllocateUninitializedArray<double>(season.States);
        double bestWidth = double.PositiveInfinity;
        long lastProgress = 0;
        for (long sweeps = 1; ; sweeps++)
        {
            season.Sweep(values, next);
            TensorPrimitives.Subtract(next, values, _change);
            var (lowest, highest) = Range();
            var (leastValue, mostValue) = Extremes.Of(next);
            double spread = Spread(_change);

            bool leavesGrid = double.IsInfinity(highest);
            double width = leavesGrid ? spread : highest - lowest;
            double wanted = Math.Max(
                (leavesGrid ? Settled : settings.Precision) * Math.Abs(lowest),
                Noise * Math.Max(Math.Abs(leastValue), Math.Abs(mostValue))
            );
            if (width < Progress * bestWidth)
            {
                (bestWidth, lastProgress) = (width, sweeps);
            }

            bool hasStalled = sweeps > LeastPatience + (PatienceFactor * lastProgress);
            if (!(width > wanted) || hasStalled || sweeps * values.Length > MostWork || settings.Clock.Expired)
            {
                double likely =
                    width > wanted ? Math.Clamp(ChangeAtBestStock(next), lowest, highest) : (lowest + highest) / 2;
                return new Iterate(values, new Bounds(lowest, highest), likely);
            }

            settings.Progress?.Report(new SolveProgress("Closing the bounds", Math.Min(1, wanted / width)));

            // A constant changes no decision, and taking one off keeps the values small.
            TensorPrimitives.Subtract(next, leastValue, next);
            JumpToMeanIfBetter(values, next, spread);
            (values, next) = (next, values);
        }
    }

    private static double Spread(double[] values)
    {
        var (least, most) = Extremes.Of(values);
        return most - least;
    }

    private Bounds Range()
    {
        var range = new Bounds(double.PositiveInfinity, double.NegativeInfinity);
        foreach (int state in _reachable)
        {
            var (lowest, highest) = season.Range(_change.AsSpan(state * season.Stocks, season.Stocks));
            range = new Bounds(Math.Min(range.Lower, lowest), Math.Max(range.Upper, highest));
        }

        return range;
    }

    /// <summary>A policy keeps near its best stock, so the change there settles long before that at the ends.</summary>
    private double ChangeAtBestStock(double[] values)
    {
        int first = demand.Initial * season.Stocks;
        return _change[first + TensorPrimitives.IndexOfMin<double>(values.AsSpan(first, season.Stocks))];
    }

    private void JumpToMeanIfBetter(double[] values, double[] next, double spread)
    {
        bool isFalling = spread < (_summed == 0 ? SlowFall : WorthAJump) * _spreadAtFirst;
        if (isFalling)
        {
            (_summed, _spreadAtFirst) = (0, spread);
            return;
        }

        _first ??= new double[values.Length];
        _sum ??= new double[values.Length];
        if (_summed == 0)
        {
            values.CopyTo(_first, 0);
            Array.Clear(_sum);
            _spreadAtFirst = spread;
        }

        TensorPrimitives.Add(_sum, values, _sum);
        _summed++;

        // Under one policy, the mean's own change is the mean of the changes.
        TensorPrimitives.Subtract(next, _first, _change);
        double spreadOfMean = Spread(_change) / _summed;
        if (spreadOfMean < WorthAJump * spread)
        {
            TensorPrimitives.Divide(_sum, _summed, next);
            (_summed, _spreadAtFirst) = (0, spreadOfMean);
        }
    }
}
