namespace MultiStage;

/// <summary>Chooses a law of demand for a forecast's mean and deviation.</summary>
internal static class ForecastLaw
{
    // A deviation below this share of the mean is rounding, as is such a distance from a whole number.
    private const double Rounding = 1e-9;

    // Above this mean, whole units no longer matter, and a continuous law is cheaper to solve.
    private const double LargestCount = 200;

    // Below this mean, whole units matter so much that counts steadier than a Poisson law are still given one.
    private const double SmallCount = 5;

    // One freak sale must not give a law an endless tail. A count's deviation is within a multiple of its mean, or its
    // variance is; and a gamma law's deviation is within a multiple of its mean.
    private const double MostCountVariation = 2;
    private const double MostCountDispersion = 100;
    private const double MostGammaVariation = 1.5;

    // With a mean of this many deviations, a gamma law is all but normal.
    private const double NormalFromDeviations = 30;

    // A variance within this share of the mean is a Poisson law's, but for rounding and the cut tail.
    private const double PoissonTolerance = 1e-6;

    // Two later periods share a law if their means and deviations agree to about this share of the deviation. That
    // moves a period's expected cost by about a thousandth.
    private const double SharingDistance = 0.05;

    /// <summary>The law of each period. Periods that share one share the solver's work on it.</summary>
    /// <param name="means">Each period's mean.</param>
    /// <param name="deviations">Each period's deviation.</param>
    /// <param name="counts">Whether demand comes in whole units.</param>
    /// <param name="exact">The first periods, which decide the order now and so have laws of their own.</param>
    public static Law[] OfEach(double[] means, double[] deviations, bool counts, int exact)
    {
        var laws = new Law[means.Length];
        Dictionary<(double, double), Law> alike = [];
        for (int k = 0; k < laws.Length; k++)
        {
            var key = Cell(means[k], deviations[k]);
            laws[k] = k >= exact && alike.TryGetValue(key, out var law) ? law : Of(means[k], deviations[k], counts);
            alike.TryAdd(key, laws[k]);
        }

        return laws;
    }

    /// <summary>A mean that only rounding keeps from a whole number is that number.</summary>
    public static double WithoutNoise(double mean) =>
        Math.Abs(mean - Math.Round(mean)) < Rounding * mean ? Math.Round(mean) : mean;

    /// <summary>A law on the whole numbers for small counts, and otherwise a gamma or normal one.</summary>
    /// <param name="mean">The mean.</param>
    /// <param name="sd">The deviation. The law's own is kept within what its family can sensibly have.</param>
    /// <param name="counts">Whether demand comes in whole units.</param>
    public static Law Of(double mean, double sd, bool counts)
    {
        bool isCertain = sd <= Rounding * mean;
        if (mean <= 0 || isCertain)
        {
            return Law.Constant(Math.Max(0, mean));
        }

        bool suitsCounts = mean <= LargestCount && (sd * sd >= mean || mean < SmallCount);
        if (counts && suitsCounts)
        {
            double poissonDeviation = Math.Sqrt(mean);
            double largestDeviation = Math.Max(MostCountVariation * mean, Math.Sqrt(MostCountDispersion * mean));
            return Law.NegativeBinomial(mean, Math.Clamp(sd, poissonDeviation, largestDeviation));
        }

        if (sd < mean / NormalFromDeviations)
        {
            return Law.Normal(mean, sd);
        }

        return Law.Gamma(mean, Math.Min(sd, MostGammaVariation * mean));
    }

    /// <summary>The name of the family of a law that <see cref="Of"/> gave.</summary>
    public static string Family(Law law) =>
        law switch
        {
            DiscreteLaw { IsComplete: true } => "constant",
            DiscreteLaw when IsOverdispersed(law) => "negative binomial",
            DiscreteLaw => "Poisson",
            GammaLaw => "gamma",
            _ => "normal",
        };

    private static (double, double) Cell(double mean, double sd)
    {
        if (sd <= Rounding * mean)
        {
            return (mean, double.NaN);
        }

        double rung = Math.Round(Math.Log(sd) / SharingDistance);
        return (Math.Round(mean / (SharingDistance * Math.Exp(rung * SharingDistance))), rung);
    }

    private static bool IsOverdispersed(Law law) =>
        law.StandardDeviation * law.StandardDeviation > law.Mean * (1 + PoissonTolerance);
}
