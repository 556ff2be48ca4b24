using System.Numerics;
using System.Runtime.CompilerServices;

namespace MultiStage;

/// <summary>Convolution as a product of polynomials, by a transform made for that alone.</summary>
/// <remarks>
/// <para>
/// A real polynomial modulo x^2N + 1 is a complex one modulo x^N − i: coefficient N + j becomes the imaginary part of
/// coefficient j. A modulus x^L − r splits into x^(L/2) ∓ √r, again and again, down to leaves of one or three
/// vectors. The two factors are split, their leaves are multiplied directly, and the products are joined by the inverse
/// steps. A piece has one twiddle factor and nothing is reordered, so every step is plain vector arithmetic.
/// </para>
/// <para>
/// Data lie as a vector of real parts, then a vector of imaginary parts. Sizes and lengths count complex coefficients,
/// so offsets in doubles are twice as large. A piece's node is the place of its r in <see cref="FftRoots"/>.
/// </para>
/// </remarks>
internal static unsafe partial class FftConvolution<TLanes, TVector>
    where TLanes : struct, ILanes<TVector>
    where TVector : struct
{
    // Two pieces of this many coefficients take 24 KB, which fits in the first-level cache.
    private const int CacheBlock = 768;

    // A smaller transform is over before threads can help.
    private const int ParallelSize = 1 << 14;

    // Enough work for one task of the last join to outweigh handing it out. It is a whole number of vectors.
    private const int JoinsPerTask = 8192;

    // A section of a long signal is at least this long, and this many times the weights, so that little of it overlaps.
    private const int LeastSection = 2048;
    private const int SectionPerWeight = 4;

    // Even with leaves of three vectors, this leaves the top step four pieces to split into.
    private const int FewestVectors = 16;

    // Vectors are aligned to cache lines, so that no load straddles two.
    private const int CacheLineBytes = 64;
    private const int CacheLineDoubles = CacheLineBytes / sizeof(double);

    // Keeps the two factors, whose sizes are multiples of a large power of two, out of the same cache sets.
    private const int FactorGap = 5 * CacheLineDoubles;

    // The node of the whole polynomial, whose modulus is x^N − i.
    private const int TopNode = 1;

    public static void Run(ReadOnlySpan<double> signal, ReadOnlySpan<double> weights, Span<double> result, int threads)
    {
        fixed (double* signalStart = signal)
        fixed (double* weightsStart = weights)
        fixed (double* resultStart = result)
        {
            var whole = new Job(
                new(signalStart, 0, result.Length),
                new(weightsStart, 0, weights.Length),
                new(resultStart, 0, result.Length)
            );
            int section = (int)
                BitOperations.RoundUpToPowerOf2((uint)Math.Max(LeastSection, SectionPerWeight * weights.Length));
            if (result.Length > section)
            {
                RunInSections(whole, section, threads);
            }
            else
            {
                RunWhole(whole, threads);
            }
        }
    }

    /// <summary>One transform. Each thread makes its own parts of both factors, and writes to no other's.</summary>
    private static void RunWhole(Job job, int threads)
    {
        var (size, leaf) = ChooseSize((int)(job.Signal.End + job.Weights.End));
        int parts = PartsOf(size, leaf);
        int tasks = size < ParallelSize ? 1 : Math.Min(parts, 1 << int.Log2(threads));
        using var scratch = new Buffer((4 * size) + FactorGap + CacheLineDoubles);
        fixed (double* memory = scratch.Span)
        fixed (Complex* roots = FftRoots.AtLeast(2 * size / leaf))
        {
            var transform = new Transform(memory, size, leaf, roots);
            Workers.For(tasks, tasks, task =>
                MultiplyParts(job, transform, task * parts / tasks, parts / tasks, hasWeights: false)
            );
            Workers.ForRanges(0, size / parts, tasks > 1 ? JoinsPerTask : size, tasks > 1 ? threads : 1, (from, to) =>
                JoinTop(transform, from, to, job.Result)
            );
        }
    }

    /// <summary>
    /// Overlap and save, for a signal that is much longer than the weights: each section stays in cache, and all share
    /// one transform of the weights. Wrapping round spoils only the start of a section, which the one before covers.
    /// </summary>
    private static void RunInSections(Job job, int section, int threads)
    {
        int size = section / 2;
        int leaf = TLanes.Count;
        int parts = PartsOf(size, leaf);
        int overlap = (int)(job.Weights.End + leaf - 1) / leaf * leaf;
        int count = (int)(job.Result.End - 1) / (section - overlap) + 1;
        int tasks = job.Result.End < 2 * ParallelSize ? 1 : threads;
        Workers.ForRanges(0, count, ((count - 1) / tasks) + 1, tasks, (first, end) =>
        {
            using var scratch = new Buffer((4 * size) + FactorGap + CacheLineDoubles);
            fixed (double* memory = scratch.Span)
            fixed (Complex* roots = FftRoots.AtLeast(2 * size / leaf))
            {
                var transform = new Transform(memory, size, leaf, roots);
                for (int k = first; k < end; k++)
                {
                    nint start = ((nint)k * (section - overlap)) - overlap;
                    var own = new Job(
                        job.Signal.From(start, k == 0 ? overlap : 0),
                        job.Weights,
                        job.Result.From(start, overlap)
                    );
                    MultiplyParts(own, transform, 0, parts, hasWeights: k > first);
                    JoinTop(transform, 0, size / parts, own.Result);
                }
            }
        });
    }

    /// <summary>Every later step splits in four, so an odd number of halvings needs one split in two at the top.</summary>
    private static int PartsOf(int size, int leaf) => int.Log2(size / leaf) % 2 == 0 ? 4 : 2;

    /// <summary>The least N at which the product does not wrap round, in 2^k leaves of either length.</summary>
    private static (int Size, int Leaf) ChooseSize(int totalLength)
    {
        int lanes = TLanes.Count;
        int needed = Math.Max(totalLength / 2, FewestVectors * lanes);
        int powerOfTwo = (int)BitOperations.RoundUpToPowerOf2((uint)needed);
        int threeQuarters = powerOfTwo / 4 * 3;
        return threeQuarters >= needed ? (threeQuarters, 3 * lanes) : (powerOfTwo, lanes);
    }

    /// <summary>Leaves some parts of the product in a. With <paramref name="hasWeights"/>, b is already split.</summary>
    private static void MultiplyParts(in Job job, in Transform transform, int first, int count, bool hasWeights)
    {
        int parts = PartsOf(transform.Size, transform.Leaf);
        int length = transform.Size / parts;
        SplitTop(job.Signal, transform, transform.A, first, first + count);
        if (!hasWeights)
        {
            SplitTop(job.Weights, transform, transform.B, first, first + count);
        }

        for (int part = first; part < first + count; part++)
        {
            int offset = 2 * part * length;
            int node = (parts * TopNode) + part;
            Multiply(transform.A + offset, transform.B + offset, length, node, transform, hasWeights);
        }
    }

    /// <summary>a = a·b modulo x^length − roots[node], times the number of leaves. It leaves b split.</summary>
    private static void Multiply(double* a, double* b, int length, int node, in Transform transform, bool isSplit)
    {
        Complex* roots = transform.Roots;

        // Depth first, so that each piece is finished while it is in cache.
        if (length > CacheBlock)
        {
            Split4(a, length, node, 1, roots);
            Split4(b, length, node, isSplit ? 0 : 1, roots);
            for (int i = 0; i < 4; i++)
            {
                int offset = i * length / 2;
                Multiply(a + offset, b + offset, length / 4, (4 * node) + i, transform, isSplit);
            }

            Join4(a, length, node, 1, roots);
            return;
        }

        // Within the cache, a level at a time: one call handles all of a level's pieces, whose nodes are consecutive.
        int pieces = 1;
        for (; length / pieces > transform.Leaf; pieces *= 4)
        {
            Split4(a, length / pieces, node * pieces, pieces, roots);
            Split4(b, length / pieces, node * pieces, isSplit ? 0 : pieces, roots);
        }

        MultiplyLeaves(a, b, transform.Leaf, pieces, roots + (node * pieces));
        for (pieces /= 4; pieces >= 1; pieces /= 4)
        {
            Join4(a, length / pieces, node * pieces, pieces, roots);
        }
    }

    /// <summary>Replaces each of a run of pieces by its remainders modulo its node's four grandchildren.</summary>
    /// <remarks>
    /// With y = x^(length/4), a piece is b0 + b1·y + b2·y² + b3·y³ modulo y⁴ − s⁴. The remainders are its
    /// values at y = s, −s, is and −is.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Split4(double* data, nint length, nint firstNode, nint pieces, Complex* roots)
    {
        nint lanes = TLanes.Count;
        nint quarter = length / 2; // In doubles.
        for (nint node = firstNode; node < firstNode + pieces; node++, data += 4 * quarter)
        {
            Complex s = roots[4 * node];
            Complex sSquared = roots[2 * node];
            Complex sCubed = s * sSquared;
            ComplexVector twiddle1 = new(s);
            ComplexVector twiddle2 = new(sSquared);
            ComplexVector twiddle3 = new(sCubed);
            for (double* p = data; p < data + quarter; p += 2 * lanes)
            {
                ComplexVector term0 = new(p);
                ComplexVector term2 = new ComplexVector(p + (2 * quarter)) * twiddle2;
                ComplexVector evenSum = term0 + term2;
                ComplexVector evenDifference = term0 - term2;

                ComplexVector term1 = new ComplexVector(p + quarter) * twiddle1;
                ComplexVector term3 = new ComplexVector(p + (3 * quarter)) * twiddle3;
                ComplexVector oddSum = term1 + term3;
                ComplexVector oddDifference = term1 - term3;

                (evenSum + oddSum).Store(p);
                (evenSum - oddSum).Store(p + quarter);
                evenDifference.PlusITimes(oddDifference).Store(p + (2 * quarter));
                evenDifference.MinusITimes(oddDifference).Store(p + (3 * quarter));
            }
        }
    }

    /// <summary>Four times the inverse of <see cref="Split4"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join4(double* data, nint length, nint firstNode, nint pieces, Complex* roots)
    {
        nint lanes = TLanes.Count;
        nint quarter = length / 2; // In doubles.
        for (nint node = firstNode; node < firstNode + pieces; node++, data += 4 * quarter)
        {
            // The roots lie on the unit circle, where the conjugate is the inverse.
            Complex inverse = Complex.Conjugate(roots[4 * node]);
            Complex inverseSquared = Complex.Conjugate(roots[2 * node]);
            Complex inverseCubed = inverse * inverseSquared;
            ComplexVector twiddle1 = new(inverse);
            ComplexVector twiddle2 = new(inverseSquared);
            ComplexVector twiddle3 = new(inverseCubed);
            for (double* p = data; p < data + quarter; p += 2 * lanes)
            {
                ComplexVector remainder0 = new(p);
                ComplexVector remainder1 = new(p + quarter);
                ComplexVector evenSum = remainder0 + remainder1;
                ComplexVector oddSum = remainder0 - remainder1;

                ComplexVector remainder2 = new(p + (2 * quarter));
                ComplexVector remainder3 = new(p + (3 * quarter));
                ComplexVector evenDifference = remainder2 + remainder3;
                ComplexVector oddDifferenceTimesI = remainder2 - remainder3;

                (evenSum + evenDifference).Store(p);
                ((evenSum - evenDifference) * twiddle2).Store(p + (2 * quarter));
                (oddSum.MinusITimes(oddDifferenceTimesI) * twiddle1).Store(p + quarter);
                (oddSum.PlusITimes(oddDifferenceTimesI) * twiddle3).Store(p + (3 * quarter));
            }
        }
    }

    /// <summary>
    /// The first split, straight from the real coefficients, of which it keeps some parts. In two parts it is the
    /// remainders modulo x^(N/2) ∓ √i, and in four it is as <see cref="Split4"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SplitTop(Reals source, in Transform transform, double* data, int firstPart, int endPart)
    {
        nint size = transform.Size;
        int parts = PartsOf(transform.Size, transform.Leaf);
        nint length = size / parts;
        Complex s = transform.Roots[4 * TopNode];
        Complex sSquared = transform.Roots[2 * TopNode];
        ComplexVector twiddle1 = new(s);
        ComplexVector twiddle2 = new(sSquared);
        ComplexVector twiddle3 = new(s * sSquared);
        for (nint j = 0; j < length; j += TLanes.Count)
        {
            double* p = data + (2 * j);
            ComplexVector term0 = source.Load(j, size);
            ComplexVector term2 = source.Load(j + (size / 2), size) * twiddle2;
            ComplexVector evenSum = term0 + term2;
            ComplexVector evenDifference = term0 - term2;
            if (parts == 2)
            {
                evenSum.StoreIf(firstPart == 0, p);
                evenDifference.StoreIf(endPart == 2, p + size);
                continue;
            }

            ComplexVector term1 = source.Load(j + length, size) * twiddle1;
            ComplexVector term3 = source.Load(j + (3 * length), size) * twiddle3;
            ComplexVector oddSum = term1 + term3;
            ComplexVector oddDifference = term1 - term3;
            (evenSum + oddSum).StoreIf(firstPart == 0, p);
            (evenSum - oddSum).StoreIf(firstPart <= 1 && endPart > 1, p + (2 * length));
            evenDifference.PlusITimes(oddDifference).StoreIf(firstPart <= 2 && endPart > 2, p + (4 * length));
            evenDifference.MinusITimes(oddDifference).StoreIf(endPart == 4, p + (6 * length));
        }
    }

    /// <summary>The inverse of <see cref="SplitTop"/>, for a range of each part, straight into the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void JoinTop(in Transform transform, nint from, nint to, Reals target)
    {
        nint size = transform.Size;
        int parts = PartsOf(transform.Size, transform.Leaf);
        nint length = size / parts;

        // The joins leave out their divisions, which come to the number of leaves.
        double scale = (double)transform.Leaf / size;
        Complex inverse = Complex.Conjugate(transform.Roots[4 * TopNode]);
        Complex inverseSquared = Complex.Conjugate(transform.Roots[2 * TopNode]);
        ComplexVector twiddle0 = new(new Complex(scale, 0));
        ComplexVector twiddle1 = new(scale * inverse);
        ComplexVector twiddle2 = new(scale * inverseSquared);
        ComplexVector twiddle3 = new(scale * inverse * inverseSquared);
        for (nint j = from; j < to; j += TLanes.Count)
        {
            double* p = transform.A + (2 * j);
            ComplexVector remainder0 = new(p);
            ComplexVector remainder1 = new(p + (2 * length));
            ComplexVector evenSum = remainder0 + remainder1;
            ComplexVector oddSum = remainder0 - remainder1;
            if (parts == 2)
            {
                target.Store(evenSum * twiddle0, j, size);
                target.Store(oddSum * twiddle2, j + length, size);
                continue;
            }

            ComplexVector remainder2 = new(p + (4 * length));
            ComplexVector remainder3 = new(p + (6 * length));
            ComplexVector evenDifference = remainder2 + remainder3;
            ComplexVector oddDifferenceTimesI = remainder2 - remainder3;
            target.Store((evenSum + evenDifference) * twiddle0, j, size);
            target.Store(oddSum.MinusITimes(oddDifferenceTimesI) * twiddle1, j + length, size);
            target.Store((evenSum - evenDifference) * twiddle2, j + (2 * length), size);
            target.Store(oddSum.PlusITimes(oddDifferenceTimesI) * twiddle3, j + (3 * length), size);
        }
    }

    /// <summary>a = a·b for each of a run of leaves, leaf i being modulo x^leaf − roots[i].</summary>
    /// <remarks>
    /// Write out the coefficients of r·a, followed by those of a. Then a·x^k modulo x^leaf − r is the window that
    /// starts k places before a, and the product is the sum of these windows, each times b's coefficient k.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    private static void MultiplyLeaves(double* a, double* b, nint leaf, nint count, Complex* roots)
    {
        // A window may start at any coefficient, so here all real parts lie together, and all imaginary parts after.
        const int ImaginaryOffset = (2 * CacheBlock) + CacheLineDoubles;
        nint lanes = TLanes.Count;
        double* space = stackalloc double[(2 * ImaginaryOffset) + CacheLineDoubles];
        double* unrolled = AlignToCacheLine(space);
        for (nint i = 0; i < count; i++)
        {
            ComplexVector root = new(roots[i]);
            for (nint j = 0; j < leaf; j += lanes)
            {
                ComplexVector value = new(a + (2 * ((i * leaf) + j)));
                (value * root).Store(unrolled + (2 * i * leaf) + j, ImaginaryOffset);
                value.Store(unrolled + (2 * i * leaf) + leaf + j, ImaginaryOffset);
            }
        }

        for (double* end = a + (2 * count * leaf); a < end; a += 2 * leaf, b += 2 * leaf, unrolled += 2 * leaf)
        {
            for (nint j = 0; j < leaf; j += lanes)
            {
                // The four real products of a complex one are summed apart, so that none waits for another.
                TVector reRe = default;
                TVector imIm = default;
                TVector reIm = default;
                TVector imRe = default;
                double* window = unrolled + leaf + j;
                for (double* group = b; group < b + (2 * leaf); group += 2 * lanes)
                {
                    for (nint k = 0; k < lanes; k++)
                    {
                        TVector aRe = TLanes.Load(window - k);
                        TVector aIm = TLanes.Load(window - k + ImaginaryOffset);
                        TVector bRe = TLanes.All(group[k]);
                        TVector bIm = TLanes.All(group[k + lanes]);
                        reRe = TLanes.MultiplyAdd(aRe, bRe, reRe);
                        imIm = TLanes.MultiplyAdd(aIm, bIm, imIm);
                        reIm = TLanes.MultiplyAdd(aRe, bIm, reIm);
                        imRe = TLanes.MultiplyAdd(aIm, bRe, imRe);
                    }

                    window -= lanes;
                }

                new ComplexVector(TLanes.Subtract(reRe, imIm), TLanes.Add(reIm, imRe)).Store(a + (2 * j));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double* AlignToCacheLine(double* address) =>
        (double*)(((nuint)address + (CacheLineBytes - 1)) & ~(nuint)(CacheLineBytes - 1));

    private readonly record struct Job(Reals Signal, Reals Weights, Reals Result);

    /// <summary>The two factors of one size, in scratch memory.</summary>
    private readonly struct Transform(double* memory, int size, int leaf, Complex* roots)
    {
        public double* A => AlignToCacheLine(memory);

        public double* B => A + (2 * size) + FactorGap;

        public int Size => size;

        public int Leaf => leaf;

        public Complex* Roots => roots;
    }
}
