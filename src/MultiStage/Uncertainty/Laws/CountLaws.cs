namespace MultiStage;

/// <summary>The Poisson and negative binomial laws, as tables of atoms.</summary>
/// <remarks>
/// In both, P(k + 1) / P(k) = (a·k + b) / (k + 1), where a is 0 for Poisson. The table is built by that ratio from the
/// mode outwards, so no factorial or power can overflow.
/// </remarks>
internal static class CountLaws
{
    // An atom that is this much less likely than the mode changes no digit of any sum.
    private const double Negligible = 1e-22;

    // The limit in docs/limits.md.
    private const int MostAtoms = 2_000_000;

    // A normal tail falls to Negligible in 10 deviations, on each side, and a geometric one in 50 of its scales.
    private const double DeviationsSpanned = 20;
    private const double TailScalesSpanned = 50;

    /// <param name="mean">The mean.</param>
    /// <param name="variance">The variance, which is at least the mean.</param>
    /// <param name="negligible">Atoms that are this much less likely than the mode are left out.</param>
    public static DiscreteLaw Create(double mean, double variance, double negligible = Negligible)
    {
        CheckSize(mean, variance);
        double a = 1 - (mean / variance);
        double b = mean * mean / variance;
        double mode = Math.Max(0, Math.Floor((b - a) / (1 - a)));

        var weights = WeightsBelow(mode, a, b, negligible);
        double firstValue = mode - weights.Count;
        AddWeightsFrom(mode, a, b, negligible, weights);

        double total = weights.Sum();
        var values = new double[weights.Count];
        var masses = new double[weights.Count];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = firstValue + i;
            masses[i] = weights[i] / total;
        }

        return new DiscreteLaw(values, masses, isComplete: false);
    }

    private static void CheckSize(double mean, double variance)
    {
        double sd = Math.Sqrt(variance);
        double atoms = (DeviationsSpanned * sd) + (TailScalesSpanned * variance / mean);
        if (atoms > MostAtoms)
        {
            throw new SizeLimitException(
                Text.Of($"mean {mean} with deviation {sd:G6} spreads over more than {MostAtoms:N0} whole numbers, ")
                    + "the limit for a counting law. Use a gamma or normal law."
            );
        }
    }

    /// <summary>P(k) / P(mode) for each k below the mode, in rising order of k.</summary>
    private static List<double> WeightsBelow(double mode, double a, double b, double negligible)
    {
        List<double> weights = [];
        double weight = 1;
        for (double k = mode; k > 0; k--)
        {
            weight *= k / ((a * (k - 1)) + b);
            if (!(weight > negligible))
            {
                break;
            }

            weights.Add(weight);
        }

        weights.Reverse();
        return weights;
    }

    /// <summary>Adds P(k) / P(mode) for each k from the mode up.</summary>
    private static void AddWeightsFrom(double mode, double a, double b, double negligible, List<double> weights)
    {
        // P(1) / P(0) is b. When that is tiny, the mean lies wholly in atoms that are tiny beside the mode.
        double floor = negligible * Math.Min(1, b);
        double weight = 1;
        for (double k = mode; weight > floor; k++)
        {
            weights.Add(weight);
            weight *= ((a * k) + b) / (k + 1);
        }
    }
}
