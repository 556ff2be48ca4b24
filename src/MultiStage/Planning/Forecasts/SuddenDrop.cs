namespace MultiStage;

/// <summary>
/// Notices a history that ends far below its usual level. That may be a real fall, but it is more often a stock-out
/// or a period that is not over.
/// </summary>
internal static class SuddenDrop
{
    // The last figures are under the first share of the usual level, and none before them was under the second.
    private const double DroppedShare = 0.35;
    private const double LeastUsualShare = 0.4;

    // The usual level is the median of up to so many figures before the drop, and of at least the second number.
    private const int UsualFigures = 12;
    private const int FewestUsual = 4;

    // A longer run is the new level.
    private const int LongestDrop = 8;

    // The drop is this many deviations of a mean of so many usual figures.
    private const double LeastDeviations = 3;

    // Counts fall this short of their mean by chance.
    private const double FewestUnitsMissed = 10;

    public static bool Ends(ReadOnlySpan<double> history, int season)
    {
        for (int start = history.Length - 1; start >= Math.Max(FewestUsual, history.Length - LongestDrop); start--)
        {
            var last = history[start..];
            var before = history[Math.Max(0, start - UsualFigures)..start];

            // Most histories are settled here, without a sort.
            if (!(Series.Mean(last) < Series.Mean(before) / 2))
            {
                continue;
            }

            double[] usualFigures = [.. before.ToArray().Where(sold => !double.IsNaN(sold)).Order()];
            if (usualFigures.Length < FewestUsual)
            {
                continue;
            }

            // Where the season has a trough, the same periods of the last season are what is usual.
            double usual = usualFigures[usualFigures.Length / 2];
            bool wasSteady = usualFigures[0] >= LeastUsualShare * usual;
            if (season > 1 && start >= season)
            {
                usual = double.MinNumber(usual, Series.Mean(history.Slice(start - season, last.Length)));
            }

            bool isEnough = usual * Series.Observed(last) >= FewestUnitsMissed || !Series.IsWholeUnits(before);
            double spread = Math.Sqrt(Series.MeanSquare(before, Series.Mean(before)) / Series.Observed(last));
            bool isBeyondNoise = usual - Series.Mean(last) > LeastDeviations * spread;
            bool isLow = last.ToArray().All(sold => !(sold >= DroppedShare * usual));
            if (wasSteady && isEnough && isBeyondNoise && isLow)
            {
                return true;
            }
        }

        return false;
    }
}
