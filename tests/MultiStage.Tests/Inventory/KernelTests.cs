namespace MultiStage.Tests;

/// <summary>Every vector width against plain scalar loops. A width that the processor lacks runs in software.</summary>
public class KernelTests
{
    public static TheoryData<int> Widths => [128, 256, 512];

    internal static Kernels Of(int bits) =>
        bits == 128 ? Kernels.Width128
        : bits == 256 ? Kernels.Width256
        : Kernels.Width512;

    [Theory]
    [MemberData(nameof(Widths))]
    public void Both_convolutions_match_the_definition(int bits) => Check.ForSeeds(60, random =>
        {
            int n = (int)Math.Exp(random.Between(0, 8.3));
            double[] signal = Draw(random, n),
                weights = Draw(random, random.Next(1, (random.Next(2) == 0 ? n : n / 8) + 1)),
                direct = new double[n],
                fft = new double[n];
            Of(bits).ConvolveDirect(signal, weights, direct);
            Of(bits).ConvolveFft(signal, weights, fft);
            Assert.All(Enumerable.Range(0, n), i => Check.Close(Scalar(signal, weights, i), direct[i], 1e-12));
            Assert.All(Enumerable.Range(0, n), i => Check.Close(direct[i], fft[i], 1e-12));
        });

    [Theory]
    [InlineData(20_000, 20_000)]
    [InlineData(32_768, 32_768)]
    [InlineData(70_001, 33_333)]
    [InlineData(90_000, 40)]
    [InlineData(100_003, 1301)]
    [InlineData(8193, 2048)]
    public void Long_convolutions_are_within_their_stated_error_and_the_same_on_any_threads(int n, int m)
    {
        var random = new Random(n);
        double[] signal = Draw(random, n),
            weights = [.. Draw(random, m).Select(weight => Math.Abs(weight) / m)],
            one = new double[n],
            three = new double[n];
        double error = Kernels.Best.Convolve(signal, weights, one);
        Kernels.Best.Convolve(signal, weights, three, threads: 3);
        Assert.Equal(one, three);
        Assert.All(Enumerable.Range(0, 300).Select(i => n - 1 - (i * (n / 300))), i =>
            Check.Close(Scalar(signal, weights, i), one[i], error)
        );
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Discretised_demand_matches_differences_of_the_expected_excess(int bits) => Check.ForSeeds(60, random =>
        {
            var law = Models.RandomLaw(random).AtLeastZero();
            double step = Math.Exp(random.Between(-5, 1));
            var grid = new GridLaw(law, step);
            var survival = new double[random.Next(1, 6000)];
            grid.Survival(Of(bits), survival);
            Assert.All(survival.Index(), cell =>
                Check.Close(
                    (
                        law.ExpectedExcess((grid.Low + cell.Index) * step)
                        - law.ExpectedExcess((grid.Low + cell.Index + 1) * step)
                    ) / step,
                    cell.Item,
                    1e-12 / step
                )
            );
        });

    [Theory]
    [MemberData(nameof(Widths))]
    public void The_dp_gives_one_answer_at_every_width(int bits)
    {
        var model = new InventoryModel(
            6,
            Law.Gamma(50, 30),
            new InventoryCosts
            {
                Unit = [1, 1, 4, 4, 4, 4],
                Holding = 0.1,
                Backorder = 6,
            }
        );
        foreach (double step in new[] { 1, 0.05 })
        {
            var solution = DynamicProgram.Solve(model, new DpOptions { Step = step, Kernels = Of(bits) });
            Check.Close(DynamicProgram.Solve(model, new DpOptions { Step = step }).Value, solution.Value, 1e-12);
            Assert.Equal($"Vector{bits}", solution.Simd);
        }
    }

    private static double[] Draw(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => random.Between(-1, 1))];

    private static double Scalar(double[] signal, double[] weights, int i)
    {
        double sum = 0;
        for (int k = 0; k < weights.Length && k <= i; k++)
        {
            sum += weights[k] * signal[i - k];
        }

        return sum;
    }
}
