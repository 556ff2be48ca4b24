using MathNet.Numerics;

namespace MultiStage;

/// <summary>
/// The stocks that a long run can reach, where demand and packs share a factor: with even demand and packs of 6, an odd
/// stock stays odd. The others have another long-run cost, which would keep the bounds apart.
/// </summary>
internal sealed class PackRemainders
{
    // By period index: the first index above 0 that can be reached.
    private readonly int[] _firsts;

    public PackRemainders(Echelon echelon)
    {
        var terms = echelon.Terms;
        bool applies =
            terms.IsAverage
            && !terms.LosesSales
            && echelon.Sizes.Pack > 0
            && double.IsInteger(echelon.IndexOf(echelon.Position))
            && echelon.Demand.AllLaws.All(law => law is DiscreteLaw && GridLaw.Gap(law, echelon.Step) == 0);
        _firsts = new int[applies ? terms.Periods : 0];
        if (!applies)
        {
            return;
        }

        long[] lows = Array.ConvertAll(echelon.Demand.Laws, laws => InSteps(laws[0].Range.Low));
        long spacing = Euclid.GreatestCommonDivisor((long)echelon.Sizes.InSteps(echelon.Step).Pack, lows.Sum());
        foreach (var (laws, low) in echelon.Demand.Laws.Zip(lows))
        {
            foreach (double atom in laws.Cast<DiscreteLaw>().SelectMany(law => law.Values))
            {
                spacing = Euclid.GreatestCommonDivisor(spacing, InSteps(atom) - low);
            }
        }

        Spacing = (int)spacing;
        long index = (long)echelon.IndexOf(echelon.Position);
        for (int t = 0; t < _firsts.Length; t++)
        {
            _firsts[t] = 1 + (int)Euclid.Modulus(index - 1, spacing);
            index -= lows[t];
        }

        long InSteps(double quantity) => (long)Math.Round(quantity / echelon.Step);
    }

    /// <summary>The steps between the stocks that can be reached.</summary>
    public int Spacing { get; } = 1;

    /// <summary>Gives every other inner point the figure of the reachable one below it, or else of the first.</summary>
    public void Fill(int t, Span<double> figures)
    {
        for (int i = 1; Spacing > 1 && i < figures.Length - 1; i++)
        {
            figures[i] = figures[i < _firsts[t] ? _firsts[t] : i - ((i - _firsts[t]) % Spacing)];
        }
    }
}
