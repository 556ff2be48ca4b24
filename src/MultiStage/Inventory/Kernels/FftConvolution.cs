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
        int section = (int)
            BitOperations.RoundUpToPowerOf2((uint)Math.Max(LeastSection, SectionPerWeight * weights.Length));
        if (result.Length > section)
        {
            RunInSections(signal, weights, result, section, threads);
        }
        else
        {
            RunWhole(signal, weights, result, threads);
        }
    }

    private static void RunWhole(
        ReadOnlySpan<double> signal,
        ReadOnlySpan<double> weights,
        Span<double> result,
        int threads
    )
    {
        int n = result.Length;
        int m = weights.Length;
        var (size, leaf) = ChooseSize(n + m);
        if (size < ParallelSize)
        {
            threads = 1;
        }

        int parts = PartsOf(size, leaf);
        int partLength = size / parts;

        using var scratch = new Buffer((4 * size) + FactorGap + CacheLineDoubles);
        fixed (double* memory = scratch.Span)
        fixed (double* pinnedSignal = signal)
        fixed (double* pinnedWeights = weights)
        fixed (double* pinnedResult = result)
        fixed (Complex* pinnedRoots = FftRoots.AtLeast(2 * size / leaf))
        {
            // A lambda cannot capture a fixed variable, only a copy.
            double* signalStart = pinnedSignal;
            double* weightsStart = pinnedWeights;
            double* resultStart = pinnedResult;
            Complex* roots = pinnedRoots;

            double* a = AlignToCacheLine(memory);
            double* b = a + (2 * size) + FactorGap;

            Workers.For(2, threads, factor =>
            {
                if (factor == 0)
                {
                    Pack(signalStart, n, a, size);
                    SplitTop(a, size, parts, roots);
                }
                else
                {
                    Pack(weightsStart, m, b, size);
                    SplitTop(b, size, parts, roots);
                }
            });

            Workers.For(parts, threads, part =>
            {
                int offset = 2 * part * partLength;
                Multiply(a + offset, b + offset, partLength, (parts * TopNode) + part, leaf, roots, isSplit: false);
            });

            Workers.ForRanges(0, partLength, threads > 1 ? JoinsPerTask : partLength, threads, (from, to) =>
            {
                JoinTop(a, size, parts, roots, from, to);

                // The joins leave out their divisions, which come to the number of leaves.
                double scale = (double)leaf / size;
                for (int partStart = 0; partStart < size; partStart += partLength)
                {
                    Unpack(a, size, partStart + from, partStart + to, scale, resultStart, n);
                }
            });
        }
    }

    /// <summary>
    /// Every later step splits in four, so an odd number of halvings needs one split in two at the top.
    /// </summary>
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

    private static void SplitTop(double* data, int size, int parts, Complex* roots)
    {
        if (parts == 4)
        {
            Split4(data, size, TopNode, 1, roots);
        }
        else
        {
            Split2(data, size, roots[2 * TopNode]);
        }
    }

    private static void JoinTop(double* data, int size, int parts, Complex* roots, int from, int to)
    {
        if (parts == 4)
        {
            Join4(data, size, TopNode, 1, roots, from, to);
        }
        else
        {
            Join2(data, size, roots[2 * TopNode], from, to);
        }
    }

    /// <summary>a = a·b modulo x^length − roots[node], times the number of leaves.</summary>
    /// <remarks>It splits b in place, unless an earlier product has.</remarks>
    private static void Multiply(double* a, double* b, int length, int node, int leaf, Complex* roots, bool isSplit)
    {
        // Depth first, so that each piece is finished while it is in cache.
        if (length > CacheBlock)
        {
            Split4(a, length, node, 1, roots);
            Split4(b, length, node, isSplit ? 0 : 1, roots);
            for (int i = 0; i < 4; i++)
            {
                int offset = i * length / 2;
                Multiply(a + offset, b + offset, length / 4, (4 * node) + i, leaf, roots, isSplit);
            }

            Join4(a, length, node, 1, roots, 0, length / 4);
            return;
        }

        // Within the cache, a level at a time: one call handles all of a level's pieces, whose nodes are consecutive.
        int pieces = 1;
        for (; length / pieces > leaf; pieces *= 4)
        {
            Split4(a, length / pieces, node * pieces, pieces, roots);
            Split4(b, length / pieces, node * pieces, isSplit ? 0 : pieces, roots);
        }

        MultiplyLeaves(a, b, leaf, pieces, roots + (node * pieces));
        for (pieces /= 4; pieces >= 1; pieces /= 4)
        {
            Join4(a, length / pieces, node * pieces, pieces, roots, 0, length / pieces / 4);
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

    /// <summary>Four times the inverse of <see cref="Split4"/>, for a range of each quarter's coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join4(
        double* data,
        nint length,
        nint firstNode,
        nint pieces,
        Complex* roots,
        nint from,
        nint to
    )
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
            for (double* p = data + (2 * from); p < data + (2 * to); p += 2 * lanes)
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

    /// <summary>Replaces a piece by its remainders modulo x^(length/2) ∓ root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Split2(double* data, nint length, Complex root)
    {
        ComplexVector twiddle = new(root);
        for (double* p = data; p < data + length; p += 2 * TLanes.Count)
        {
            ComplexVector low = new(p);
            ComplexVector high = new ComplexVector(p + length) * twiddle;
            (low + high).Store(p);
            (low - high).Store(p + length);
        }
    }

    /// <summary>Twice the inverse of <see cref="Split2"/>, for a range of each half's coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Join2(double* data, nint length, Complex root, nint from, nint to)
    {
        ComplexVector twiddle = new(Complex.Conjugate(root));
        for (double* p = data + (2 * from); p < data + (2 * to); p += 2 * TLanes.Count)
        {
            ComplexVector low = new(p);
            ComplexVector high = new(p + length);
            (low + high).Store(p);
            ((low - high) * twiddle).Store(p + length);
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

    /// <summary>Lays out real coefficients as a complex polynomial of a given size, padded with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack(double* source, nint count, double* data, nint size)
    {
        nint lanes = TLanes.Count;
        nint inWholeVectors = count / lanes * lanes;
        for (nint j = 0; j < size; j += lanes)
        {
            TVector re = j < inWholeVectors ? TLanes.Load(source + j) : default;
            TVector im = j + size < inWholeVectors ? TLanes.Load(source + j + size) : default;
            new ComplexVector(re, im).Store(data + (2 * j));
        }

        for (nint j = inWholeVectors; j < count; j++)
        {
            data[OffsetOf(j, size)] = source[j];
        }
    }

    /// <summary>Undoes <see cref="Pack"/> for a range of complex coefficients, and scales them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unpack(double* data, nint size, nint from, nint to, double scale, double* target, nint count)
    {
        nint lanes = TLanes.Count;
        nint inWholeVectors = count / lanes * lanes;
        TVector factor = TLanes.All(scale);

        // The real parts are the lower half of the real coefficients, and the imaginary parts the upper half.
        for (nint half = 0; half < 2; half++)
        {
            nint offset = half * size;
            for (nint j = from; j < to && j + offset < inWholeVectors; j += lanes)
            {
                TVector value = TLanes.Load(data + (2 * j) + (half * lanes));
                TLanes.Store(TLanes.Multiply(factor, value), target + j + offset);
            }

            for (nint j = Math.Max(inWholeVectors, from + offset); j < count && j < to + offset; j++)
            {
                target[j] = scale * data[OffsetOf(j, size)];
            }
        }
    }

    /// <summary>Where a real coefficient lies in packed data.</summary>
    private static nint OffsetOf(nint coefficient, nint size)
    {
        nint vectorStart = 2 * (coefficient % size / TLanes.Count * TLanes.Count);
        nint lane = coefficient % TLanes.Count;
        nint half = coefficient / size;
        return vectorStart + lane + (half * TLanes.Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double* AlignToCacheLine(double* address) =>
        (double*)(((nuint)address + (CacheLineBytes - 1)) & ~(nuint)(CacheLineBytes - 1));

    /// <summary>A vector of complex numbers. In memory the real parts come first, then the imaginary.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct ComplexVector(TVector re, TVector im)
    {
        private readonly TVector _re = re;
        private readonly TVector _im = im;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexVector(double* source)
            : this(TLanes.Load(source), TLanes.Load(source + TLanes.Count)) { }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexVector(Complex value)
            : this(TLanes.All(value.Real), TLanes.All(value.Imaginary)) { }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static ComplexVector operator +(ComplexVector a, ComplexVector b) =>
            new(TLanes.Add(a._re, b._re), TLanes.Add(a._im, b._im));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static ComplexVector operator -(ComplexVector a, ComplexVector b) =>
            new(TLanes.Subtract(a._re, b._re), TLanes.Subtract(a._im, b._im));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static ComplexVector operator *(ComplexVector a, ComplexVector b) =>
            new(
                TLanes.Subtract(TLanes.Multiply(a._re, b._re), TLanes.Multiply(a._im, b._im)),
                TLanes.MultiplyAdd(a._re, b._im, TLanes.Multiply(a._im, b._re))
            );

        /// <summary>this + i·other.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexVector PlusITimes(ComplexVector other) =>
            new(TLanes.Subtract(_re, other._im), TLanes.Add(_im, other._re));

        /// <summary>this − i·other.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexVector MinusITimes(ComplexVector other) =>
            new(TLanes.Add(_re, other._im), TLanes.Subtract(_im, other._re));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(double* target) => Store(target, TLanes.Count);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(double* target, nint imaginaryOffset)
        {
            TLanes.Store(_re, target);
            TLanes.Store(_im, target + imaginaryOffset);
        }
    }
}
