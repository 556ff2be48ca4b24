namespace MultiStage;

/// <summary>The steady growth of sales from season to season, as a factor on each period's.</summary>
/// <param name="Rate">The logarithm of the factor from one period to the next.</param>
/// <param name="Window">The periods of a mean that the season does not move.</param>
internal readonly record struct Growth(double Rate, int Window)
{
    // Growth seldom lasts, so this share of it is counted on, and for one window ahead at most.
    private const double ShareKept = 0.5;

    // It is measured between windows up to this many apart, and a larger change than this factor is no growth.
    private const int WindowsApart = 2;
    private const double LargestChange = 2;

    // Less than this part of a second window is too little to compare with the first.
    private const double LeastOverlap = 0.25;

    /// <summary>From the last periods against the same periods of an earlier season. With no season, none.</summary>
    public static Growth Of(ReadOnlySpan<double> sales, int season)
    {
        int window = SeasonalSwings.Window(season);
        int compared = Math.Min(window, sales.Length - window);
        if (season == 1 || compared < LeastOverlap * window)
        {
            return new Growth(0, window);
        }

        int apart = season * (Math.Min(WindowsApart * window, sales.Length - compared) / season);
        double change = Series.Mean(sales[^compared..]) / Series.Mean(sales[..^apart][^compared..]);
        if (!double.IsFinite(change) || change == 0)
        {
            return new Growth(0, window);
        }

        double rate = Math.Log(Math.Clamp(change, 1 / LargestChange, LargestChange)) / apart;
        return new Growth(ShareKept * rate * compared / window, window);
    }

    /// <summary>The factor of the period this far after the history, where the next period's is 1.</summary>
    public double At(int ahead) => Math.Exp(Rate * Math.Clamp(ahead, -(WindowsApart + 1) * Window, Window));
}
