namespace MultiStage;

/// <summary>One run of a Bellman recursion on one grid, from the last period to the first. It is used once.</summary>
/// <remarks>
/// <para>
/// The subclasses share this notation. In period index t, y is the stock before ordering, x the stock after it, and D
/// the demand. The costs are c per unit ordered, K per order, h per unit held and b per unit short; γ is the discount.
/// </para>
/// <code>
/// G(t, x) = c·x + E[h·(x − D)⁺ + b·(D − x)⁺ + γ·V(t + 1, x − D)]
/// W(t, y) = min(G(t, y), K + G(t, x)) over the x that an order can reach from y
/// V(t, y) = W(t, y) − c·y
/// </code>
/// <para>
/// V is the cost-to-go, which is 0 after the last period. G prices the stock x as if all of it were bought now, so
/// that one function serves every y.
/// </para>
/// </remarks>
internal abstract class BackwardPass(InventoryTerms terms, double step, PassSettings settings) : IPass
{
    private readonly List<OrderRule> _rulesLastFirst = new(terms.Periods);
    private readonly GridCurve[][]? _keptCurves = settings.KeepUpTo is null ? null : new GridCurve[terms.Periods][];

    /// <summary>Whether the grid is known to lose nothing, so that the value is the true optimum.</summary>
    public bool IsExact { get; init; }

    /// <inheritdoc cref="GridPass.Room"/>
    public StockRoom Room { get; init; }

    protected InventoryTerms Terms { get; } = terms;

    protected double Step { get; } = step;

    protected PassSettings Settings { get; } = settings;

    /// <summary>Whether each period's G is to be given to <see cref="Keep"/>.</summary>
    protected bool KeepsCurves => _keptCurves is not null;

    public GridPass? Run()
    {
        try
        {
            for (int t = Terms.Periods - 1; t >= 0; t--)
            {
                Settings.CancellationToken.ThrowIfCancellationRequested();
                double done = 1 - ((t + 1.0) / Terms.Periods);
                Settings.Progress?.Report(new SolveProgress("Solving the dynamic program", done));
                if (Settings.Clock.Expired || !TrySolvePeriod(t))
                {
                    return null;
                }
            }

            return Finish();
        }
        finally
        {
            ReleaseBuffers();
        }
    }

    /// <summary>
    /// Turns V(t + 1) into V(t), and gives the period's rules to <see cref="AddRule"/>. False if the best order may lie
    /// beyond the part of the grid that the period was given.
    /// </summary>
    protected abstract bool TrySolvePeriod(int t);

    /// <summary>Reads the value at the initial state from V(0), and makes the <see cref="Result"/>.</summary>
    protected abstract GridPass Finish();

    protected virtual void ReleaseBuffers() { }

    protected void AddRule(OrderRule rule) => _rulesLastFirst.Add(rule);

    /// <summary>Adds the rule of ordering up to a level, or with null of never ordering.</summary>
    protected void AddBasestockRule(int t, double? level) =>
        AddRule(
            new OrderRule
            {
                Period = t + 1,
                ReorderPoint = level,
                OrderUpTo = level,
            }
        );

    /// <summary>Keeps G(t), one curve for each state of demand.</summary>
    protected void Keep(int t, params GridCurve[] curves) => _keptCurves![t] = curves;

    protected GridPass Result(int points, double value)
    {
        OrderRule[] rules = [.. _rulesLastFirst];
        Array.Reverse(rules);
        return new GridPass(Step, points, value, new InventoryPolicy(rules))
        {
            Excess = IsExact ? _ => 0 : null,
            Room = Room,
            Curves = _keptCurves,
        };
    }
}
