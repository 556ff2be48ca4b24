using System.Runtime.Intrinsics;

namespace MultiStage;

/// <summary>The factor by which the season multiplies sales, in each period of a history and after it.</summary>
/// <remarks>
/// An index is 1 plus a share of four swings: the broad, narrow and spike parts of the same period in past seasons,
/// and the catalogue's swing. The shares start from a guess, so one past season is enough,
/// and a spike is expected back only once spikes have come back.
/// </remarks>
internal sealed class SeasonalIndexes
{
    // The shares that are expected before any is learnt: of the catalogue's swing, and of the item's own beside that
    // or alone.
    private const double SharedShare = 0.8;
    private const double OwnShareBeside = 0.5;
    private const double OwnShareAlone = 0.75;

    // The weight that a season keeps after each later one. Weeks go by quickly, so they keep more than years.
    private const double LongSeasonMemory = 0.7;
    private const double ShortSeasonMemory = 0.9;

    // Sales are divided by an index, so it must stay away from zero.
    private const double LeastIndex = 0.02;

    // The history's periods and one season more.
    private readonly double[] _indexes;

    private SeasonalIndexes(int periods, int season)
    {
        _indexes = new double[periods + season];
        Season = season;
    }

    public int Season { get; }

    /// <summary>The share of the swings' variance that the indexes foresaw; 0 if they had no chance to.</summary>
    public double ShareForeseen { get; private set; }

    /// <inheritdoc cref="SeasonalSwings.Noise"/>
    public double Noise { get; private set; }

    /// <summary>The deviation about 1 of the next season's indexes.</summary>
    public double Strength => Math.Sqrt(Series.MeanSquare(_indexes.AsSpan(^Season), centre: 1));

    /// <param name="sales">From the item's launch on.</param>
    /// <param name="season">The periods in a season.</param>
    /// <param name="shared">The catalogue's indexes, from a history that ends with this one; null for none.</param>
    public static SeasonalIndexes OfItem(ReadOnlySpan<double> sales, int season, SeasonalIndexes? shared)
    {
        double[]? common = shared?.SwingsOfLast(sales.Length);
        var swings = new SeasonalSwings(sales, season, common);
        double own = swings.SignalShare * (shared is null ? OwnShareAlone : OwnShareBeside);
        var indexes = new SeasonalIndexes(sales.Length, season);
        indexes.Fit(swings, Vector256.Create(own, own, 0, SharedShare), shared);
        return indexes;
    }

    /// <summary>A spike that a whole catalogue has is no one-off order, so it is expected back like the rest.</summary>
    public static SeasonalIndexes OfCatalogue(ReadOnlySpan<double> sales, int season, double signalShare)
    {
        var indexes = new SeasonalIndexes(sales.Length, season);
        indexes.Fit(new SeasonalSwings(sales, season), Vector256.Create(signalShare), shared: null);
        return indexes;
    }

    /// <summary>The index of the period this far after the history. 0 is the next period, and −1 the last.</summary>
    public double At(int ahead)
    {
        int t = _indexes.Length - Season + (ahead < Season ? ahead : ahead % Season);
        return t < 0 ? 1 : _indexes[t];
    }

    // Against their own mean, as an item's are. In a part of a season that is not 1.
    private double[] SwingsOfLast(int periods)
    {
        double[] indexes = [.. Enumerable.Range(-periods, periods).Select(At)];
        double mean = periods < Season ? Series.Mean(indexes) : 1;
        return Array.ConvertAll(indexes, index => (index / mean) - 1);
    }

    private void Fit(SeasonalSwings swings, Vector256<double> expectedShares, SeasonalIndexes? shared)
    {
        int periods = swings.Whole.Length;
        var regression = new SwingRegression(expectedShares, swings.Noise);
        double memory = SeasonalSwings.IsShort(Season) ? ShortSeasonMemory : LongSeasonMemory;

        // For each period of the season: the weighted mean of its past swings, and the sum of their weights.
        var past = new Vector256<double>[Season];
        var weights = new double[Season];
        var foreknown = new Vector256<double>[_indexes.Length];
        double squaredSwings = 0;
        double squaredErrors = 0;
        for (int t = 0; t < _indexes.Length; t++)
        {
            int place = t % Season;
            var known = past[place].WithElement(3, swings.Loading * ((shared?.At(t - periods) ?? 1) - 1));
            double predicted = regression.Predict(known);
            foreknown[t] = known;
            if (t >= periods || double.IsNaN(swings.Whole[t]))
            {
                continue;
            }

            if (weights[place] > 0)
            {
                // A new spike says nothing of the season.
                double highest = predicted + (SeasonalSwings.SpikeDeviations * swings.Noise) + known[2];
                double outcome = Math.Min(swings.Whole[t], highest);
                regression.Learn(known, outcome);
                squaredSwings += outcome * outcome;
                squaredErrors += (outcome - predicted) * (outcome - predicted);
            }

            var seen = Vector256.Create(swings.Broad[t], swings.Narrow[t], swings.Spike[t], 0);
            weights[place] = (memory * weights[place]) + 1;
            past[place] += (seen - past[place]) / weights[place];
        }

        // A level that was learnt under the early shares would be wrong under the last, so all indexes take the last.
        for (int t = 0; t < _indexes.Length; t++)
        {
            _indexes[t] = Math.Max(LeastIndex, 1 + regression.Predict(foreknown[t]));
        }

        Noise = swings.Noise;
        ShareForeseen = squaredSwings > 0 ? 1 - (squaredErrors / squaredSwings) : 0;

        // The first season had no past. It takes the second's indexes, so that a level can be started from it.
        if (periods >= Season)
        {
            _indexes.AsSpan(Season, Season).CopyTo(_indexes);
        }
    }
}
