namespace MultiStage.Solvers;

/// <summary>A solver's answer on a tree. The value is NaN if it found no optimum.</summary>
/// <param name="Value">The optimum.</param>
/// <param name="Order">The order at each node.</param>
/// <param name="Elapsed">The time that it took.</param>
internal sealed record TreeAnswer(double Value, Func<int, double> Order, TimeSpan Elapsed)
{
    /// <summary>Its value, first order and time, under names that start with <paramref name="prefix"/>.</summary>
    public IEnumerable<KeyValuePair<string, double>> Figures(string prefix) =>
        [new(prefix + "Value", Value), new(prefix + "Order", Order(0)), new(prefix + "Seconds", Elapsed.TotalSeconds)];
}

/// <summary>A solver ran out of time, or could not vouch for its answer, so a check has nothing to compare.</summary>
/// <param name="reasons">The solver's warnings.</param>
internal sealed class CheckStoppedException(IEnumerable<string> reasons) : Exception(string.Join(" ", reasons));

/// <summary>
/// The solvers that the cross-check compares. Tests put faulty ones in their place, to show that it can fail.
/// </summary>
internal class ComparedSolvers(LpContext context, IRiskMeasure? nestedRisk = null)
{
    /// <summary>Values must agree to this share of their scale, which is about what an LP solver attains.</summary>
    public const double Tolerance = 1e-8;

    // SDDP closes its gap well inside the tolerance, so that the gap alone cannot fail a check.
    private const double SddpTolerance = Tolerance / 10;

    // Integer variables and risk make a node dearer. Each such node counts as this many of the plain model's.
    private const int IntegerNodeCost = 128;
    private const int RiskNodeCost = 4;

    // A smaller tree would test next to nothing.
    private const int LeastIntegerNodes = 16;

    public LpContext Context { get; private set; } = context;

    /// <summary>The measure that all apply stage by stage; null for the mean.</summary>
    public IRiskMeasure? Risk => nestedRisk.IsNeutral() ? null : nestedRisk;

    /// <summary>What <see cref="Tolerance"/> is a share of, for values of this model near the one given.</summary>
    public static double Scale(InventoryModel model, double value) =>
        model.Terms().Scale(value, model.Marginals()!.SelectMany(laws => laws));

    /// <summary>Whether the model's extensive form has integer variables.</summary>
    public static bool NeedsIntegers(InventoryModel model)
    {
        var terms = model.Terms();
        return terms.Fixed.Any(cost => cost > 0) || !terms.Sizes.AllowAny || terms.HoldingBackPays().Contains(true);
    }

    /// <summary>The same solvers, under another context.</summary>
    public ComparedSolvers In(LpContext other)
    {
        var copy = (ComparedSolvers)MemberwiseClone();
        copy.Context = other;
        return copy;
    }

    /// <summary>The nodes that a check may use, of those that it could on the plain model.</summary>
    public int NodeBudget(InventoryModel model, int plainNodes)
    {
        if (NeedsIntegers(model))
        {
            return Math.Max(LeastIntegerNodes, plainNodes / IntegerNodeCost);
        }

        return Risk is null ? plainNodes : plainNodes / RiskNodeCost;
    }

    /// <summary>
    /// Runs a step that takes no token, and can take seconds on a very large model. On cancellation it is left to end
    /// by itself, so it must change nothing that the caller reads afterwards.
    /// </summary>
    public T UnlessCancelled<T>(Func<T> step)
    {
        var token = Context.CancellationToken;
        if (!token.CanBeCanceled)
        {
            return step();
        }

        var task = Task.Factory.StartNew(step, token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task.WaitAny([task], token);
        return task.GetAwaiter().GetResult();
    }

    public virtual DpSolution SolveByDp(InventoryModel model, DpOptions options)
    {
        options = Context.Options(options with { NestedRisk = nestedRisk });
        return DynamicProgram.Solve(model, options, progress: null, Context.CancellationToken);
    }

    /// <exception cref="CheckStoppedException">A solver gave no answer.</exception>
    public virtual TreeAnswer SolveByLp(InventoryModel model, ScenarioTree tree)
    {
        var clock = new Clock();
        var program = UnlessCancelled(() => model.ToProgram(tree));
        var problem = ExtensiveForm.Prepare(program, tree, Context.CancellationToken);
        var solution = ExtensiveForm.Solve(problem, ContextFor(program), new() { NestedRisk = nestedRisk });
        if (solution.Status == SolveStatus.Limit)
        {
            throw new CheckStoppedException(solution.Warnings);
        }

        return new TreeAnswer(solution.Value, OrderAt, clock.Elapsed);

        double OrderAt(int node) => solution.HasDecisions ? InventoryOrders.At(solution, node) : double.NaN;
    }

    /// <summary>The tree's optimum with no LP; null where the breakpoint solver does not apply.</summary>
    public TreeAnswer? SolveByBreakpoints(InventoryModel model, ScenarioTree tree)
    {
        if (Risk is not null || Breakpoints.WhyNot(model) is not null)
        {
            return null;
        }

        var options = new SolverOptions { Threads = Context.Threads };
        var solution = Breakpoints.Solve(model, tree, options, progress: null, Context.CancellationToken);
        return new TreeAnswer(solution.Value, solution.Order, solution.Elapsed);
    }

    /// <summary>SDDP's bound on a model of few outcomes, and its first order.</summary>
    /// <exception cref="CheckStoppedException">A solver gave no answer.</exception>
    public TreeAnswer SolveBySddp(InventoryModel model)
    {
        var clock = new Clock();
        var options = new SddpOptions
        {
            Tolerance = SddpTolerance,
            Samples = 0,
            NestedRisk = nestedRisk,
        };
        var program = UnlessCancelled(() => model.ToProgram());
        if (program.HasIntegerRecourse(Context.Relax))
        {
            throw new NotSupportedException(
                "SDDP gives only a bound where orders need integer variables, as with a fixed cost, "
                    + "so it can check nothing. Leave out CrossCheckOptions.Sddp."
            );
        }

        var training = new SddpTraining(program, options, Context with { Backend = LpBackend.Auto });
        var solution = training.Run(progress: null);

        // Training that is stopped does not throw: it returns its bound so far.
        Context.CancellationToken.ThrowIfCancellationRequested();
        if (Context.Clock.Expired)
        {
            throw new CheckStoppedException(solution.Warnings);
        }

        double firstOrder = solution.FirstStage.GetValueOrDefault(InventoryProgram.Order, double.NaN);
        return new TreeAnswer(solution.Value, _ => firstOrder, clock.Elapsed);
    }

    // SCIP is about twice as fast as HiGHS on these small integer programs.
    private LpContext ContextFor(StochasticProgram program) =>
        Context.Backend == LpBackend.Auto && program.HasIntegers ? Context with { Backend = LpBackend.Scip } : Context;
}
