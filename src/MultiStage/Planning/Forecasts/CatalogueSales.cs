namespace MultiStage;

/// <summary>How a catalogue's items rise and fall together: the mean of their sales, each over its own mean.</summary>
/// <param name="Relative">That mean in each period; NaN where no item has a figure.</param>
/// <param name="SignalShare">The share of its variance that the items' own noise does not explain.</param>
internal sealed record CatalogueSales(double[] Relative, double SignalShare)
{
    // Among fewer items, one item's luck would pass for everyone's season.
    private const int FewestItems = 5;

    // An item's mean is no yardstick until it has a whole season, and this many periods.
    private const int FewestPeriods = 8;

    // An item's weight is 1 / (this + its squared coefficient of variation), so no steady item outweighs all others.
    private const double LeastVariation = 0.25;

    /// <summary>Null if too few items have sold for long enough.</summary>
    /// <param name="histories">They end in the same period.</param>
    /// <param name="season">The periods in a season.</param>
    /// <param name="hidden">The last periods that must not affect earlier ones, since a backtest replays them.</param>
    public static CatalogueSales? Of(IReadOnlyCollection<IReadOnlyList<double>> histories, int season, int hidden)
    {
        if (histories.Count < FewestItems)
        {
            return null;
        }

        var periods = new PeriodSums[histories.Max(history => history.Count)];
        int items = 0;
        foreach (var history in histories.Where(history => history.Count > hidden))
        {
            double[] all = history as double[] ?? [.. history];
            double[] known = Launch.Since(all.AsSpan(..^hidden));
            double mean = Series.Mean(known);
            double weight = 1 / (LeastVariation + (Series.MeanSquare(known, mean) / (mean * mean)));
            if (known.Length < Math.Max(season, FewestPeriods) || !(weight > 0))
            {
                continue;
            }

            items++;
            for (int back = 1; back <= known.Length + hidden; back++)
            {
                periods[^back].Add(Math.Max(0, all[^back]) / mean, weight);
            }
        }

        if (items < FewestItems)
        {
            return null;
        }

        double[] relative = Array.ConvertAll(periods, period => period.Mean);
        var seen = relative.AsSpan(..^hidden);
        double noise = Series.Mean(Array.ConvertAll(periods[..^hidden], period => period.VarianceOfMean));
        return new CatalogueSales(relative, double.MaxNumber(0, 1 - (noise / Series.MeanSquare(seen, centre: 1))));
    }

    /// <summary>What they show, from all but the last periods.</summary>
    public SharedPattern Pattern(int season, int hidden) => new(Relative.AsSpan(..^hidden), season, SignalShare);

    /// <summary>The weighted sums of one period's relative sales.</summary>
    private struct PeriodSums
    {
        private double _weights;
        private double _squaredWeights;
        private double _sum;
        private double _squares;

        public readonly double Mean => _sum / _weights;

        public readonly double VarianceOfMean =>
            ((_squares / _weights) - (Mean * Mean)) * _squaredWeights / (_weights * _weights);

        public void Add(double value, double weight)
        {
            if (double.IsFinite(value))
            {
                _weights += weight;
                _squaredWeights += weight * weight;
                _sum += weight * value;
                _squares += weight * value * value;
            }
        }
    }
}
