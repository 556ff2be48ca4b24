using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>Fits laws of demand to one item's history. docs/planning.md describes the method.</summary>
/// <remarks>
/// A combination of smoothers runs through the history once, and forecasts each period from earlier ones. Only how
/// much of each swing comes back is learnt from the whole history. The errors over one period, and over all that an
/// order must cover, give the variance.
/// </remarks>
internal sealed class DemandFit
{
    /// <summary>The shortest history that has an error to learn a variance from.</summary>
    public const int FewestFigures = 2;

    // A slow mover has a sale in less than this share of its periods. No item learns more slowly than the second.
    private const double SlowMoverPace = 0.7;
    private const double LeastPace = 0.05;

    // A season that was not given must show twice, and its indexes must foresee this share of the swings.
    private const int CyclesToFindSeason = 2;
    private const double ShareToFindSeason = 0.1;

    // Indexes that are nearer to 1 than this are not worth naming.
    private const double LeastNamedSeason = 0.05;

    // The first season is forecast without its indexes, so its errors say little of later ones.
    private const double FirstSeasonWeight = 0.1;

    // Errors over a lead time overlap. They count as much as those of one period when there are this many for each
    // period of the lead time.
    private const double ErrorsPerLeadPeriod = 12;

    private readonly int _periods;
    private readonly int _covered;
    private readonly int _length;
    private readonly double _pace;
    private readonly bool _isWholeUnits;
    private readonly SeasonalIndexes? _indexes;
    private readonly Combination _combination;
    private readonly double _dispersion;

    /// <param name="history">Oldest first, with NaN for a missing period, and at least two figures.</param>
    /// <param name="model">Gives the horizon and the lead time.</param>
    /// <param name="seasons">The season, or the lengths to choose it from.</param>
    /// <param name="shared">What the catalogue shows; null for nothing.</param>
    public DemandFit(ReadOnlySpan<double> history, InventoryModel model, int[] seasons, SharedPattern? shared)
    {
        double[] sales = Launch.Since(history);
        _periods = model.Periods;
        _covered = Guard.Between(model.LeadTime, 0, Limits.LeadTime, "leadTime") + 1;
        _length = sales.Length;
        _isWholeUnits = Series.IsWholeUnits(sales);
        _pace = Math.Max(LeastPace, Series.ShareWithSales(sales));
        double[] usual = OneOffOrders.WithoutLoneOrder(sales);
        _indexes = seasons is [int given] ? GivenSeason(usual, given, shared) : FindSeason(usual, seasons);

        double[]? factors = _indexes is null && shared is null ? null : Factors(usual, shared);
        HasOneOffOrder = OneOffOrders.Cut(sales, factors);
        _combination = new Combination(factors, Season, _pace);
        _dispersion = Run(sales);
    }

    public bool HasOneOffOrder { get; }

    /// <summary>The periods in the season that was used; 1 for none.</summary>
    public int Season => _indexes?.Season ?? 1;

    /// <summary>What most of the forecast is made of, in words.</summary>
    public string Pattern
    {
        get
        {
            string shape = _combination.WeightOnTrend > 0.5 ? "trend" : "level";
            if (_indexes is not null && _combination.WeightOnSeason > 0.5 && IsWorthNaming(_indexes))
            {
                return Text.Of($"{shape} + season {Season}");
            }

            return _pace < SlowMoverPace ? "slow mover" : shape;
        }
    }

    /// <summary>The mean demand of each coming period.</summary>
    public double[] Means()
    {
        var means = new double[_periods];
        _combination.Forecast(_length, means);
        return Array.ConvertAll(means, ForecastLaw.WithoutNoise);
    }

    /// <summary>The laws of the coming periods, about the fitted means.</summary>
    /// <remarks>
    /// The solver takes periods as independent, so each gets its share of the variance of the total that an order must
    /// cover. A wrong choice of smoother would be wrong in all those periods alike.
    /// </remarks>
    public Law[] Laws(double[] means) => Laws(means, k => _covered * _combination.Disagreement(_length + k));

    /// <summary>The laws of the coming periods, about the user's own means.</summary>
    public Law[] LawsAbout(double[] ownMeans) => Laws(ownMeans, _ => 0);

    private static SeasonalIndexes? GivenSeason(double[] sales, int season, SharedPattern? shared)
    {
        bool hasPast = season > 1 && (sales.Length >= season || shared?.Indexes is not null);
        return hasPast ? SeasonalIndexes.OfItem(sales, season, shared?.Indexes) : null;
    }

    private static SeasonalIndexes? FindSeason(double[] sales, int[] seasons) =>
        seasons
            .Where(season => sales.Length >= CyclesToFindSeason * season)
            .Select(season => SeasonalIndexes.OfItem(sales, season, shared: null))
            .Where(indexes => indexes.ShareForeseen >= ShareToFindSeason)
            .MaxBy(indexes => indexes.ShareForeseen);

    private bool IsWorthNaming(SeasonalIndexes indexes) =>
        indexes.Strength > LeastNamedSeason / _pace
        && (_length < CyclesToFindSeason * Season || indexes.ShareForeseen >= ShareToFindSeason);

    /// <summary>What the season, the growth and the catalogue's level multiply each period's sales by.</summary>
    private double[] Factors(double[] sales, SharedPattern? shared)
    {
        var growth = shared?.Growth ?? Growth.Of(sales, Season);
        double noise = _indexes?.Noise ?? SeasonalSwings.RelativeNoise(sales);
        var factors = new double[_length + Math.Max(_periods, _covered)];
        for (int t = 0; t < factors.Length; t++)
        {
            int ahead = t - _length;
            factors[t] = (_indexes?.At(ahead) ?? 1) * growth.At(ahead) * (shared?.LevelAt(ahead, noise) ?? 1);
        }

        return factors;
    }

    /// <summary>Runs through the history, and gives the variance of a period's demand over its mean.</summary>
    private double Run(double[] sales)
    {
        var ofPeriod = new ForecastErrors(Season, _pace);
        var ofCover = _covered == 1 ? ofPeriod : new ForecastErrors(Season, _pace);
        var means = new double[_covered];
        int hindsight = _indexes is not null && sales.Length >= Season ? Season : 0;
        for (int t = 0; t < sales.Length; t++)
        {
            if (!double.IsNaN(sales[t]))
            {
                _combination.Weigh(withoutSeason: t < hindsight);
                NoteErrors(t);
                _combination.Update(t, sales[t]);
            }

            if (t + 1 == hindsight)
            {
                _combination.LevelBanks();
            }
        }

        _combination.Weigh(withoutSeason: false);
        return Dispersion(ofPeriod, ofCover);

        void NoteErrors(int t)
        {
            // Nothing came before the first period to forecast it from.
            if (t == 0)
            {
                return;
            }

            double weight = t < hindsight ? FirstSeasonWeight : 1;
            _combination.Forecast(t, means);
            ofPeriod.Add(means[0], sales[t], weight);
            if (_covered > 1 && t + _covered <= sales.Length)
            {
                ofCover.Add(TensorPrimitives.Sum(means), TensorPrimitives.Sum(sales.AsSpan(t, _covered)), weight);
            }
        }
    }

    private double Dispersion(ForecastErrors ofPeriod, ForecastErrors ofCover)
    {
        // An error moves the level by α of itself, and so shows again in each of the j later periods of the cover.
        double gain = _combination.LevelGain;
        double widening = Enumerable.Range(0, _covered).Average(j => Math.Pow(1 + (j * gain), 2));
        double trust = ofCover.Count > 0 ? ofCover.Count / (ofCover.Count + (ErrorsPerLeadPeriod * (_covered - 1))) : 0;

        // A variance from few errors is itself uncertain: more so where they overlap, and where the season's shares
        // were fitted to them.
        double fitted = Math.Sqrt(_covered) * (1 + Math.Max(0, _indexes?.ShareForeseen ?? 0));
        double forFewErrors = 1 + (fitted / Math.Max(fitted, ofPeriod.Count));
        return forFewErrors * double.Lerp(widening * ofPeriod.Dispersion, ofCover.Dispersion, trust);
    }

    private Law[] Laws(double[] means, Func<int, double> extraVariance)
    {
        double[] deviations = [.. means.Select((mean, k) => Math.Sqrt((_dispersion * mean) + extraVariance(k)))];
        return ForecastLaw.OfEach(means, deviations, _isWholeUnits, exact: _covered);
    }
}
