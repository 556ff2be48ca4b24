using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// A law of demand moved onto a grid: each value's probability is split between its two neighbouring points so that
/// the mean is kept.
/// </summary>
/// <remarks>
/// The two laws have the same E[D − x]⁺ at grid points, so Prob(grid demand > point i) is that function's drop over
/// the cell from i to i + 1, divided by the step.
/// </remarks>
internal readonly struct GridLaw
{
    // The standard normal's expected excess is tabled as polynomials, one from each whole number of deviations
    // between −9 and 8. They overlap by a quarter, so that a cell no wider than that lies within one.
    private const int NormalReach = 9;
    private const int NormalPieces = 2 * NormalReach;
    private const double NormalOverlap = 0.25;
    private const double NormalPieceWidth = 1 + NormalOverlap;

    // A fit costs 16 values of the function and may fail, so fewer points than this are computed one by one.
    private const int FewestToFit = 64;

    // The errors of a computed E[D − x]⁺. Rounding is a share of the mean, and the cut tails a share of the range.
    private const double AtomRounding = 4e-15;
    private const double FormulaRounding = 2e-15;
    private const double CutTails = 1e-17;

    // The incomplete gamma function loses digits in proportion to its shape.
    private const double GammaRounding = 1e-14;

    // A fit's error is only estimated, so the allowance for it is this many times its tolerance.
    private const int FitSafety = 32;

    // Each piece is fitted when it is first needed.
    private static readonly double[]?[] NormalTable = new double[NormalPieces][];

    public GridLaw(Law law, double step)
    {
        var (low, high) = law.Range;
        Law = law;
        Step = step;
        Low = (long)Math.Floor(GridSteps.Position(low, step));
        High = (long)Math.Min(Math.Ceiling(GridSteps.Position(high, step)), GridSteps.LargestIndex);
    }

    /// <summary>The true law.</summary>
    public Law Law { get; }

    public double Step { get; }

    /// <summary>The lowest point with any probability.</summary>
    public long Low { get; }

    /// <summary>The highest point with any probability.</summary>
    public long High { get; }

    public static GridLaw[] OfEach(Law[] laws, double step) => Array.ConvertAll(laws, law => new GridLaw(law, step));

    /// <summary>δ: the most by which the grid law's E[D − x]⁺ exceeds the true one, over all x.</summary>
    public static double Gap(Law law, double step)
    {
        if (law is DiscreteLaw atoms)
        {
            bool holdsEveryCount = !atoms.IsComplete && double.IsInteger(GridSteps.Position(1, step));
            return holdsEveryCount ? 0 : GapOfAtoms(atoms, step);
        }

        // A cell of probability p adds at most p·step/4. A gamma density with no bound is falling, so its first cell
        // is the heaviest.
        double heaviestCell = law is GammaLaw && double.IsInfinity(law.MaxDensity) ? law.Cdf(step) : 1;
        return Math.Min(law.MaxDensity * step * step / 8, heaviestCell * step / 4);
    }

    /// <summary>
    /// An allowance for the error of the computed E[D − x]⁺: rounding, interpolation, and the tails beyond
    /// <see cref="Law.Range"/>.
    /// </summary>
    public static double Inaccuracy(Law law) =>
        law is DiscreteLaw ? AtomRounding * law.Mean : FitSafety * FitTolerance(law);

    /// <summary>The probabilities of the points from <see cref="Low"/> on, from their survival probabilities.</summary>
    public static void Masses(ReadOnlySpan<double> survival, Span<double> result)
    {
        result[0] = 1 - survival[0];
        TensorPrimitives.Subtract(survival[..(result.Length - 1)], survival[1..result.Length], result[1..]);
    }

    /// <summary>The number of points from <see cref="Low"/> to <see cref="High"/>, but at most this many.</summary>
    public int PointsWithin(int most) => (int)Math.Min(most, High - Low + 1);

    /// <summary>The probabilities of at most this many points, from <see cref="Low"/> on.</summary>
    public double[] Masses(Kernels kernels, int most)
    {
        double[] masses = GC.AllocateUninitializedArray<double>(PointsWithin(most));
        using var survival = new Buffer(masses.Length);
        Survival(kernels, survival.Span);
        Masses(survival.Span, masses);
        return masses;
    }

    /// <summary>Fills in Prob(grid demand > i) for i from <see cref="Low"/> + <paramref name="skip"/> on.</summary>
    public void Survival(Kernels kernels, Span<double> result, int skip = 0)
    {
        long first = Low + skip;
        int count = (int)Math.Clamp(High - first, 0, result.Length);
        result[count..].Clear();
        result = result[..count];

        // Cutting a law at zero changes nothing above zero.
        var uncut = Law is CensoredLaw censored ? censored.Inner : Law;
        switch (uncut)
        {
            case DiscreteLaw { IsComplete: false } counts when Step == 1:
                counts.AtOrAbove.Slice(Math.Min(skip + 1, counts.Values.Length), count).CopyTo(result);
                break;
            case DiscreteLaw atoms:
                FromAtoms(atoms, first, result);
                break;
            case NormalLaw normal when Step / normal.StandardDeviation <= NormalOverlap:
                FromNormalTable(kernels, normal, first, result);
                break;
            case GammaLaw or LogNormalLaw:
                ByInterpolation(kernels, first, result);
                break;
            default:
                PointByPoint(first, result);
                break;
        }
    }

    // An atom of mass p, a share s of the way through its cell, adds at most p·s·(1 − s) steps within that cell.
    private static double GapOfAtoms(DiscreteLaw atoms, double step)
    {
        double worst = 0;
        double inCell = 0;
        double previousCell = double.NaN;
        for (int i = 0; i < atoms.Values.Length; i++)
        {
            double position = GridSteps.Position(atoms.Values[i], step);
            double cell = Math.Floor(position);
            if (cell != previousCell)
            {
                inCell = 0;
                previousCell = cell;
            }

            double share = position - cell;
            inCell += atoms.Masses[i] * share * (1 - share);
            worst = Math.Max(worst, inCell);
        }

        return worst * step;
    }

    private static double FitTolerance(Law law)
    {
        double ownError =
            law is GammaLaw
                ? GammaRounding * (law.StandardDeviation + (law.Mean * law.Mean / law.StandardDeviation))
                : CutTails * (law.Range.High - law.Range.Low);
        return (FormulaRounding * law.Mean) + ownError;
    }

    // Summed from the top, so that small tail probabilities keep their digits.
    private void FromAtoms(DiscreteLaw atoms, long first, Span<double> result)
    {
        // Whole numbers over a whole step need no rounding to fall on their points.
        bool isExact = !atoms.IsComplete && double.IsInteger(Step);
        double aboveCell = 0;
        int atom = atoms.Values.Length - 1;
        for (int i = result.Length - 1; i >= 0; i--)
        {
            double inCell = 0;
            double movedUp = 0;
            for (; atom >= 0; atom--)
            {
                double value = atoms.Values[atom];
                double share = (isExact ? value / Step : GridSteps.Position(value, Step)) - (first + i);
                if (share <= 0)
                {
                    break;
                }

                inCell += atoms.Masses[atom];
                movedUp += atoms.Masses[atom] * Math.Min(1, share);
            }

            result[i] = aboveCell + movedUp;
            aboveCell += inCell;
        }
    }

    private void FromNormalTable(Kernels kernels, NormalLaw normal, long first, Span<double> result)
    {
        const double HalfWidth = NormalPieceWidth / 2;
        double zPerCell = Step / normal.StandardDeviation;
        double firstZ = ((first * Step) - normal.Mean) / normal.StandardDeviation;
        int done = 0;
        while (done < result.Length)
        {
            double z = firstZ + (done * zPerCell);
            int piece = Math.Clamp((int)Math.Floor(z) + NormalReach, 0, NormalPieces - 1);
            int start = piece - NormalReach;
            double end = start + NormalPieceWidth;
            double[] fit = NormalTable[piece] ??= ChebyshevFit.Of(NormalLaw.StandardExcess, start, end, out _);

            int count = (int)Math.Clamp((end - z) / zPerCell, 1, result.Length - done);
            double u = (z - start - HalfWidth) / HalfWidth;
            kernels.PolynomialDrops(fit, u, zPerCell / HalfWidth, 1 / zPerCell, result.Slice(done, count));
            done += count;
        }
    }

    // Halves the range until a polynomial fits. Near zero, where these laws are not smooth, that ends in single points.
    private void ByInterpolation(Kernels kernels, long first, Span<double> result)
    {
        if (result.Length < FewestToFit)
        {
            PointByPoint(first, result);
            return;
        }

        bool isClearOfZero = first >= result.Length;
        if (isClearOfZero)
        {
            double[] fit = ChebyshevFit.Of(
                Law.ExpectedExcess,
                first * Step,
                (first + result.Length) * Step,
                out double error
            );
            if (error <= FitTolerance(Law))
            {
                kernels.PolynomialDrops(fit, -1, 2.0 / result.Length, 1 / Step, result);
                return;
            }
        }

        int half = result.Length / 2;
        ByInterpolation(kernels, first, result[..half]);
        ByInterpolation(kernels, first + half, result[half..]);
    }

    private void PointByPoint(long first, Span<double> result)
    {
        double excess = Law.ExpectedExcess(first * Step);
        for (int i = 0; i < result.Length; i++)
        {
            double nextExcess = Law.ExpectedExcess((first + i + 1) * Step);
            result[i] = (excess - nextExcess) / Step;
            excess = nextExcess;
        }
    }
}
