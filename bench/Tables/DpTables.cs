using MultiStage.Formats;
using static MultiStage.Bench.Markdown;
using static MultiStage.Bench.Problems;

namespace MultiStage.Bench;

/// <summary>The speed of the inventory DP.</summary>
internal static class DpTables
{
    private const int BatchSize = 40;
    private const int MultiplyAddLoops = 30;
    private const string Imports = "import numpy, scipy.fft, scipy.special";

    public static void AgainstNumPy()
    {
        const string PrintVersions = "print(f'NumPy {numpy.__version__} and SciPy {scipy.__version__}')";
        string rival = Command.Python.With("-c", $"{Imports}; {PrintVersions}").Run().Trim();
        Table(
            $"The DP at step 1, against {rival}. The values agree to 1e-8.",
            ["Workload", "Threads", "NumPy, warm", "MultiStage, warm", "Ratio", "NumPy, cold", "Tool, cold", "Ratio"]
        );
        foreach (string workload in Workloads)
        {
            CompareWithNumPy(workload);
        }
    }

    public static void EndlessAgainstNumPy()
    {
        // Both stop when their bounds are within 1e-7 of the value.
        const double Agreement = 2e-7;

        string[] cases =
        [
            "endless/zheng-federgruen-65",
            "endless/zipkin-9-lead-3",
            "endless/zipkin-4-lead-4",
            "chain/three-places",
            "chain/shop-and-depot",
        ];
        string[] files =
        [
            .. cases.Select(name => Path.Combine(Folders.Root, "tests", "cases", $"{name}.json")),
            WorkloadFile("endless-fixed-cost"),
            WorkloadFile("endless-chain"),
        ];

        Table("Infinite periods, warm and on one thread.", "Model", "NumPy", "MultiStage", "Ratio");
        foreach (string file in Quick.IsOn ? files[..1] : files)
        {
            var model = InventoryFile.Read(file);
            using var numPy = new WarmProcess(
                Command.Baseline("numpy_endless.py").With(file, "--serve").WithBlasThreads(1)
            );
            var timings = Measure.Warm(
                numPy.Work,
                new Work(() => DynamicProgram.Solve(model, new() { Threads = 1 }).Value)
            );
            Accuracy.Same(timings[0].Value, timings[1].Value, Agreement);
            Row(
                Path.GetFileNameWithoutExtension(file),
                Time(timings[0]),
                Time(timings[1]),
                Ratio(timings[0], timings[1])
            );
        }
    }

    public static void Threads()
    {
        InventoryModel[] batch = [.. Enumerable.Range(0, BatchSize).Select(_ => Workload("medium"))];
        string largest = Workloads[^1];
        var model = Workload(largest);

        Table("Two threads against one, warm.", "Work", "1 thread", "2 threads", "Ratio");
        Compare($"A batch of {BatchSize} medium models", SolveBatch);
        Compare($"The {largest} workload", threads => DynamicProgram.Solve(model, StepOne(threads)).Value);
        Compare("Multiply-adds alone: the most that this machine allows", MultiplyAddsOn);

        double SolveBatch(int threads) => DynamicProgram.SolveAll(batch, StepOne(threads))[0].Value;

        static void Compare(string name, Func<int, double> runOnThreads)
        {
            var timings = Measure.Warm(() => runOnThreads(1), () => runOnThreads(2));
            Row(name, Time(timings[0]), Time(timings[1]), Ratio(timings[0], timings[1]));
        }
    }

    public static void Startup()
    {
        const int Cores = 2;
        var importOnly = Command.Python.With("-c", Imports).WithBlasThreads(Cores).OnCores(Cores);
        var versionOnly = Command.Tool.With("--version").OnCores(Cores);

        Table("A whole process on two cores, with the tool as installed.", "Job", "Python", "Tool", "Ratio");
        Compare("Starting, with nothing to solve", importOnly.AsWork(), versionOnly.AsWork());
        Compare("The small workload", ColdNumPy("small", threads: 1, Cores), ColdTool("small", Cores));

        static void Compare(string job, Work python, Work tool)
        {
            var timings = Measure.Cold(python, tool);
            Row(job, Time(timings[0]), Time(timings[1]), Ratio(timings[0], timings[1]));
        }
    }

    public static void FixedCost()
    {
        Table(
            "The DP at step 1, with and without a fixed cost of a tenth of mean demand.",
            ["Workload", "Basestock", "Fixed cost", "Ratio"]
        );
        foreach (string workload in Workloads)
        {
            var basestock = Workload(workload);
            double meanDemand = basestock.IndependentDemand!.Average(law => law.Mean);
            var costs = basestock.Costs with { Fixed = Math.Round(meanDemand / 10) };
            var withFixedCost = basestock with { Costs = costs };
            var timings = Measure.Warm(
                () => DynamicProgram.Solve(basestock, StepOne()).Value,
                () => DynamicProgram.Solve(withFixedCost, StepOne()).Value
            );
            Row(workload, Time(timings[0]), Time(timings[1]), Ratio(timings[1], timings[0]));
        }
    }

    private static void CompareWithNumPy(string workload)
    {
        var model = Workload(workload);
        using var serialNumPy = new WarmProcess(NumPy(workload, threads: 1).With("--serve"));
        using var threadedNumPy = new WarmProcess(NumPy(workload, threads: 2).With("--serve"));
        var warm = Measure.Warm(
            serialNumPy.Work,
            new Work(() => DynamicProgram.Solve(model, StepOne(threads: 1)).Value),
            threadedNumPy.Work,
            new Work(() => DynamicProgram.Solve(model, StepOne(threads: 2)).Value)
        );
        var (numPyOnOne, ownOnOne, numPyOnTwo, ownOnTwo) = (warm[0], warm[1], warm[2], warm[3]);
        Accuracy.Same(numPyOnOne.Value, numPyOnTwo.Value);

        // A second thread can slow NumPy down, so on two cores it runs in whichever way is faster.
        var bestNumPy = Timing.Faster(numPyOnOne, numPyOnTwo);
        PrintRow(cores: 1, numPyThreads: 1, numPyOnOne, ownOnOne);
        PrintRow(cores: 2, numPyThreads: bestNumPy == numPyOnOne ? 1 : 2, bestNumPy, ownOnTwo);

        void PrintRow(int cores, int numPyThreads, Timing numPy, Timing own)
        {
            var cold = Measure.Cold(ColdNumPy(workload, numPyThreads, cores), ColdTool(workload, cores));
            Row([workload, $"{cores}", .. Versus(numPy, own), .. Versus(cold[0], cold[1])]);
        }
    }

    private static Command NumPy(string workload, int threads) =>
        Command.Baseline("numpy_dp.py").With(WorkloadFile(workload), "1", $"{threads}").WithBlasThreads(threads);

    private static Work ColdNumPy(string workload, int threads, int cores) =>
        NumPy(workload, threads).OnCores(cores).Reporting("value");

    private static Work ColdTool(string workload, int cores) =>
        Command
            .Tool.With("solve", WorkloadFile(workload), "--step", "1", "--threads", $"{cores}", "--json")
            .OnCores(cores)
            .Reporting("value");

    private static double MultiplyAddsOn(int threads)
    {
        double[] results = new double[MultiplyAddLoops];
        var options = new ParallelOptions { MaxDegreeOfParallelism = threads };
        Parallel.For(0, results.Length, options, i => results[i] = MultiplyAdds.Run(KernelTables.DefaultLanes));
        return results.Sum();
    }
}
