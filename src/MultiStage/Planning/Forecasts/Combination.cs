using System.Runtime.Intrinsics;

namespace MultiStage;

/// <summary>
/// A forecast that combines a bank of smoothers without the season and one with it. Each smoother's weight falls
/// with its recent squared errors.
/// </summary>
internal sealed class Combination
{
    // The weight that an error keeps after each later period, or more so as to span two seasons.
    private const double LeastMemory = 0.97;
    private const double SeasonsOfMemory = 2;

    // Each smoother is credited with this many periods as good as the best one's, so a few cannot decide all.
    private const double EvenPeriods = 5;

    // The seasonal indexes already shrink to 1 without evidence, so the bank that ignores them starts behind.
    private const double PlainBankPrior = 0.2;

    // An error is weighed against the forecast and this share of the demand, so that it is finite for a first sale.
    private const double DemandInScale = 0.1;

    private readonly Member _plain;
    private readonly Member[] _members;
    private readonly double _memory;
    private double _scored;
    private bool _hasStarted;

    /// <param name="factors">The season's factor in each period, past and coming; null for no season.</param>
    /// <param name="season">The periods in a season.</param>
    /// <param name="pace">The share of periods with a sale.</param>
    public Combination(double[]? factors, int season, double pace)
    {
        _plain = new Member(new SmootherBank(pace), null);
        _members = factors is null ? [_plain] : [_plain, new Member(new SmootherBank(pace), factors)];
        _memory = Math.Max(LeastMemory, 1 - (1 / (SeasonsOfMemory * season)));
    }

    public double WeightOnSeason => 1 - Vector512.Sum(_plain.Weights);

    public double WeightOnTrend => _members.Sum(member => SmootherBank.OnTrend(member.Weights));

    /// <summary>The share of an error by which the combined level moves.</summary>
    public double LevelGain => _members.Sum(member => Vector512.Dot(member.Weights, member.Bank.LevelGains));

    /// <summary>Takes in period t.</summary>
    public void Update(int t, double demand)
    {
        // The plain level keeps the scale from vanishing out of season.
        double plainLevel = Vector512.Sum(_plain.Bank.Priors) / Vector512<double>.Count;
        double scale = ((NextMean(t) + plainLevel) / 2) + (DemandInScale * demand);
        bool isScored = _hasStarted && scale > 0;
        foreach (var member in _members)
        {
            var bank = member.Bank;
            var errors = bank.Update(demand, member.Factor(t));
            if (isScored)
            {
                bank.Losses = (_memory * bank.Losses) + (errors * (errors / scale));
            }
        }

        _scored = isScored ? (_memory * _scored) + 1 : _scored;
        _hasStarted = true;
    }

    /// <summary>
    /// Gives the two banks the same least loss. The first season's factors came from its own sales, so the errors up
    /// to its end compare the smoothers within a bank, but not the banks.
    /// </summary>
    public void LevelBanks()
    {
        double plain = _plain.LeastLoss();
        double seasonal = _members[^1].LeastLoss();
        _plain.Bank.Losses *= plain > 0 ? seasonal / plain : 1;
    }

    /// <summary>Sets the weights from the errors so far.</summary>
    public void Weigh(bool withoutSeason)
    {
        double best = withoutSeason ? _plain.LeastLoss() : Math.Min(_plain.LeastLoss(), _members[^1].LeastLoss());

        // The weight falls as the eighth power of the loss: a normal likelihood's over sixteen periods.
        double even = double.MaxNumber(double.Epsilon, EvenPeriods * best / _scored);
        double total = 0;
        foreach (var member in _members)
        {
            var ratios = Vector512.Create(best + even) / (member.Bank.Losses + Vector512.Create(even));
            var squares = ratios * ratios;
            var fourths = squares * squares;
            double prior = member == _plain ? PlainBankPrior : (withoutSeason ? 0 : 1);
            member.Weights =
                prior == 0 ? Vector512<double>.Zero : prior * SmootherBank.PriorWeights * fourths * fourths;
            total += Vector512.Sum(member.Weights);
        }

        foreach (var member in _members)
        {
            member.Weights /= total;
        }
    }

    /// <summary>Fills in the mean demand of period t and of those after it.</summary>
    public void Forecast(int t, Span<double> means)
    {
        means.Clear();
        foreach (var member in _members)
        {
            double level = Vector512.Dot(member.Weights, member.Bank.Levels);
            double slope = Vector512.Dot(member.Weights, member.Bank.Slopes);
            double trend = 0;
            for (int k = 0; k < means.Length; k++)
            {
                slope *= SmootherBank.Damping;
                trend += slope;
                means[k] += member.Factor(t + k) * Math.Max(SmootherBank.LeastShareOfLevel * level, level + trend);
            }
        }
    }

    /// <summary>The variance of the smoothers' forecasts of period t, as it will be when that period is next.</summary>
    public double Disagreement(int t)
    {
        double mean = NextMean(t);
        double variance = 0;
        foreach (var member in _members)
        {
            var distances = (member.Factor(t) * member.Bank.Priors) - Vector512.Create(mean);
            variance += Vector512.Dot(member.Weights, distances * distances);
        }

        return variance;
    }

    private double NextMean(int t)
    {
        double mean = 0;
        foreach (var member in _members)
        {
            mean += member.Factor(t) * Vector512.Dot(member.Weights, member.Bank.Priors);
        }

        return mean;
    }

    private sealed class Member(SmootherBank bank, double[]? factors)
    {
        public SmootherBank Bank => bank;

        public Vector512<double> Weights { get; set; }

        public double LeastLoss()
        {
            var fours = Vector256.MinNative(bank.Losses.GetLower(), bank.Losses.GetUpper());
            var twos = Vector128.MinNative(fours.GetLower(), fours.GetUpper());
            return Math.Min(twos[0], twos[1]);
        }

        public double Factor(int t) => factors is null ? 1 : factors[t];
    }
}
