using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>
/// How far each period's sales were from the mean around it, as a share of that mean. A swing is split into a broad
/// part, a narrow part and a spike, which come back a season later with different chances.
/// </summary>
/// <remarks>All are NaN for a period that is missing, or that has no sale near it.</remarks>
internal sealed class SeasonalSwings
{
    /// <summary>A swing this many deviations of the noise above those beside it is a spike.</summary>
    public const double SpikeDeviations = 4;

    // From a year of months on, neighbouring periods are alike. Days of the week and quarters are not.
    private const int ShortestSmoothSeason = 12;

    // A short season's mean is taken over several, so that it is steady.
    private const int ShortSeasonsInWindow = 3;

    // Keeps the weights of a regression finite for a history with no noise.
    private const double LeastNoise = 1e-3;

    // Even where no swing stands out from the noise, this share of a swing is expected back.
    private const double LeastSignalShare = 0.1;

    // In variances of the noise. An item's loading is thus expected within about 0.6 of the catalogue's.
    private const double LoadingRidge = 3;

    // The periods on each side that the broad part takes in: a month, or two weeks.
    private readonly int _reach;

    /// <param name="sales">The history.</param>
    /// <param name="season">The periods in a season.</param>
    /// <param name="shared">The catalogue's swings, which are taken out of the parts; null for none.</param>
    public SeasonalSwings(ReadOnlySpan<double> sales, int season, double[]? shared = null)
    {
        _reach = Math.Min(2, season / ShortestSmoothSeason);
        Whole = AgainstMovingMean(sales, Window(season));
        Loading = shared is null ? 0 : LoadingOn(shared);
        double[] own = shared is null ? Whole : [.. Whole.Select((swing, t) => swing - (Loading * shared[t]))];
        Noise = Math.Max(LeastNoise, NoiseOf(own).Deviation);
        Spike = Spikes(own);
        double[] rest = Difference(own, Spike);
        Broad = Smoothed(rest);
        Narrow = Difference(rest, Broad);
        double share = ShareThatRepeats(rest, season) ?? BroadShareAboveNoise(NoiseOf(rest).Variance) ?? 1;
        SignalShare = Math.Max(LeastSignalShare, share);
    }

    public double[] Whole { get; }

    /// <summary>The item's swing for each unit of the catalogue's.</summary>
    public double Loading { get; }

    public double[] Broad { get; }

    public double[] Narrow { get; }

    public double[] Spike { get; }

    /// <summary>The deviation of a swing about its neighbours, which a few large ones move little.</summary>
    public double Noise { get; }

    /// <summary>The share of the swings that noise does not explain.</summary>
    public double SignalShare { get; }

    /// <summary>The <see cref="Noise"/> of a history that has no season.</summary>
    public static double RelativeNoise(double[] sales) =>
        Series.Mean(sales) is > 0 and double mean ? NoiseOf(sales).Deviation / mean : 0;

    public static bool IsShort(int season) => season < ShortestSmoothSeason;

    /// <summary>The periods of a mean that the season does not move.</summary>
    public static int Window(int season) => IsShort(season) ? ShortSeasonsInWindow * season : season;

    // Near either end the window cannot be centred, and stays inside the history.
    private static double[] AgainstMovingMean(ReadOnlySpan<double> sales, int window)
    {
        var sums = new double[sales.Length + 1];
        var counts = new int[sales.Length + 1];
        for (int t = 0; t < sales.Length; t++)
        {
            bool isMissing = double.IsNaN(sales[t]);
            sums[t + 1] = sums[t] + (isMissing ? 0 : sales[t]);
            counts[t + 1] = counts[t] + (isMissing ? 0 : 1);
        }

        window = Math.Min(window, sales.Length);
        var swings = new double[sales.Length];
        for (int t = 0; t < sales.Length; t++)
        {
            int start = Math.Clamp(t - (window / 2), 0, sales.Length - window);
            double mean = (sums[start + window] - sums[start]) / (counts[start + window] - counts[start]);
            swings[t] = mean > 0 ? (sales[t] / mean) - 1 : double.NaN;
        }

        return swings;
    }

    // The step between two independent normal values has variance 2σ², and a mean size of 2σ / √π.
    private static (double Deviation, double Variance) NoiseOf(double[] swings)
    {
        double sizes = 0;
        double squares = 0;
        int steps = 0;
        for (int t = 1; t < swings.Length; t++)
        {
            double step = swings[t] - swings[t - 1];
            if (!double.IsNaN(step))
            {
                sizes += Math.Abs(step);
                squares += step * step;
                steps++;
            }
        }

        return steps == 0 ? (1, 1) : (sizes / steps * Math.Sqrt(Math.PI) / 2, squares / steps / 2);
    }

    // An analysis of variance: the share of the variance between the season's periods that is not noise within them.
    // Null until there are two seasons.
    private static double? ShareThatRepeats(double[] swings, int season)
    {
        if (swings.Length < 2 * season)
        {
            return null;
        }

        var places = new (int Count, double Sum)[season];
        for (int t = 0; t < swings.Length; t++)
        {
            if (!double.IsNaN(swings[t]))
            {
                places[t % season].Count++;
                places[t % season].Sum += swings[t];
            }
        }

        int observed = places.Sum(place => place.Count);
        int placesSeen = places.Count(place => place.Count > 0);
        double between = places.Sum(place => place.Count > 0 ? place.Sum * place.Sum / place.Count : 0);
        double within = (observed * Series.MeanSquare(swings, centre: 0)) - between;
        double share = 1 - (within / (observed - placesSeen) / (between / placesSeen));
        return double.IsFinite(share) ? share : null;
    }

    private static double[] Difference(double[] whole, double[] part)
    {
        var rest = new double[whole.Length];
        TensorPrimitives.Subtract(whole, part, rest);
        return rest;
    }

    // A ridge regression towards 1.
    private double LoadingOn(double[] shared)
    {
        double ridge = LoadingRidge * Math.Max(LeastNoise * LeastNoise, NoiseOf(Whole).Variance);
        double products = ridge;
        double squares = ridge;
        for (int t = 0; t < Whole.Length; t++)
        {
            if (!double.IsNaN(Whole[t]))
            {
                products += shared[t] * Whole[t];
                squares += shared[t] * shared[t];
            }
        }

        return Math.Max(0, products / squares);
    }

    private double[] Spikes(double[] swings)
    {
        var spikes = new double[swings.Length];
        for (int t = 0; t < swings.Length; t++)
        {
            double before = t > 0 ? swings[t - 1] : double.NaN;
            double after = t + 1 < swings.Length ? swings[t + 1] : double.NaN;
            double beside = double.MaxNumber(before, after);
            spikes[t] = Math.Max(0, swings[t] - (double.IsNaN(beside) ? 0 : beside) - (SpikeDeviations * Noise));
        }

        return spikes;
    }

    private int TriangleWeight(int offset) => _reach + 1 - Math.Abs(offset);

    private double[] Smoothed(double[] swings)
    {
        var smooth = new double[swings.Length];
        for (int t = 0; t < swings.Length; t++)
        {
            double sum = 0;
            double weights = 0;
            for (int near = Math.Max(0, t - _reach); near <= Math.Min(swings.Length - 1, t + _reach); near++)
            {
                if (!double.IsNaN(swings[near]))
                {
                    sum += TriangleWeight(near - t) * swings[near];
                    weights += TriangleWeight(near - t);
                }
            }

            smooth[t] = double.IsNaN(swings[t]) ? double.NaN : sum / weights;
        }

        return smooth;
    }

    // A weighted mean of noise keeps the sum of the squared weights of its variance. Null where nothing is broad.
    private double? BroadShareAboveNoise(double noiseVariance)
    {
        double kept = 0;
        for (int offset = -_reach; offset <= _reach; offset++)
        {
            double weight = (double)TriangleWeight(offset) / ((_reach + 1) * (_reach + 1));
            kept += weight * weight;
        }

        double share = 1 - (kept * noiseVariance / Series.MeanSquare(Broad, centre: 0));
        return _reach > 0 && !double.IsNaN(share) ? share : null;
    }
}
