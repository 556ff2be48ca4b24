namespace MultiStage;

/// <summary>The dynamic program's cost and policy.</summary>
public sealed class DpSolution : Solution
{
    // The curves are kept to this many times the stock asked for, so that a rising run of calls seldom solves again.
    private const double KeepHeadroom = 1.5;

    private readonly InventoryPolicy? _policy;

    // The pass's own policy, which has one rule for each of its curves.
    private readonly InventoryPolicy? _ruleOfEachCurve;
    private readonly InventoryTerms? _terms;
    private readonly Func<double, GridPass>? _solveAgain;
    private KeptCurves? _kept;

    /// <summary>A solve that found no policy.</summary>
    internal DpSolution()
        : base(SolveMethod.Dp) { }

    /// <param name="pass">The pass that gave the policy.</param>
    /// <param name="terms">The model.</param>
    /// <param name="solveAgain">Repeats the pass and keeps its curves up to a stock; null if it has none.</param>
    /// <param name="policy">A policy to use in place of the pass's own.</param>
    internal DpSolution(
        GridPass pass,
        InventoryTerms terms,
        Func<double, GridPass>? solveAgain,
        InventoryPolicy? policy = null
    )
        : this()
    {
        _policy = policy ?? pass.Policy;
        _ruleOfEachCurve = pass.Policy;
        _terms = terms;
        _solveAgain = solveAgain;
        Step = pass.Step;
        GridPoints = pass.Points;
    }

    /// <summary>What to order in each period, at any stock.</summary>
    /// <exception cref="InvalidOperationException">The solve found no policy.</exception>
    public InventoryPolicy Policy =>
        _policy ?? throw new InvalidOperationException($"There is no policy. {string.Join(" ", Warnings)}");

    /// <summary>The grid's step.</summary>
    public double Step { get; } = double.NaN;

    /// <summary>The most grid points that any period used.</summary>
    public int GridPoints { get; }

    /// <summary>
    /// Where no bounds are proved: the change in the value on halving the step, plus an allowance for each
    /// approximation that halving does not show. It is an estimate, not a bound.
    /// </summary>
    public double? ErrorEstimate { get; internal init; }

    /// <summary>The vector type that the kernels ran on, such as Vector256.</summary>
    public string Simd { get; internal init; } = "";

    /// <summary>The name of the heuristic that gave the policy, if the model was too large to solve exactly.</summary>
    public string? Heuristic { get; internal init; }

    /// <summary>That heuristic's simulated cost.</summary>
    public Estimate? Simulated { get; internal init; }

    /// <summary>
    /// For a model with a target: the service that the policy gives, and the shortage cost behind it.
    /// </summary>
    public ServiceResult? Service { get; internal init; }

    /// <summary>Whether a policy was found.</summary>
    public bool HasPolicy => _policy is not null;

    /// <summary>The model, which a report simulates the policy on.</summary>
    internal InventoryModel? Model { get; set; }

    /// <summary>Whether <see cref="CostToGo"/> applies.</summary>
    internal bool HasValueFunctions => _solveAgain is not null;

    /// <summary>
    /// The value function V: the least cost from a period on, in that period's money, when it starts with this stock.
    /// </summary>
    /// <remarks>
    /// A solve keeps only what the policy needs, so the first call solves again on the same grid. With a lead time,
    /// the stock includes what is on order, and the stock costs that no later order can change are left out.
    /// </remarks>
    /// <exception cref="NotSupportedException">
    /// The model has lost sales with a lead time, a chain, a service target or a long-run average.
    /// </exception>
    public double CostToGo(int period, double stock, double? state = null)
    {
        if (HasPolicy && !HasValueFunctions)
        {
            throw new NotSupportedException(
                "The cost to go is no function of one stock under lost sales with a lead time, in a chain, "
                    + "with a service target or for a long-run average."
            );
        }

        return CostOfOrdering(period, stock, Policy.Order(period, stock, default, state), state);
    }

    /// <summary>A solve that was stopped before it had a policy.</summary>
    internal static DpSolution WithoutPolicy(IReadOnlyList<string> warnings, Clock clock) =>
        new()
        {
            Status = SolveStatus.Limit,
            Warnings = warnings,
            Elapsed = clock.Elapsed,
        };

    /// <summary>The cost from a period on of placing this order, and acting optimally afterwards.</summary>
    internal double CostOfOrdering(int period, double stock, double order, double? state = null)
    {
        int stateIndex = (_ruleOfEachCurve ?? Policy).RuleIndex(period, state);
        double target = Guard.Finite(stock) + order;
        int t = period - 1;

        // G charges the unit cost of the whole target, of which the stock is already paid for.
        bool isKeptBothWays = EchelonRecursion.IsNeededFor(_terms!.Features);
        double costOfTarget = CurvesUpTo(isKeptBothWays ? Math.Abs(target) : target)[t][stateIndex].At(target);
        double paidFor = _terms.Unit[t] * stock;
        double fixedCost = order > 0 ? _terms.Fixed[t] : 0;
        return costOfTarget - paidFor + fixedCost;
    }

    private GridCurve[][] CurvesUpTo(double stock)
    {
        if (_kept is { } kept && stock <= kept.UpTo)
        {
            return kept.Curves;
        }

        double upTo = Math.Max(KeepHeadroom * stock, 0);
        var curves = _solveAgain!(upTo).Curves!;
        _kept = new KeptCurves(upTo, curves);
        return curves;
    }

    /// <summary>G by period index and state, exact up to a stock. One object, so threads see both or neither.</summary>
    private sealed record KeptCurves(double UpTo, GridCurve[][] Curves);
}
