using System.Numerics;
using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// Sums and expectations of piecewise linear functions on one grid. A result starts where it stops being a line, and
/// ends at a top point that the caller gives.
/// </summary>
internal sealed class CurveAlgebra(DemandChain chain, double step, PassSettings settings)
{
    // A move this unlikely changes no digit of a sum, and leaving it out keeps the sum short.
    private const double NegligibleMove = 1e-16;

    // The cache of discretised laws is emptied when it passes either of these, which keeps it to about 8 MB.
    private const int MostCachedLaws = 256;
    private const int MostCachedMasses = 1 << 20;

    // A curve can start below zero, so a law is discretised for this many times the points up to the top.
    private const double MassesPerTop = 1.5;

    // With a lead time, or the same demand in every period, a law is used again and again.
    private readonly Dictionary<Law, double[]> _cachedMasses = [];

    /// <summary>Where results are put. It takes back no memory unless its periods are started.</summary>
    public CurveArena Arena { get; } = new();

    public GridCurve Zero => new(step, 0, new double[1], 0, 0);

    /// <summary>Adds start + i·rise to element i.</summary>
    public static void AddLine(Span<double> values, double start, double rise)
    {
        if (start == 0 && rise == 0)
        {
            return;
        }

        int width = Vector<double>.Count;
        int i = 0;
        for (; i + width <= values.Length; i += width)
        {
            var line = (Vector<double>.Indices + new Vector<double>(i)) * rise;
            var sum = new Vector<double>(values[i..]) + line + new Vector<double>(start);
            sum.CopyTo(values[i..]);
        }

        for (; i < values.Length; i++)
        {
            values[i] = values[i] + (i * rise) + start;
        }
    }

    /// <summary>The cost of ending a period with a stock of <paramref name="offset"/> more than the argument.</summary>
    public GridCurve StockCost(double holding, double shortage, double offset = 0)
    {
        // The two points between which the stock passes zero.
        long first = (long)Math.Floor(GridSteps.Position(-offset, step));
        double stock = Math.Min(0, offset + (first * step));
        return new GridCurve(step, first, new[] { -shortage * stock, holding * (stock + step) }, -shortage, holding);
    }

    /// <summary>Σ weight·curve, up to the point <paramref name="top"/>.</summary>
    public GridCurve Sum(long top, params ReadOnlySpan<(GridCurve Curve, double Weight)> terms)
    {
        settings.CancellationToken.ThrowIfCancellationRequested();
        var (first, leftSlope, rightSlope) = Outline(top, terms);
        var values = Arena.Take((int)(top - first + 1));
        Fill(values, first, terms);
        return new GridCurve(step, first, values, leftSlope, rightSlope);
    }

    /// <summary>The same function, with its points listed from a lower one, <paramref name="first"/>.</summary>
    public GridCurve ExtendDown(GridCurve curve, long first, long top) =>
        Sum(Math.Max(top, curve.First + 1), (curve, 1), (Zero with { First = first }, 1));

    /// <summary>
    /// For each state i before period index t, the curve x ↦ Σ Prob(i → j)·E after(j)(x − D(j)), up to the
    /// point <paramref name="top"/>. The sum is over the new states j, and D(j) is the demand in state j.
    /// </summary>
    public GridCurve[] Expect(int t, Func<int, GridCurve> after, long top) =>
        ExpectSum(t, state => [(after(state), 1)], top);

    /// <summary><see cref="Expect"/> over a run of periods from index t, which may go round a season.</summary>
    public GridCurve[] ExpectOver(int t, int periods, GridCurve[] after, long top)
    {
        for (int later = periods - 1; later >= 0; later--)
        {
            after = Expect((t + later) % chain.Laws.Length, after.InState, top);
        }

        return after;
    }

    /// <summary><see cref="Expect"/> of a weighted sum of curves, which is never itself made.</summary>
    public GridCurve[] ExpectSum(int t, Func<int, (GridCurve Curve, double Weight)[]> after, long top)
    {
        var laws = chain.Laws[t];
        double[][] masses = Array.ConvertAll(laws, law => CachedMasses(law, top));

        // The threads go to the states, or to the convolution if there is only one.
        int threadsPerState = laws.Length == 1 ? settings.Threads : 1;
        var byNewState = new GridCurve[laws.Length];
        Workers.For(
            laws.Length,
            settings.Threads,
            state => byNewState[state] = ExpectInState(after(state), laws[state], masses[state], top, threadsPerState),
            settings.CancellationToken
        );

        return BeforeMove(t, byNewState, top);
    }

    /// <summary>For each state before period index t, the mean of a curve for each new state.</summary>
    public GridCurve[] BeforeMove(int t, GridCurve[] byNewState, long top)
    {
        double[][] moves = chain.Moves[t];
        bool hasOneState = moves is [[1]];
        return hasOneState ? byNewState : Array.ConvertAll(moves, row => Mix(byNewState, row, top));
    }

    /// <summary>A law's probabilities from its lowest point on: all of them, or at least this many.</summary>
    public double[] Masses(Law law, int points)
    {
        double[] masses = CachedMasses(law, points);
        var demand = new GridLaw(law, step);
        if (masses.Length < demand.PointsWithin(points))
        {
            _cachedMasses[law] = masses = demand.Masses(settings.Kernels, points);
        }

        return masses;
    }

    private GridCurve Mix(GridCurve[] curves, double[] probabilities, long top) =>
        Sum(top, [.. curves.Zip(probabilities, (curve, p) => (curve, p < NegligibleMove ? 0 : p))]);

    /// <summary>Adds weight·curve to the values of the points from <paramref name="first"/> on.</summary>
    private void AddCurve(Span<double> values, long first, GridCurve curve, double weight)
    {
        int start = (int)Math.Min(curve.First - first, values.Length);
        int count = Math.Min(curve.Values.Length, values.Length - start);

        double atFirst = curve.Values[0] - (curve.LeftSlope * step * (curve.First - first));
        AddLine(values[..start], weight * atFirst, weight * curve.LeftSlope * step);

        var listed = values.Slice(start, count);
        TensorPrimitives.MultiplyAdd(curve.Values[..count], weight, listed, listed);

        double pastLast = curve.Values[^1] + (curve.RightSlope * step);
        AddLine(values[(start + count)..], weight * pastLast, weight * curve.RightSlope * step);
    }

    /// <summary>x ↦ E curve(x − D).</summary>
    /// <remarks>
    /// A curve is its left-hand line plus a rest that is zero below its first point. The line's mean needs only the
    /// mean demand, so only the rest is convolved.
    /// </remarks>
    private GridCurve ExpectInState((GridCurve, double)[] terms, Law law, double[] masses, long top, int threads)
    {
        settings.CancellationToken.ThrowIfCancellationRequested();
        var demand = new GridLaw(law, step);
        var (first, leftSlope, _) = Outline(top, terms);
        using var buffer = new Buffer((int)Math.Max(top - demand.Low - first, 1) + 1);
        var rest = buffer.Span;
        Fill(rest, first, terms);
        double atFirst = rest[0];
        AddLine(rest, -atFirst, -leftSlope * step);
        if (masses.Length < demand.PointsWithin(rest.Length))
        {
            masses = demand.Masses(settings.Kernels, rest.Length);
        }

        var values = Arena.Take(rest.Length);
        settings.Kernels.Convolve(rest, masses, values, threads);
        double meanOfLine = atFirst + (leftSlope * ((demand.Low * step) - law.Mean));
        AddLine(values, meanOfLine, leftSlope * step);
        return GridCurve.Extrapolating(step, first + demand.Low, values, leftSlope);
    }

    /// <summary>Where a sum of curves stops being a line, and its slopes at the two ends.</summary>
    private (long First, double LeftSlope, double RightSlope) Outline(
        long top,
        ReadOnlySpan<(GridCurve Curve, double Weight)> terms
    )
    {
        long first = top - 1;
        double leftSlope = 0;
        double rightSlope = 0;
        foreach (var (curve, weight) in terms)
        {
            leftSlope += weight * curve.LeftSlope;
            rightSlope += weight * curve.RightSlope;
            if (weight != 0)
            {
                first = Math.Min(first, curve.First);
            }
        }

        GridLimits.CheckPoints(top - first, step, Limits.GridPoints);
        return (first, leftSlope, rightSlope);
    }

    private void Fill(Span<double> values, long first, ReadOnlySpan<(GridCurve Curve, double Weight)> terms)
    {
        values.Clear();
        foreach (var (curve, weight) in terms)
        {
            if (weight != 0)
            {
                AddCurve(values, first, curve, weight);
            }
        }
    }

    private double[] CachedMasses(Law law, long top)
    {
        if (_cachedMasses.TryGetValue(law, out double[]? masses))
        {
            return masses;
        }

        bool isFull =
            _cachedMasses.Count > MostCachedLaws
            || _cachedMasses.Values.Sum(cached => (long)cached.Length) > MostCachedMasses;
        if (isFull)
        {
            _cachedMasses.Clear();
        }

        settings.CancellationToken.ThrowIfCancellationRequested();
        int most = (int)Math.Clamp(MassesPerTop * top, 2, Limits.GridPoints);
        masses = new GridLaw(law, step).Masses(settings.Kernels, most);
        _cachedMasses[law] = masses;
        return masses;
    }
}
