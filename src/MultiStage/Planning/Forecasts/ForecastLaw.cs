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

    // A later period shares the law before it if their means and deviations agree to this share of the deviation.
    // That adds less than a hundredth to the period's expected cost.
    private const double SharingDistance = 0.1;

    // A fitted law is not known so closely that counts this much less likely than its mode could matter.
    private const double NegligibleCount = 1e-10;

    /// <summary>The law of each period. Periods that share one share the solver's work on it.</summary>
    /// <param name="means">Each period's mean.</param>
    /// <param name="deviations">Each period's deviation.</param>
    /// <param name="counts">Whether demand comes in whole units.</param>
    /// <param name="exact">The first periods, which decide the order now and so have laws of their own.</param>
    public static Law[] OfEach(double[] means, double[] deviations, bool counts, int exact)
    {
        var laws = new Law[means.Length];
        int first = 0;
        for (int k = 0; k < laws.Length; k++)
        {
            double distance = Math.Max(Math.Abs(means[k] - means[first]), Math.Abs(deviations[k] - deviations[first]));
            bool shares = k > 0 && distance <= (k < exact ? 0 : SharingDistance * deviations[k]);
            first = shares ? first : k;
            laws[k] = shares ? laws[first] : Of(means[k], deviations[k], counts);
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
            double deviation = Math.Clamp(sd, poissonDeviation, largestDeviation);
            return CountLaws.Create(mean, Math.Max(mean, deviation * deviation), NegligibleCount);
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

    private static bool IsOverdispersed(Law law) =>
        law.StandardDeviation * law.StandardDeviation > law.Mean * (1 + PoissonTolerance);
}
