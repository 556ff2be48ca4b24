using BenchmarkDotNet.Mathematics;
using MathNet.Numerics.Distributions;
using static MultiStage.Bench.Markdown;

namespace MultiStage.Bench;

/// <summary>
/// This build's speed against another's, to within a few percent on a noisy machine. Noise in time is met by pairing
/// samples that are taken one straight after the other. Luck in where the runtime lays out code and data lasts as long
/// as a load does, so both builds are loaded afresh for each trial, and the interval is taken over the trials.
/// </summary>
internal static class ReleaseComparison
{
    private const string FolderVariable = "MULTISTAGE_RELEASE";
    private const double Confidence = 0.95;

    /// <summary>How much slower this build may be.</summary>
    private const double Allowance = 0.05;

    /// <summary>How long a job is sampled in a trial, both builds together.</summary>
    private const double SecondsPerTrial = 1.5;

    /// <summary>Four pairs, so that their median ignores an outlier.</summary>
    private const int FewestRounds = 2;

    private static int Trials => Quick.IsOn ? 2 : 8;

    public static void Run() => Compare(nameof(ReleaseJobs.Create));

    public static void Recursions()
    {
        var logRatios = Compare(nameof(ReleaseJobs.Recursions))
            .SelectMany(trials => trials)
            .Select(trial => trial.MedianLogRatio);
        Console.WriteLine(
            $"\nIn the geometric mean, this build is {Math.Exp(-logRatios.Average()):0.00} times as fast."
        );
    }

    /// <returns>The trials of each job.</returns>
    private static List<Trial>[] Compare(string jobs)
    {
        string otherFolder = Folders.NamedBy(FolderVariable);
        OrderedDictionary<string, List<Trial>> trials = [];
        for (int trial = 0; trial < Trials; trial++)
        {
            Console.Error.WriteLine($"Trial {trial + 1} of {Trials}");
            var otherJobs = LoadedBuild.Jobs(otherFolder, jobs);
            var ownJobs = LoadedBuild.Jobs(AppContext.BaseDirectory, jobs);
            foreach (string job in ownJobs.Keys)
            {
                var other = new Work(otherJobs[job]);
                var own = new Work(ownJobs[job]);

                // Being warmed up first might be an advantage, so the builds swap places in every other trial.
                trials.TryAdd(job, []);
                trials[job].Add(trial % 2 == 0 ? RunTrial(other, own) : RunTrial(own, other).Swapped());
            }
        }

        Table(
            $"This build against that in {otherFolder}: warm, and on one thread unless it says two.",
            ["Job", "Other build", "This build", "Ratio", $"{Percent(Confidence)} interval", "Verdict", "Values"]
        );
        foreach (var (job, results) in trials)
        {
            PrintRow(job, results);
        }

        return [.. trials.Values];
    }

    private static Trial RunTrial(Work reference, Work candidate)
    {
        // A batch starts on cold caches, which weighs alike on both only if they make as many calls.
        var referenceBatch = WarmUp.Run(reference);
        var candidateBatch = WarmUp.Run(candidate) with { Calls = referenceBatch.Calls };

        // In this order a steady drift of the machine cancels.
        Batch[] round = [referenceBatch, candidateBatch, candidateBatch, referenceBatch];
        int rounds = Math.Max(FewestRounds, Measure.SamplesIn(SecondsPerTrial, referenceBatch) / round.Length);
        var samples = Sampler.Run([.. Enumerable.Repeat(round, rounds).SelectMany(batches => batches)]);
        return new Trial(Timing.Of(reference, samples), Timing.Of(candidate, samples));
    }

    private static void PrintRow(string job, List<Trial> trials)
    {
        var other = Pooled([.. trials.Select(trial => trial.Reference)]);
        var own = Pooled([.. trials.Select(trial => trial.Candidate)]);
        Accuracy.Same(other.Value, own.Value);

        // Student's interval for the mean of the trials' log ratios.
        var logRatios = new Statistics(trials.Select(trial => trial.MedianLogRatio));
        double quantile = StudentT.InvCDF(0, 1, trials.Count - 1, (1 + Confidence) / 2);
        double lower = Math.Exp(logRatios.Mean - (quantile * logRatios.StandardError));
        double upper = Math.Exp(logRatios.Mean + (quantile * logRatios.StandardError));
        Row(
            job,
            Time(other),
            Time(own),
            $"{Math.Exp(logRatios.Mean):0.000}",
            $"{lower:0.000} to {upper:0.000}",
            Verdict(lower, upper),
            other.Value == own.Value ? "identical" : "agree to 1e-8"
        );
    }

    private static string Verdict(double lower, double upper)
    {
        if (upper <= 1 + Allowance)
        {
            return $"at most {Percent(Allowance)} slower";
        }

        return lower > 1 + Allowance ? $"over {Percent(Allowance)} slower" : "unresolved";
    }

    private static Timing Pooled(Timing[] timings) =>
        new(timings[0].Value, [.. timings.SelectMany(timing => timing.Samples)]);

    /// <summary>Paired samples of one job, from one load of each build.</summary>
    private sealed record Trial(Timing Reference, Timing Candidate)
    {
        public double MedianLogRatio =>
            new Statistics(Candidate.Samples.Zip(Reference.Samples, (time, paired) => Math.Log(time / paired))).Median;

        public Trial Swapped() => new(Candidate, Reference);
    }
}
