using System.Numerics;
using System.Runtime.CompilerServices;

namespace MultiStage;

// The vectors that the transform computes with, and their way from and to real numbers.
internal static unsafe partial class FftConvolution<TLanes, TVector>
{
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

        public TVector Real => _re;

        public TVector Imaginary => _im;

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

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void StoreIf(bool isWanted, double* target)
        {
            if (isWanted)
            {
                Store(target);
            }
        }
    }

    /// <summary>The real coefficients from one index to before another. The rest read as zero, and are not written.</summary>
    /// <param name="origin">The place of index 0.</param>
    /// <param name="start">The first index, a whole number of vectors.</param>
    /// <param name="end">The index after the last.</param>
    private readonly struct Reals(double* origin, nint start, nint end)
    {
        public nint End => end;

        /// <summary>The same numbers, counted from an offset, and with some of the first left out.</summary>
        public Reals From(nint offset, nint skipped) => new(origin + offset, skipped, end - offset);

        /// <summary>Complex coefficients, whose imaginary parts are the real ones a size higher.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexVector Load(nint index, nint size) => new(Load(index), Load(index + size));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(ComplexVector value, nint index, nint size)
        {
            Store(value.Real, index);
            Store(value.Imaginary, index + size);
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static TVector LoadSome(double* source, nint count)
        {
            TVector vector = default;
            Unsafe.CopyBlockUnaligned(Unsafe.AsPointer(ref vector), source, (uint)(count * sizeof(double)));
            return vector;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        private static void StoreSome(TVector vector, double* target, nint count) =>
            Unsafe.CopyBlockUnaligned(target, Unsafe.AsPointer(ref vector), (uint)(count * sizeof(double)));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private TVector Load(nint index)
        {
            if (index >= end || index < start)
            {
                return default;
            }

            return index + TLanes.Count <= end ? TLanes.Load(origin + index) : LoadSome(origin + index, end - index);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Store(TVector value, nint index)
        {
            if (index >= end || index < start)
            {
                return;
            }

            if (index + TLanes.Count <= end)
            {
                TLanes.Store(value, origin + index);
            }
            else
            {
                StoreSome(value, origin + index, end - index);
            }
        }
    }
}
