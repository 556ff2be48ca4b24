namespace MultiStage;

/// <summary>
/// Memory for curves that are used in their own period and the next, and never again. Left to the garbage collector,
/// such arrays cost as much as the arithmetic on them.
/// </summary>
internal sealed class CurveArena
{
    // A period that needs more numbers than this, 64 MB, gets the rest as arrays of their own.
    private const int MostNumbers = 1 << 23;

    // A block that was too small is replaced by one this many times what was needed, since needs often grow.
    private const int Headroom = 2;

    private double[] _block = [];
    private double[] _previousBlock = [];
    private long _used;

    /// <summary>Uninitialised memory. Several threads may ask at once.</summary>
    public ArraySegment<double> Take(int count)
    {
        long end = Interlocked.Add(ref _used, count);
        return end <= _block.Length
            ? new ArraySegment<double>(_block, (int)end - count, count)
            : GC.AllocateUninitializedArray<double>(count);
    }

    /// <summary>Starts a period, which takes over the memory of the one before the last.</summary>
    public void StartPeriod()
    {
        (_block, _previousBlock) = (_previousBlock, _block);
        if (_block.Length < Math.Min(_used, MostNumbers))
        {
            _block = GC.AllocateUninitializedArray<double>((int)Math.Min(Headroom * _used, MostNumbers));
        }

        _used = 0;
    }
}
