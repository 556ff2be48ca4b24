namespace MultiStage;

/// <summary>Rising, distinct atoms of positive probability.</summary>
internal sealed class DiscreteLaw : Law
{
    // Keeps a running sum that rounding left just short of a probability from passing over its atom.
    private const double CumulativeSlack = 1e-14;

    // For each atom x: Prob(X ≤ x), Prob(X ≥ x) and E[X − x]⁺.
    private readonly double[] _cumulative;
    private readonly double[] _atOrAbove;
    private readonly double[] _excess;

    public DiscreteLaw(double[] values, double[] masses, bool isComplete = true)
    {
        Values = values;
        Masses = masses;
        IsComplete = isComplete;
        _cumulative = Sorted.RunningSum(masses);

        // Summed from the top, so that a thin upper tail keeps its digits.
        _atOrAbove = new double[values.Length];
        _excess = new double[values.Length];
        _atOrAbove[^1] = masses[^1];
        for (int i = values.Length - 2; i >= 0; i--)
        {
            _atOrAbove[i] = _atOrAbove[i + 1] + masses[i];
            _excess[i] = _excess[i + 1] + (_atOrAbove[i + 1] * (values[i + 1] - values[i]));
        }

        Mean = values[0] + _excess[0];
        double variance = 0;
        for (int i = 0; i < values.Length; i++)
        {
            variance += masses[i] * (values[i] - Mean) * (values[i] - Mean);
        }

        StandardDeviation = Math.Sqrt(variance);
    }

    public double[] Values { get; }

    public double[] Masses { get; }

    /// <summary>Prob(X ≥ x) for each atom x.</summary>
    public ReadOnlySpan<double> AtOrAbove => _atOrAbove;

    /// <summary>
    /// False when the atoms stand for an unbounded law on the whole numbers, whose negligible tails are left out.
    /// </summary>
    public bool IsComplete { get; }

    public override double Mean { get; }

    public override double StandardDeviation { get; }

    internal override (double Skewness, double Kurtosis) Shape
    {
        get
        {
            var moments = Marginal.Of(new Outcomes(Values, Masses), quantity: 0);
            return (moments.Skewness, moments.Kurtosis);
        }
    }

    internal override (double Low, double High) Range => (Values[0], Values[^1]);

    /// <summary>Sorts the atoms, pools equal ones and drops those that cannot happen.</summary>
    public static DiscreteLaw Merge(double[] values, double[] masses)
    {
        var possibleInOrder = Enumerable.Range(0, values.Length).Where(i => masses[i] > 0).OrderBy(i => values[i]);
        List<double> distinct = [];
        List<double> pooled = [];
        foreach (int i in possibleInOrder)
        {
            if (distinct.Count > 0 && distinct[^1] == values[i])
            {
                pooled[^1] += masses[i];
            }
            else
            {
                distinct.Add(values[i]);
                pooled.Add(masses[i]);
            }
        }

        // A lone atom is certain, whatever its pooled masses round to.
        return new DiscreteLaw([.. distinct], pooled.Count == 1 ? [1] : [.. pooled]);
    }

    public override double Cdf(double x)
    {
        int atomsAtMost = Sorted.CountAtMost(Values, x);
        if (atomsAtMost == Values.Length)
        {
            return 1;
        }

        return atomsAtMost == 0 ? 0 : _cumulative[atomsAtMost - 1];
    }

    public override double ExpectedExcess(double x)
    {
        int next = Sorted.CountAtMost(Values, x);
        if (next == Values.Length)
        {
            return 0;
        }

        return _excess[next] + (_atOrAbove[next] * (Values[next] - x));
    }

    internal override double Invert(double p)
    {
        if (p >= 1)
        {
            return Values[^1];
        }

        return Values[Sorted.Pick(_cumulative, p * (1 - CumulativeSlack))];
    }

    internal override Law AtLeastZero()
    {
        if (Values[0] >= 0)
        {
            return this;
        }

        return Merge(Array.ConvertAll(Values, value => Math.Max(0, value)), Masses);
    }
}
