using System.Numerics;

namespace MultiStage;

// The transform of a long signal, a section at a time.
internal static unsafe partial class FftConvolution<TLanes, TVector>
{
    // A section of a long signal is at least this long, and this many times the weights, so that little of it overlaps.
    private const int LeastSection = 2048;
    private const int SectionPerWeight = 4;

    /// <summary>
    /// Overlap and save, for a signal that is much longer than the weights: each section stays in cache, and all share
    /// one transform of the weights. Wrapping round spoils only the start of a section, which the one before covers.
    /// </summary>
    private static void RunInSections(
        ReadOnlySpan<double> signal,
        ReadOnlySpan<double> weights,
        Span<double> result,
        int section,
        int threads
    )
    {
        int n = result.Length;
        int m = weights.Length;
        int size = section / 2;
        int leaf = TLanes.Count;
        int parts = PartsOf(size, leaf);
        int stride = section - m;
        int count = ((n - 1) / stride) + 1;
        threads = n < 2 * ParallelSize ? 1 : threads;
        fixed (double* pinnedSignal = signal)
        fixed (double* pinnedWeights = weights)
        fixed (double* pinnedResult = result)
        {
            double* signalStart = pinnedSignal;
            double* weightsStart = pinnedWeights;
            double* resultStart = pinnedResult;
            Workers.ForRanges(0, count, ((count - 1) / threads) + 1, threads, RunSections);

            void RunSections(int first, int end)
            {
                using var scratch = new Buffer((4 * size) + FactorGap + CacheLineDoubles);
                using var product = new Buffer(section);
                fixed (double* memory = scratch.Span)
                fixed (double* unpacked = product.Span)
                fixed (Complex* roots = FftRoots.AtLeast(2 * size / leaf))
                {
                    double* a = AlignToCacheLine(memory);
                    double* b = a + (2 * size) + FactorGap;
                    Pack(weightsStart, m, b, size);
                    SplitTop(b, size, parts, roots);
                    for (int k = first; k < end; k++)
                    {
                        int overlap = k == 0 ? 0 : m;
                        int length = Math.Min(stride, n - (k * stride));
                        Pack(signalStart + (k * stride) - overlap, overlap + length, a, size);
                        MultiplySection(a, b, size, roots, isSplit: k > first);
                        Unpack(a, size, 0, size, (double)leaf / size, unpacked, overlap + length);
                        product
                            .Span.Slice(overlap, length)
                            .CopyTo(new Span<double>(resultStart + (k * stride), length));
                    }
                }
            }
        }
    }

    /// <summary>a = a·b on one thread, with leaves of one vector. The top of b is already split.</summary>
    private static void MultiplySection(double* a, double* b, int size, Complex* roots, bool isSplit)
    {
        int parts = PartsOf(size, TLanes.Count);
        int partLength = size / parts;
        SplitTop(a, size, parts, roots);
        for (int part = 0; part < parts; part++)
        {
            int offset = 2 * part * partLength;
            Multiply(a + offset, b + offset, partLength, (parts * TopNode) + part, TLanes.Count, roots, isSplit);
        }

        JoinTop(a, size, parts, roots, 0, partLength);
    }
}
