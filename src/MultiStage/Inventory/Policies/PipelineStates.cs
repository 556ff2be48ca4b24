using MathNet.Numerics;

namespace MultiStage;

/// <summary>
/// Numbers the states of a pipeline: the stock on hand and each later arrival, in steps, which add up to less than a
/// size.
/// </summary>
/// <remarks>
/// With L dimensions that is about 1/L! of all the grid's points. The states with the same arrivals are a row, in which
/// the stock rises from zero. The rows are in the dictionary order of their arrivals.
/// </remarks>
internal sealed class PipelineStates
{
    // Element [d][room] is the number of ways in which d quantities add up to less than room.
    private readonly int[][] _ways;

    /// <param name="size">The sum of a state is below this. <see cref="CountOf"/> must be within the limit.</param>
    /// <param name="dimensions">The stock, and the later arrivals.</param>
    public PipelineStates(int size, int dimensions)
    {
        Size = size;
        Dimensions = dimensions;
        _ways = new int[dimensions + 1][];
        _ways[0] = [0, .. Enumerable.Repeat(1, size)];
        for (int d = 1; d <= dimensions; d++)
        {
            _ways[d] = new int[size + 1];
            for (int room = 1; room <= size; room++)
            {
                _ways[d][room] = _ways[d][room - 1] + _ways[d - 1][room];
            }
        }
    }

    public int Size { get; }

    public int Dimensions { get; }

    public int Count => _ways[Dimensions][Size];

    public static double CountOf(double size, int dimensions) =>
        Math.Round(Math.Exp(SpecialFunctions.BinomialLn((int)size + dimensions - 1, dimensions)));

    /// <summary>
    /// Moves on to the next quantities, in dictionary order, that add up to less than the size. False after the last.
    /// </summary>
    public bool TryAdvance(Span<int> quantities)
    {
        int sum = 0;
        foreach (int quantity in quantities)
        {
            sum += quantity;
        }

        for (int k = quantities.Length - 1; k >= 0; k--)
        {
            if (sum + 1 < Size)
            {
                quantities[k]++;
                return true;
            }

            sum -= quantities[k];
            quantities[k] = 0;
        }

        return false;
    }

    /// <summary>The number of the state with these later arrivals and no stock.</summary>
    public int RowStart(ReadOnlySpan<int> arrivals)
    {
        int start = 0;
        int room = Size;
        for (int k = 0; k < arrivals.Length; k++)
        {
            int[] ways = _ways[Dimensions - k];
            start += ways[room] - ways[room - arrivals[k]];
            room -= arrivals[k];
        }

        return start;
    }

    /// <summary>The number of a state: its stock, and then its later arrivals.</summary>
    public int IndexOf(ReadOnlySpan<int> state) => RowStart(state[1..]) + state[0];
}
