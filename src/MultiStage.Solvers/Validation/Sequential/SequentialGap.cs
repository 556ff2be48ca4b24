namespace MultiStage.Solvers;

/// <summary>A gap study that grows its samples until the gap is within a tolerance. Its figures are costs.</summary>
/// <remarks>
/// Each round bounds the optimum and finds a candidate, unless only more paths are needed, and then simulates the
/// candidate. The bounds of all the rounds hold together, so the best of each kind is kept.
/// </remarks>
internal sealed class SequentialGap(GapRounds rounds)
{
    // A program whose candidates fail this often has no complete recourse, and sampling will not find one that holds.
    private const int MostFailures = 4;

    private readonly CandidateTrials _trials = new(rounds);
    private readonly GapSchedule _schedule = new(FirstPaths(rounds.Whole));
    private readonly List<string> _warnings = [.. rounds.Whole.Inventory?.DemandWarnings ?? []];
    private GapSide _lower = new(double.NegativeInfinity);
    private GapSide _upper = new(double.PositiveInfinity);
    private GapCandidate? _best;
    private SolveStatus _status = SolveStatus.Limit;
    private int _round;
    private int _failures;

    // Bounds that cross show that one of them is wrong, but not which. Swapping them loosens both.
    private Bounds Bounds =>
        rounds.Program.InSense(Math.Min(_lower.Bound, _upper.Bound), Math.Max(_lower.Bound, _upper.Bound));

    private double Gap => Bounds.Upper - Bounds.Lower;

    private double Allowed => double.IsFinite(Gap) ? rounds.Tolerance * Math.Abs(Bounds.Upper) : 0;

    private string RelativeGap =>
        Gap / Math.Abs(Bounds.Upper) is <= 1 and var share ? Text.Of($"{100 * share:G3}%") : "over 100%";

    public void Run()
    {
        try
        {
            if (Grow() is { } whyShort)
            {
                Stop(SolveStatus.Limit, whyShort);
            }
            else
            {
                _status = SolveStatus.Optimal;
            }
        }
        catch (NoAnswerException failure)
        {
            if (failure.Status == SolveStatus.Unbounded)
            {
                _lower = new GapSide(double.NegativeInfinity);
            }
            else if (failure.Status == SolveStatus.Infeasible)
            {
                _upper = new GapSide(double.PositiveInfinity);
            }

            Stop(failure.Status, failure.Message);
        }
    }

    public void Stop(SolveStatus status, string reason)
    {
        _status = status;
        bool hasGap = status == SolveStatus.Limit && double.IsFinite(Gap) && Bounds.Upper != 0;
        _warnings.Add(hasGap ? $"The gap is {RelativeGap}, which is not within the tolerance. {reason}" : reason);
    }

    public GapResult Result(TimeSpan elapsed)
    {
        bool isProved = _lower.Mean is null && _upper.Mean is null && double.IsFinite(Gap);
        List<string> warnings = [.. _warnings.Union(_lower.Warnings).Union(_upper.Warnings)];
        if (_failures > 0 && _upper.Mean is not null)
        {
            warnings.Add("Earlier candidates failed in some scenarios. This one may fail in one that was not sampled.");
        }

        return new GapResult
        {
            Status = _status,
            Lower = Bounds.Lower,
            Upper = Bounds.Upper,
            Confidence = isProved ? 1 : rounds.Options.Confidence,
            FirstStage = _best?.ByName(rounds.Program) ?? [],
            Trees = _lower.Mean?.Times(rounds.Program.Sign),
            Simulated = _upper.Mean?.Times(rounds.Program.Sign),
            Growth = new GapGrowth
            {
                Rounds = _round,
                Branching = _lower.Branching,
                Paths = _upper.Paths,
            },
            Elapsed = elapsed,
            Warnings = warnings,
        };
    }

    // Each path of an integer recourse is a search by itself.
    private static int FirstPaths(GapStudy study)
    {
        const int MostWithIntegers = 256;
        bool areDear =
            study.Options.Samples is null
            && study.Inventory is null
            && study.Program.HasIntegerRecourse(study.Options.Relax);
        return areDear ? Math.Min(MostWithIntegers, study.Samples) : study.Samples;
    }

    // Null once the gap is within the tolerance. Otherwise, why it will not be.
    private string? Grow()
    {
        var search = ChooseSearch();
        Finding? found = null;
        while (true)
        {
            _round++;
            rounds.Heading = Text.Of($"Round {_round}") + (double.IsFinite(Gap) ? $", gap {RelativeGap}. " : ". ");
            found = found is null ? search.Step(growth: 1, candidateFailed: false) : Improve(search, found);

            // A sampled bound that lies above a proved cost is one of those that fail.
            bool isBetter = found.Lower.Bound > _lower.Bound || _lower.Bound > found.ProvedCost;
            _lower = isBetter ? found.Lower : _lower;

            if (Try(found) is not { } upper)
            {
                _schedule.AfterAFailure();
                continue;
            }

            if (Gap <= Allowed)
            {
                return null;
            }

            string? whyLast = _schedule.Plan(found, _lower, upper, Allowed);
            if ((WhyHopeless(found, upper, isLast: whyLast is not null) ?? whyLast) is { } reason)
            {
                return reason;
            }
        }
    }

    private IOptimumSearch ChooseSearch()
    {
        var dp = rounds.Study(rounds.Options, TreeSearch.TreesShareOfTime).SolveDp();
        var levels = dp is null ? null : GapCandidate.Of(dp);
        if (
            dp is { Bounds: { Lower: > double.NegativeInfinity } proved, Heuristic: null }
            && rounds.Options.Branching is null
        )
        {
            var finding = new Finding(new GapSide(proved.Lower), levels!);
            return new Settled(finding with { WhyLast = "The dynamic program's bound comes no nearer." });
        }

        return SddpSearch.Suits(rounds.Whole) ? new SddpSearch(rounds, levels) : new TreeSearch(rounds, levels);
    }

    // The last finding stands if only more paths are needed, or if a better one is out of reach.
    private Finding Improve(IOptimumSearch search, Finding last)
    {
        try
        {
            return _schedule.Growth == 1 ? last : search.Step(_schedule.Growth, candidateFailed: _failures > 0);
        }
        catch (SizeLimitException)
        {
            return last with { WhyLast = "Larger trees would be past the limit on size." };
        }
        catch (NoAnswerException stop) when (stop.Status == SolveStatus.Limit)
        {
            return last with { WhyLast = stop.Message };
        }
    }

    // Null if the candidate failed, and another is worth a try.
    private GapSide? Try(Finding found)
    {
        bool isGiven = rounds.Options.Candidate is not null;
        var candidate = isGiven ? WithGivenDecisions(found) : found.Candidate;
        _best ??= candidate;
        try
        {
            var upper =
                found.ProvedCost is { } cost && !isGiven
                    ? new GapSide(cost)
                    : _trials.Bound(candidate, found.Lookahead, _schedule.Paths);

            // A candidate that has met every scenario is safer than any that has met a sample.
            if (upper.Bound < _upper.Bound || upper.Mean is null)
            {
                (_upper, _best) = (upper, candidate);
            }

            return upper;
        }
        catch (NoAnswerException failure) when (failure.Status == SolveStatus.Infeasible)
        {
            // The earlier candidates came from smaller samples, so they are no safer than this one.
            (_upper, _best) = (new GapSide(double.PositiveInfinity), candidate);
            _failures++;
            if (isGiven)
            {
                throw;
            }

            if (found.WhyLast is not null || _failures == MostFailures)
            {
                string none =
                    "Sampling found no decisions that are feasible in every scenario, though there may be some.";
                throw new NoAnswerException(SolveStatus.Limit, $"{none} {failure.Message}");
            }

            return null;
        }
    }

    // A tree checks the given decisions. Its size matters only where it fills in others, or the tail's threshold.
    private GapCandidate WithGivenDecisions(Finding found)
    {
        var options = rounds.Options;
        bool allAreGiven = options.Candidate!.Count == found.Candidate.Decisions.Length && options.Risk.IsNeutral();
        var study = rounds.Study(
            rounds.Fresh(allAreGiven ? [1] : found.Lookahead ?? rounds.Whole.Branching),
            shareOfTime: 1
        );
        return found.Candidate.After(study.SolveWithGivenDecisions(study.CandidateTree()), options.Risk);
    }

    private string? WhyHopeless(Finding found, GapSide upper, bool isLast)
    {
        // No gap is a small share of zero, but one that is this share of the costs' range is as good as closed.
        const double NarrowShareOfRange = 1e-3;
        if (Bounds.Lower <= 0 && Bounds.Upper >= 0 && Gap <= NarrowShareOfRange * upper.Range)
        {
            return "The optimum is so near to zero that no gap is small beside it.";
        }

        return rounds.Options.Candidate is null ? null : WhyGivenIsWorse(found, upper, isLast);
    }

    // More sampling cannot close a gap that the given decisions really have. This is no bound, but only ends the run.
    private string? WhyGivenIsWorse(Finding found, GapSide given, bool isLast)
    {
        // By then the gap is mostly real, and so is worth reporting.
        const double MostShareInDoubt = 0.25;
        if (given.Centre - given.Margin - found.Lower.Centre <= Allowed)
        {
            return null;
        }

        double rival;
        try
        {
            rival = found.ProvedCost
                ?? new CandidateTrials(rounds).Bound(found.Candidate, found.Lookahead, given.Paths).Bound;
        }
        catch (NoAnswerException failure) when (failure.Status == SolveStatus.Infeasible)
        {
            return null;
        }

        double excess = given.Centre - given.Margin - rival;
        bool isMostlyReal = Gap - excess <= Math.Max(Allowed, MostShareInDoubt * Gap);
        return excess > Allowed && (isMostlyReal || isLast)
            ? "No sample will close it, "
                + Text.Of($"since other decisions are better than the candidate by about {excess:G3} or more.")
            : null;
    }

    private sealed class Settled(Finding finding) : IOptimumSearch
    {
        public Finding Step(int growth, bool candidateFailed) => finding;
    }
}
