using MultiStage.Solvers;
using static MultiStage.Bench.Problems;

namespace MultiStage.Bench;

/// <summary>
/// The jobs on which two builds are compared. This class is loaded once for each build and bound to that build's
/// libraries, so it may use only the released public API, and hand out only the runtime's own types.
/// </summary>
internal static class ReleaseJobs
{
    public static OrderedDictionary<string, Func<double>> Create(bool quick)
    {
        OrderedDictionary<string, Func<double>> jobs = new()
        {
            ["DP, small"] = Dp("small", threads: 1),
            ["DP, medium"] = Dp("medium", threads: 1),
            ["Generating 111,111 nodes"] = Generate(periods: 5, threads: 1),
            ["Breakpoints, 111,111 nodes"] = SolveByBreakpoints(periods: 5, threads: 1),
            ["Extensive form, 1,111 nodes"] = SolveLp(periods: 3),
        };
        if (!quick)
        {
            jobs["Extensive form, 11,111 nodes"] = SolveLp(periods: 4);
            jobs["DP, large"] = Dp("large", threads: 1);
            jobs["DP, large, two threads"] = Dp("large", threads: 2);
            jobs["Generating 1,111,111 nodes, two threads"] = Generate(periods: 6, threads: 2);
            jobs["Breakpoints, 1,111,111 nodes, two threads"] = SolveByBreakpoints(periods: 6, threads: 2);
        }

        return jobs;
    }

    /// <summary>The recursions beside the plain one, with the default options but for one thread.</summary>
    public static OrderedDictionary<string, Func<double>> Recursions(bool quick)
    {
        OrderedDictionary<string, Func<double>> jobs = [];
        foreach (string workload in quick ? ["pipeline"] : (string[])["fixed-cost", "capacity", "markov", "pipeline"])
        {
            var model = Workload(workload);
            jobs[workload] = () => DynamicProgram.Solve(model, new DpOptions { Threads = 1 }).Value;
        }

        return jobs;
    }

    private static Func<double> Dp(string workload, int threads)
    {
        var model = Workload(workload);
        return () => DynamicProgram.Solve(model, StepOne(threads)).Value;
    }

    private static Func<double> Generate(int periods, int threads) =>
        () =>
        {
            var tree = TutorialTree(periods, threads: threads);
            return tree.Values(tree.NodeCount - 1)[0];
        };

    private static Func<double> SolveByBreakpoints(int periods, int threads)
    {
        var model = Tutorial(periods);
        var tree = TutorialTree(periods);
        return () => Breakpoints.Solve(model, tree, new SolverOptions { Threads = threads }).Value;
    }

    private static Func<double> SolveLp(int periods)
    {
        var model = Tutorial(periods);
        var tree = TutorialTree(periods);
        return () => ExtensiveForm.Solve(model.ToProgram(), tree, new ExtensiveOptions { Threads = 1 }).Value;
    }
}
