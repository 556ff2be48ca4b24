namespace MultiStage;

/// <summary>What an item's forecast takes from its catalogue: the season, the growth and the level.</summary>
internal sealed class SharedPattern
{
    // An item with noise of this share of its mean follows the catalogue's level half-way. A steadier one shows its
    // own level better than the catalogue does.
    private const double NoiseForHalf = 0.5;

    // Sales are divided by a level, so it must stay away from zero.
    private const double LeastLevel = 0.05;

    // The logarithm of the catalogue's level, less season and growth, as it was known before each period and is now.
    private readonly double[] _logLevels;

    /// <param name="sales">The catalogue's relative sales.</param>
    /// <param name="season">The periods in a season; 1 for none.</param>
    /// <param name="signalShare">The share of their variance that is not noise.</param>
    public SharedPattern(ReadOnlySpan<double> sales, int season, double signalShare)
    {
        Indexes = season > 1 ? SeasonalIndexes.OfCatalogue(sales, season, signalShare) : null;
        Growth = Growth.Of(sales, season);
        _logLevels = new double[sales.Length + 1];
        var combination = new Combination(factors: null, season, pace: 1);
        Span<double> next = [0];
        for (int t = 0; t < sales.Length; t++)
        {
            int ahead = t - sales.Length;
            if (!double.IsNaN(sales[t]))
            {
                combination.Update(t, sales[t] / (Indexes?.At(ahead) ?? 1) / Growth.At(ahead));
                combination.Weigh(withoutSeason: true);
                combination.Forecast(t + 1, next);
            }

            _logLevels[t + 1] = next[0] > 0 ? Math.Log(Math.Max(LeastLevel, next[0])) : 0;
        }
    }

    /// <summary>Null if there is no season.</summary>
    public SeasonalIndexes? Indexes { get; }

    public Growth Growth { get; }

    /// <summary>The catalogue's level as a factor on an item's sales. After the history it stays as it is.</summary>
    /// <param name="ahead">The period, where 0 is the next and −1 the last.</param>
    /// <param name="noise">The deviation of the item's sales from one period to the next, over their mean.</param>
    public double LevelAt(int ahead, double noise)
    {
        double share = noise * noise / ((noise * noise) + (NoiseForHalf * NoiseForHalf));
        return Math.Exp(share * _logLevels[Math.Max(0, _logLevels.Length - 1 + Math.Min(0, ahead))]);
    }
}
