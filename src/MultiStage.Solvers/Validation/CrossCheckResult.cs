namespace MultiStage.Solvers;

/// <summary>One part of the cross-check.</summary>
public sealed class CheckResult
{
    internal CheckResult(string name, bool passed, string summary, IEnumerable<KeyValuePair<string, double>> figures)
    {
        Name = name;
        Passed = passed;
        Summary = summary;
        Figures = new OrderedDictionary<string, double>(figures);
    }

    /// <summary>exact, sameTree, statistical, policyCost, neighbours or service.</summary>
    public string Name { get; }

    /// <summary>Whether the answers fit.</summary>
    public bool Passed { get; }

    /// <summary>What was compared and what was found, in a sentence.</summary>
    public string Summary { get; }

    /// <summary>The values, first orders, sizes and times, by the names that <c>compare --json</c> uses.</summary>
    public IReadOnlyDictionary<string, double> Figures { get; }
}

/// <summary>What the cross-check found.</summary>
public sealed class CrossCheckResult
{
    internal CrossCheckResult(
        DpSolution dp,
        ScenarioTree? tree,
        IReadOnlyList<CheckResult> checks,
        IReadOnlyList<string> warnings,
        bool finished,
        TimeSpan elapsed
    )
    {
        Dp = dp;
        Tree = tree;
        Checks = checks;
        Warnings = warnings;
        Finished = finished;
        Elapsed = elapsed;
    }

    /// <summary>Whether the DP calls its answer optimal, and every check ran and passed.</summary>
    public bool Agree => Finished && IsConfirmable && !Disagree;

    /// <summary>Whether a check failed. If neither this nor <see cref="Agree"/> holds, a warning says why.</summary>
    public bool Disagree => Checks.Any(check => !check.Passed);

    /// <summary>The DP's solution of the model.</summary>
    public DpSolution Dp { get; }

    /// <summary>The checks that ran.</summary>
    public IReadOnlyList<CheckResult> Checks { get; }

    /// <summary>The time it all took.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>What a user should know, and why any check did not run.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The tree of the same-tree check; null if the time ran out before it was made.</summary>
    internal ScenarioTree? Tree { get; }

    /// <summary>Whether every check that applies was run.</summary>
    internal bool Finished { get; }

    /// <summary>Whether the DP claims an optimum, and closely enough for passed checks to confirm it.</summary>
    internal bool IsConfirmable { get; init; }
}
