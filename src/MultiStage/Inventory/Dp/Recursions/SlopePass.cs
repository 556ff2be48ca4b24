using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// The expectation of a pass that holds slopes in place of values: for independent demand, backorders, no lead time
/// and no capacity. A subclass chooses the order.
/// </summary>
/// <remarks>
/// <para>
/// Slopes are better conditioned than values. V is a line up to some stock, and its "rise" is what its slope gains on
/// that line's in each cell above. So only the rise has to be convolved with the demand:
/// </para>
/// <code>
/// V(t + 1, y) = intercept + slope·y + ∫ rise, up to y
/// G′(t, x)    = (c + h + γ·slope) − (h + b)·Prob(D > x) + γ·E rise(x − D)
/// </code>
/// <para>
/// Each period works in one row, with an element for each cell. The row first holds E rise(x − D), then G′, and
/// in the end the rise of V(t). Two rows take turns, so that the rise of V(t + 1) is still there to be read.
/// </para>
/// </remarks>
internal abstract class SlopePass : BackwardPass
{
    /// <summary>Enough cells to repay handing them to another thread.</summary>
    protected const int CellsPerTask = 16_384;

    /// <summary>A slope within this share of the costs that it sums is zero but for rounding.</summary>
    protected const double SlopeNoise = 1e-13;

    private readonly Buffer _evenRow;
    private readonly Buffer _oddRow;

    // Element i of these is Prob(D > Low + i) and Prob(D = Low + i), for the period being solved.
    private readonly Buffer _survival;
    private readonly Buffer _masses;
    private int _pointsDiscretised;

    /// <param name="terms">The model.</param>
    /// <param name="windows">The cells of each period.</param>
    /// <param name="spareBelow">The elements that each row has before the first cell of its window.</param>
    /// <param name="settings">How to run.</param>
    protected SlopePass(InventoryTerms terms, StockWindows windows, int spareBelow, PassSettings settings)
        : base(terms, windows.Step, settings)
    {
        Windows = windows;
        _survival = new Buffer(windows.MostCells);
        _masses = new Buffer(windows.MostCells);

        // A row has a window's width to spare at its end, into which its rise is extended for the next convolution.
        _evenRow = new Buffer(spareBelow + (2 * windows.MostCells));
        _oddRow = new Buffer(spareBelow + (2 * windows.MostCells));
    }

    protected StockWindows Windows { get; }

    /// <summary>V of the period solved last. Before any is, it is zero.</summary>
    protected ValueFunction CostToGo { get; set; }

    protected Span<double> Row(int t) => t % 2 == 0 ? _evenRow.Span : _oddRow.Span;

    /// <summary>Prob(D > x) in each cell of the window, as far as demand goes. It is zero in the rest.</summary>
    protected ReadOnlySpan<double> Survival(int t) => _survival.Span[..DemandPoints(t)];

    /// <summary>While period index t is being solved: the rise of V(t + 1) in its last cell and beyond.</summary>
    protected double LastRise(int t) => CostToGo.Cells == 0 ? 0 : Row(t + 1)[CostToGo.RowIndex + CostToGo.Cells - 1];

    /// <summary>Fills in E rise(x − D) for the cells x of period index t's window.</summary>
    /// <param name="t">The period index.</param>
    /// <param name="result">
    /// One element for each cell. If the rise starts below zero, that many cells below the window come first.
    /// </param>
    /// <returns>A bound on the rounding error, as a share of the largest rise.</returns>
    protected double ExpectRise(int t, Span<double> result)
    {
        Discretise(t);

        // In the first cells, even the lowest demand leaves a stock at which V is still a line.
        int onLine = CostToGo.Cells == 0 ? result.Length : (int)Math.Clamp(CostToGo.FirstPoint, 0, result.Length);
        result[..onLine].Clear();
        int count = result.Length - onLine;
        if (count == 0)
        {
            return 0;
        }

        // A window that stops short has passed all remaining demand, where V's slope is constant.
        var rise = Row(t + 1).Slice(CostToGo.RowIndex, count);
        rise[Math.Min(CostToGo.Cells, count)..].Fill(LastRise(t));
        return Settings.Kernels.Convolve(rise, Masses(t, count), result[onLine..], Settings.Threads);
    }

    /// <summary>Turns E rise(x − D) into constant − bend·Prob(D > x) + γ·E rise(x − D).</summary>
    protected void AddOwnSlopes(Span<double> slopes, ReadOnlySpan<double> survival, double constant, double bend)
    {
        if (Terms.Discount != 1)
        {
            TensorPrimitives.Multiply(slopes, Terms.Discount, slopes);
        }

        TensorPrimitives.Add(slopes, constant, slopes);
        TensorPrimitives.MultiplyAdd(survival, -bend, slopes[..survival.Length], slopes[..survival.Length]);
    }

    /// <summary>After the first period is solved: ∫ rise up to the initial stock, and the rise there.</summary>
    protected (double Integral, double Rise) RiseToInitialStock()
    {
        double cellsAbove = GridSteps.Position(Terms.Initial, Step) - CostToGo.FirstPoint;
        if (cellsAbove <= 0)
        {
            return (0, 0);
        }

        var rise = Row(0).Slice(CostToGo.RowIndex, CostToGo.Cells);
        int cell = (int)Math.Min(cellsAbove, rise.Length - 1);
        double integral = Step * (TensorPrimitives.Sum(rise[..cell]) + ((cellsAbove - cell) * rise[cell]));
        return (integral, rise[cell]);
    }

    protected sealed override void ReleaseBuffers()
    {
        _oddRow.Dispose();
        _evenRow.Dispose();
        _masses.Dispose();
        _survival.Dispose();
    }

    private int DemandPoints(int t) => Windows.Demand[t].PointsWithin(Windows.Cells(t));

    private void Discretise(int t)
    {
        int points = DemandPoints(t);
        bool isSameLaw = t + 1 < Terms.Periods && Windows.Demand[t].Law == Windows.Demand[t + 1].Law;
        if (isSameLaw && points <= _pointsDiscretised)
        {
            return;
        }

        Workers.ForRanges(0, points, CellsPerTask, Settings.Threads, (start, end) =>
        {
            Windows.Demand[t].Survival(Settings.Kernels, _survival.Span[start..end], start);
            GridLaw.Masses(_survival.Span[start..end], _masses.Span[start..end]);
        });

        // A task's first mass depends on the task before it.
        for (int i = CellsPerTask; i < points; i += CellsPerTask)
        {
            _masses.Span[i] = _survival.Span[i - 1] - _survival.Span[i];
        }

        _pointsDiscretised = points;
    }

    /// <summary>The masses that a convolution of this length reads.</summary>
    private ReadOnlySpan<double> Masses(int t, int length)
    {
        // With a rise that starts below zero, more of the law matters than the window is wide.
        int points = DemandPoints(t);
        bool needsMore = Windows.Demand[t].PointsWithin(length) > points;
        return needsMore ? Windows.Demand[t].Masses(Settings.Kernels, length) : _masses.Span[..points];
    }

    /// <summary>V(y) = Intercept + Slope·y + ∫ rise, up to y.</summary>
    /// <param name="Intercept">Of the line that V follows at low stocks.</param>
    /// <param name="Slope">Of that line.</param>
    /// <param name="FirstPoint">The grid point at which the rise starts.</param>
    /// <param name="RowIndex">Where the rise starts in its period's row.</param>
    /// <param name="Cells">The length of the rise. Beyond that it stays as in its last cell.</param>
    protected readonly record struct ValueFunction(
        double Intercept,
        double Slope,
        long FirstPoint,
        int RowIndex,
        int Cells
    );
}
