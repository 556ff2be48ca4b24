using MathNet.Numerics.Statistics;

namespace MultiStage;

/// <summary>The order-up-to levels that a planner could work out in a spreadsheet, from one item's past.</summary>
/// <remarks>Each aims at the same chance of no stock-out over the lead time and one period more.</remarks>
internal sealed class SimpleRules
{
    // The totals that a quantile is taken of: two years of months, eight weeks of days, or half a year of weeks.
    private const int RollingMonths = 24;
    private const int RollingDays = 56;
    private const int RollingOthers = 26;

    // The errors that a deviation is taken of: two years of weeks, or two seasons if that is more.
    private const int ErrorsKept = 104;

    // The periods that start a level, which give no error.
    private const int StartingPeriods = 4;

    // Syntetos and Boylan's correction of Croston's forecast is 1 − gain / 2.
    private const double CrostonGain = 0.1;

    // A first season's ratio is trusted this far, and no index falls below the second number.
    private const double FirstIndexGain = 0.8;
    private const double LeastIndex = 0.05;

    private static readonly double[] LevelGains = [0.05, 0.1, 0.2, 0.4, 0.7];
    private static readonly double[] SeasonGains = [0.1, 0.3];

    private readonly double[] _observed;
    private readonly double[] _sales;
    private readonly int _covered;
    private readonly int _season;
    private readonly double _target;
    private readonly double _safetyFactor;

    // The demand of each run of covered periods that has ended, by its first period.
    private readonly double[] _totals;

    private SimpleRules(ReadOnlySpan<double> past, int leadTime, int season, double target)
    {
        _observed = [.. past.ToArray().Where(sold => !double.IsNaN(sold)).Select(sold => Math.Max(0, sold))];
        _sales = WithGapsFilled(past);
        _covered = leadTime + 1;
        _season = season;
        _target = target;
        _safetyFactor = NormalLaw.StandardQuantile(target);
        _totals =
        [
            .. Enumerable.Range(0, Math.Max(0, _sales.Length - leadTime)).Select(t => _sales[t..(t + _covered)].Sum()),
        ];
    }

    public static IReadOnlyList<string> Names { get; } =
    ["safety stock", "rolling quantile", "seasonal naive", "smoothing", "Holt-Winters", "Croston"];

    /// <summary>The level of each of <see cref="Names"/>. A rule with too little past gives the first's.</summary>
    /// <param name="past">Oldest first, with NaN for a missing period, and at least two figures.</param>
    /// <param name="leadTime">The lead time.</param>
    /// <param name="season">The periods in a season; 1 for none.</param>
    /// <param name="target">The chance of no stock-out to aim at.</param>
    public static double[] Levels(ReadOnlySpan<double> past, int leadTime, int season, double target)
    {
        var rules = new SimpleRules(past, leadTime, season, target);
        double safetyStock = rules.SafetyStock();
        if (rules._totals.Length <= StartingPeriods + 1)
        {
            return [.. Names.Select(_ => safetyStock)];
        }

        double[][] plain = Array.ConvertAll(LevelGains, gain => rules.Smoothed(gain, season: 1, seasonGain: 0));
        double smoothing = rules.OfBest(plain, StartingPeriods);
        double[] others =
        [
            rules.RollingQuantile(),
            rules.SeasonalNaive() ?? safetyStock,
            smoothing,
            rules.HoltWinters(plain) ?? smoothing,
            rules.Croston(),
        ];
        return [safetyStock, .. Series.IsWholeUnits(past) ? others.Select(level => Math.Round(level)) : others];
    }

    // From the first figure on. A missing period repeats the one before.
    private static double[] WithGapsFilled(ReadOnlySpan<double> past)
    {
        double[] sales = [.. past.ToArray().SkipWhile(double.IsNaN)];
        for (int t = 0; t < sales.Length; t++)
        {
            sales[t] = double.IsNaN(sales[t]) ? sales[t - 1] : Math.Max(0, sales[t]);
        }

        return sales;
    }

    /// <summary>(L + 1)·m + z·s·√(L + 1), for lead time L, and past demand of mean m and deviation s.</summary>
    private double SafetyStock() =>
        (_covered * _observed.Mean()) + (_safetyFactor * _observed.StandardDeviation() * Math.Sqrt(_covered));

    private double QuantileOf(IEnumerable<double> values) => values.QuantileCustom(_target, QuantileDefinition.Excel);

    private double RollingQuantile()
    {
        int window = _season switch
        {
            12 => RollingMonths,
            7 => RollingDays,
            _ => RollingOthers,
        };
        return QuantileOf(_totals.TakeLast(window));
    }

    /// <summary>The same periods of the last season, and a quantile of the past changes from one to the next.</summary>
    private double? SeasonalNaive()
    {
        int lag = _season * (int)Math.Ceiling((double)_covered / _season);
        double[] changes = [.. _totals.Skip(lag).Zip(_totals, (later, earlier) => later - earlier)];
        return changes.Length < 2 ? null : _totals[_sales.Length - lag] + QuantileOf(changes.TakeLast(ErrorsKept));
    }

    private double? HoltWinters(double[][] plain)
    {
        if (_season == 1 || _totals.Length <= _season + StartingPeriods + 1)
        {
            return null;
        }

        var seasonal = LevelGains.SelectMany(_ => SeasonGains, (gain, second) => Smoothed(gain, _season, second));
        return OfBest([.. plain, .. seasonal], Math.Max(_season, StartingPeriods));
    }

    /// <summary>The forecast that had the least squared error, and z of its deviations more.</summary>
    private double OfBest(double[][] candidates, int firstError)
    {
        double[] best = candidates.MinBy(forecasts => MeanSquaredError(forecasts, firstError))!;
        return best[^1] + (_safetyFactor * Math.Sqrt(MeanSquaredError(best, firstError)));
    }

    private double MeanSquaredError(double[] forecasts, int firstError)
    {
        int first = Math.Max(firstError, _totals.Length - Math.Max(ErrorsKept, 2 * _season));
        double sum = 0;
        for (int t = first; t < _totals.Length; t++)
        {
            sum += (_totals[t] - forecasts[t]) * (_totals[t] - forecasts[t]);
        }

        return sum / (_totals.Length - first);
    }

    /// <summary>The forecast of the covered periods' total, as made before each period and after the last.</summary>
    private double[] Smoothed(double levelGain, int season, double seasonGain)
    {
        double level = _sales.Take(Math.Max(season, StartingPeriods)).Average();
        double FirstIndex(double sold) => season > 1 && level > 0 ? double.Lerp(1, sold / level, FirstIndexGain) : 1;
        double[] indexes = Array.ConvertAll(_sales[..season], FirstIndex);
        var forecasts = new double[_sales.Length + 1];
        for (int t = 0; t < forecasts.Length; t++)
        {
            for (int k = 0; k < _covered; k++)
            {
                forecasts[t] += level * indexes[(t + k) % season];
            }

            if (t < _sales.Length)
            {
                ref double index = ref indexes[t % season];
                level = double.Lerp(level, _sales[t] / index, levelGain);
                if (t >= season && level > 0)
                {
                    index = Math.Max(LeastIndex, double.Lerp(index, _sales[t] / level, seasonGain));
                }
            }
        }

        return forecasts;
    }

    /// <summary>Smooths the size of a sale and the wait between sales. Counts get a negative binomial law.</summary>
    private double Croston()
    {
        double[] start = [.. _sales.Take(2 * StartingPeriods)];
        int firstSales = Math.Max(1, start.Count(sold => sold > 0));
        double size = start.Sum() / firstSales;
        double wait = (double)start.Length / firstSales;
        int waited = 1;
        var forecasts = new double[_sales.Length + 1];
        for (int t = 0; t < forecasts.Length; t++, waited++)
        {
            forecasts[t] = (1 - (CrostonGain / 2)) * _covered * size / wait;
            if (t < _sales.Length && _sales[t] > 0)
            {
                size = double.Lerp(size, _sales[t], CrostonGain);
                wait = double.Lerp(wait, waited, CrostonGain);
                waited = 0;
            }
        }

        double deviation = Math.Sqrt(MeanSquaredError(forecasts, StartingPeriods));
        return ForecastLaw.Of(forecasts[^1], deviation, Series.IsWholeUnits(_sales)).Quantile(_target);
    }
}
