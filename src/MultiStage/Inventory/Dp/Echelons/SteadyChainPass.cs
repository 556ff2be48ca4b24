using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// The long-run cost of a chain, or of one place, whose costs are linear and whose periods are all alike. It needs no
/// iteration: each level is a newsvendor's (Federgruen and Zipkin 1984; Chen and Zheng 1994).
/// </summary>
/// <remarks>
/// <code>
/// C(j, x) = E[h(j)·(x − D(L + 1)) + C(j − 1, min(x − D(L), S(j − 1)))]
/// </code>
/// D(n) is the demand of n periods, and S(j) minimises C(j). Below the shop is C(0, x) = (b + H)·E[D − x]⁺. Each C is
/// held as a line and the rise of its slope above that, which is short, and is all that has to be convolved.
/// </remarks>
internal sealed class SteadyChainPass(InventoryTerms terms, Law law, double step, PassSettings settings) : IPass
{
    // A level is looked for up to this many deviations above its mean demand.
    private const double Deviations = 5;

    // A rise below this share of the whole is dropped, and a slope within the second share of it is zero.
    private const double NegligibleRise = 1e-15;
    private const double SlopeNoise = 1e-13;

    private readonly GridLaw _demand = new(law, step);

    // C = _intercept + _slope·x + ∫ rise. The rise starts at a grid point, and after its last cell cancels the slope.
    private double _intercept;
    private double _slope = -(terms.Shortage[0] + terms.Holding[0]);
    private long _first;
    private double[] _rise = [];

    public static bool AppliesTo(InventoryTerms terms, DemandChain chain) =>
        terms is { IsAverage: true, Periods: 1, LosesSales: false, Sizes.AllowAny: true, Fixed: [0], Shortage: [> 0] }
        && double.IsInfinity(terms.Capacity[0])
        && chain.Labels is null;

    /// <summary>
    /// Null if some place has no level nearby, as when it is no dearer to hold stock there than above.
    /// </summary>
    public GridPass? Run()
    {
        var rules = new OrderRule[terms.Places.Length];
        double bends = 0;
        double rounding = 0;
        int points = 0;
        double[] masses = [];
        foreach (var (index, place) in terms.Places.Index())
        {
            double holding = place.Holding[0] - (index + 1 < rules.Length ? terms.Places[index + 1].Holding[0] : 0);
            int demands = place.Lead + (index == 0 ? 1 : 0);
            double reach = (demands * law.Mean) + (Deviations * StockReach.Deviation(law) * Math.Sqrt(demands));
            double cells = _rise.Length + Math.Ceiling(reach / step) - (demands * _demand.Low) + 1;
            if (holding <= 0 || cells > Limits.GridPoints)
            {
                return null;
            }

            double bend = -_slope;
            masses =
                masses.Length < _demand.PointsWithin((int)cells)
                    ? _demand.Masses(settings.Kernels, (int)cells)
                    : masses;
            _slope += holding;
            _intercept -= ((holding * (index == 0 ? 0 : 1)) + (_slope * demands)) * law.Mean;
            if (!TryFindLevel(bend, demands, (int)cells, masses, out double error))
            {
                return null;
            }

            double level = GridSteps.Tidy((_first + _rise.Length) * step);
            rules[index] = new OrderRule
            {
                Period = 1,
                Place = terms.IsChain ? index + 1 : null,
                ReorderPoint = level,
                OrderUpTo = level,
            };
            bends += bend * demands;
            rounding +=
                bend * (((error + SlopeNoise) * (level + (cells * step))) + (demands * GridLaw.Inaccuracy(law)));
            points = Math.Max(points, (int)cells + 1);
        }

        double least = _intercept + (_slope * (_first + _rise.Length) * step) + (step * TensorPrimitives.Sum(_rise));
        return new GridPass(step, points, least + (terms.Unit[0] * law.Mean), new InventoryPolicy(rules))
        {
            Excess = anyStep => bends * GridLaw.Gap(law, anyStep),
            Rounding = rounding,
        };
    }

    /// <summary>Takes the mean of the rise over some demands, and cuts it where C stops falling.</summary>
    private bool TryFindLevel(double bend, int demands, int cells, double[] masses, out double error)
    {
        using var even = new Buffer(cells);
        using var odd = new Buffer(cells);
        var rise = even.Span;
        _rise.CopyTo(rise);
        rise[_rise.Length..].Fill(bend);
        error = 0;
        for (int k = 0; k < demands; k++)
        {
            settings.CancellationToken.ThrowIfCancellationRequested();
            var mean = (k % 2 == 0 ? odd.Span : even.Span)[..rise.Length];
            error += settings.Kernels.Convolve(rise, masses, mean, settings.Threads);
            int negligible = Math.Min(mean.Length - 1, CellsBelow(mean, NegligibleRise * bend));
            _first += _demand.Low + negligible;
            rise = mean[negligible..];
        }

        int falling = CellsBelow(rise, -_slope - (SlopeNoise * bend));
        _rise = [.. rise[..falling]];
        return falling < rise.Length;
    }

    private static int CellsBelow(ReadOnlySpan<double> rise, double limit)
    {
        int cells = 0;
        while (cells < rise.Length && rise[cells] < limit)
        {
            cells++;
        }

        return cells;
    }
}
