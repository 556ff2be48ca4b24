using MathNet.Numerics;

namespace MultiStage;

/// <summary>The gamma law. Throughout, y is a value in units of the scale.</summary>
internal sealed class GammaLaw(double mean, double sd) : Law
{
    // Math.NET rounds a smaller y to zero, though a small shape puts much of its probability there. Below this the
    // distribution function is y^shape / Γ(shape + 1), to rounding.
    private const double Tiny = 1e-14;

    // A gamma law is sub-Gaussian on the left and sub-gamma on the right. Both tails are below e^-45 at √(2·45)
    // deviations from the mean, with 45 scales more on the right.
    private const double ReachInDeviations = 9.5;
    private const double ReachInScales = 45;

    // Newton's method converges quadratically, so after a relative step this small only rounding is left.
    private const double LastStep = 1e-12;

    // Enough for halving alone to close the widest bracket.
    private const int MostSteps = 200;

    private readonly double _shape = mean * mean / (sd * sd);
    private readonly double _scale = sd * sd / mean;
    private readonly double _logGamma = SpecialFunctions.GammaLn(mean * mean / (sd * sd));

    public override double Mean => mean;

    public override double StandardDeviation => sd;

    internal override double MaxDensity =>
        _shape switch
        {
            < 1 => double.PositiveInfinity,
            1 => 1 / _scale,
            _ => Density(_shape - 1) / _scale,
        };

    internal override (double Skewness, double Kurtosis) Shape => (2 / Math.Sqrt(_shape), 3 + (6 / _shape));

    internal override (double Low, double High) Range
    {
        get
        {
            double reach = ReachInDeviations * sd;
            return (Math.Max(0, mean - reach), mean + reach + (ReachInScales * _scale));
        }
    }

    public override double Cdf(double x)
    {
        if (x <= 0)
        {
            return 0;
        }

        return x > Range.High ? 1 : Below(x / _scale);
    }

    public override double ExpectedExcess(double x)
    {
        if (x <= 0 || double.IsInfinity(x))
        {
            return Math.Max(0, mean - x);
        }

        double y = x / _scale;
        return Math.Max(0, ((mean - x) * Above(y)) + (x * Density(y)));
    }

    internal override double Invert(double p)
    {
        if (p <= 0)
        {
            return 0;
        }

        if (p >= 1)
        {
            return double.PositiveInfinity;
        }

        // The inverse of y^shape / Γ(shape + 1) bounds the quantile from below, and near zero it is the quantile.
        double low = Math.Exp((Math.Log(p) + SpecialFunctions.GammaLn(_shape + 1)) / _shape);
        if (low < Tiny)
        {
            return low * _scale;
        }

        return NewtonQuantile(p, low, high: Range.High / _scale) * _scale;
    }

    /// <summary>Newton's method, kept inside a shrinking bracket.</summary>
    private double NewtonQuantile(double p, double low, double high)
    {
        double y = Math.Clamp(WilsonHilferty(p), low, high);
        for (int step = 0; step < MostSteps; step++)
        {
            // The smaller tail is the one with all its digits.
            double miss =
                p < 0.5
                    ? SpecialFunctions.GammaLowerRegularized(_shape, y) - p
                    : 1 - p - SpecialFunctions.GammaUpperRegularized(_shape, y);
            if (miss < 0)
            {
                low = y;
            }
            else
            {
                high = y;
            }

            double next = y - (miss / Density(y));
            if (Math.Abs(next - y) <= LastStep * y)
            {
                return next;
            }

            bool isInBracket = next > low && next < high;
            y = isInBracket ? next : Math.Sqrt(low * high);
        }

        return y;
    }

    /// <summary>An approximate quantile, from the cube root of y being nearly normal.</summary>
    private double WilsonHilferty(double p)
    {
        double cubeRoot = 1 - (1 / (9 * _shape)) + (NormalLaw.StandardQuantile(p) / (3 * Math.Sqrt(_shape)));
        return _shape * Math.Pow(cubeRoot, 3);
    }

    private double Below(double y) =>
        y < Tiny
            ? Math.Exp((_shape * Math.Log(y)) - SpecialFunctions.GammaLn(_shape + 1))
            : SpecialFunctions.GammaLowerRegularized(_shape, y);

    private double Above(double y) => y < Tiny ? 1 - Below(y) : SpecialFunctions.GammaUpperRegularized(_shape, y);

    private double Density(double y) => Math.Exp(((_shape - 1) * Math.Log(y)) - y - _logGamma);
}
