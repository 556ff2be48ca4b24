using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MultiStage;

/// <summary>The least and the greatest of some numbers, in one pass that does not look out for NaN.</summary>
internal static class Extremes
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Least, double Most) Of(ReadOnlySpan<double> values)
    {
        var lows = new Vector<double>(values[0]);
        var highs = lows;
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        foreach (var vector in vectors)
        {
            lows = Vector.MinNative(lows, vector);
            highs = Vector.MaxNative(highs, vector);
        }

        double least = values[0];
        double most = least;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            least = double.MinNative(least, lows[lane]);
            most = double.MaxNative(most, highs[lane]);
        }

        foreach (double value in values[(vectors.Length * Vector<double>.Count)..])
        {
            least = double.MinNative(least, value);
            most = double.MaxNative(most, value);
        }

        return (least, most);
    }
}
