using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>Histograms of total cost, on common bins.</summary>
internal static class Histogram
{
    private const int Bins = 40;

    // As many as the palette has colours.
    private const int MostSeries = 6;

    // What lies beyond this quantile goes in the last bin, so that one extreme path does not squeeze the rest.
    private const double HighestQuantile = 0.999;

    // The least width of the plot, relative to its values, for a total that is certain.
    private const double LeastRange = 1e-6;

    /// <summary>One histogram alone also shows its mean, and its CVaR at <paramref name="level"/>.</summary>
    public static Chart Of(
        string title,
        (string Name, Distribution Values)[] series,
        double level,
        bool isPerPeriod = false
    )
    {
        double[] ends =
        [
            .. series.SelectMany(each =>
                new[] { each.Values.ValueAtRisk(0), each.Values.ValueAtRisk(HighestQuantile) }
            ),
        ];
        double low = ends.Min();
        double width = Math.Max(ends.Max() - low, LeastRange * Math.Max(1, Math.Abs(low))) / Bins;
        double tallest = 0;
        var chart = new Chart(title, isPerPeriod ? "Mean of a path" : "Total", "Probability, %");
        foreach (var (colour, (name, values)) in series.Take(MostSeries).Index())
        {
            double[] percents = Percents(values, low, width);
            List<(double X, double Y)> outline = [];
            for (int bin = 0; bin < Bins; bin++)
            {
                outline.Add((low + (bin * width), percents[bin]));
                outline.Add((low + ((bin + 1) * width), percents[bin]));
            }

            chart.Band(null, outline.Select(point => (point.X, 0.0, point.Y)), colour);
            chart.Line(series.Length > 1 ? name : null, outline, colour, thickness: 1.2);
            tallest = Math.Max(tallest, percents.Max());
        }

        if (series is [var (_, only)])
        {
            double cvar = only.Cvar(level);
            chart.Line("Mean", [(only.Mean, 0), (only.Mean, tallest)], 2);
            chart.Line(Text.Of($"CVaR at {level}"), [(cvar, 0), (cvar, tallest)], 1, dashed: true);
        }

        return chart;
    }

    private static double[] Percents(Distribution values, double low, double width)
    {
        var percents = new double[Bins];
        for (int i = 0; i < values.Count; i++)
        {
            if (values.Probability(i) > 0)
            {
                int bin = (int)Math.Clamp((values[i] - low) / width, 0, Bins - 1);
                percents[bin] += 100 * values.Probability(i);
            }
        }

        return percents;
    }
}
