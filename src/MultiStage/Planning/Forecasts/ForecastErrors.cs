namespace MultiStage;

/// <summary>The variance of demand about its forecasts, as a multiple of the forecast, from past errors.</summary>
/// <param name="season">The periods in a season.</param>
/// <param name="pace">The share of periods with a sale. A slow mover's errors are remembered that much longer.</param>
internal sealed class ForecastErrors(int season, double pace)
{
    // The weight that an error loses in each later period: slowly, and over no less than a season; and quickly, since
    // large errors come in runs. The quick mean has this share of the result.
    private const double SlowFading = 0.02;
    private const double QuickFading = 0.2;
    private const double QuickShare = 0.25;

    // Once there are this many errors, none counts as more than so many deviations.
    private const double ErrorsBeforeClipping = 5;
    private const double MostDeviations = 3;

    // For that, the variance is at least this share of the squared mean, or all but exact forecasts would stay so.
    private const double LeastVariation = 0.001;

    // An error is set against its forecast moved this far towards the demand, which is positive for a first sale.
    private const double DemandInScale = 0.1;

    private readonly double _slowMemory = 1 - (pace * Math.Min(SlowFading, 1.0 / season));
    private readonly double _quickMemory = 1 - (pace * QuickFading);
    private Sums _slow;
    private Sums _quick;

    /// <summary>The sum of the errors' weights.</summary>
    public double Count { get; private set; }

    /// <summary>With nothing to go on, it is a Poisson law's.</summary>
    public double Dispersion => _quick.Scales > 0 ? double.Lerp(_slow.Ratio, _quick.Ratio, QuickShare) : 1;

    /// <summary>Takes in a forecast's error. A missing demand is passed over.</summary>
    public void Add(double forecast, double demand, double weight)
    {
        if (double.IsNaN(demand))
        {
            return;
        }

        double square = (demand - forecast) * (demand - forecast);
        double scale = double.Lerp(forecast, demand, DemandInScale);
        if (Count > ErrorsBeforeClipping && _slow.Squares > 0)
        {
            // Each of a slow mover's sales is many deviations from its mean.
            double usual = Math.Max(_slow.Ratio * scale, LeastVariation * scale * scale);
            square = Math.Min(square, MostDeviations * MostDeviations / pace * usual);
        }

        _slow = _slow.With(_slowMemory, weight * square, weight * scale);
        _quick = _quick.With(_quickMemory, weight * square, weight * scale);
        Count = (_slowMemory * Count) + weight;
    }

    private readonly record struct Sums(double Squares, double Scales)
    {
        public double Ratio => Squares / Scales;

        public Sums With(double memory, double square, double scale) =>
            new((memory * Squares) + square, (memory * Scales) + scale);
    }
}
