namespace MultiStage.Solvers;

/// <summary>Estimates a policy's expected cost by simulation.</summary>
/// <remarks>
/// Three things narrow the interval, and none of them biases it. A period's holding and shortage are charged at their
/// exact mean, given the stock that meets its demand. The surprise in the stock that is left, whose mean is zero, is a
/// control variate. And the paths are <see cref="WeightedPath"/>s, so that rare outcomes are seen and need no allowance
/// that grows with the horizon.
/// </remarks>
internal sealed class SimulatedEvaluator : IPolicyEvaluator
{
    // The chance that one end of one interval is wrong. The two checks look at no more than 12 ends between them.
    private const double Risk = 5e-8;

    // A sample starts with about this many periods, and is doubled at most so many times.
    private const int FirstPeriods = 300_000;
    private const int MostDoublings = 3;
    private const int LeastPaths = 500;
    private const int MostFirstPaths = 50_000;

    // Screening only has to rank the neighbours.
    private const int ScreeningPeriods = 15_000;
    private const int LeastScreeningPaths = 30;

    // Cancellation is noticed between tasks, so a task is short.
    private const int PeriodsPerTask = 8192;

    // The statistical check has the seed's first two streams.
    private const int CostStream = 3;
    private const int ScreeningStream = 4;
    private const int SavingStream = 5;

    private readonly InventoryModel _model;
    private readonly InventoryTerms _terms;
    private readonly long _seed;
    private readonly LpContext _context;

    // What a bad period costs: demand that is off by a deviation, and one more order.
    private readonly double _mishap;

    public SimulatedEvaluator(InventoryModel model, long seed, LpContext context)
    {
        Capability.Require(model.Features);

        _model = model;
        _terms = model.Terms();
        _seed = seed;
        _context = context;
        _mishap = model.Demand.Spreads().Select((spreads, t) => Mishap(t, spreads[0].Sd)).Max();
    }

    public static Capability Capability { get; } =
        new(
            "The weighted simulation",
            Capability.AnyOrders | ModelFeatures.LostSales | Capability.AnyProcess,
            "Use a plain simulation."
        );

    public IReadOnlyList<PolicyChange> Changes { get; } = Enum.GetValues<PolicyChange>();

    public Measured Cost(TrialPolicy policy, double wantedMargin)
    {
        // Only the difference from a typical cost is weighted, or the weights' own noise would swamp the estimate.
        double typical = TypicalCost(policy);
        var difference = Sample(
            CostStream,
            path => CostOn(path, policy) - typical,
            isEnough: measured => measured.Margin <= wantedMargin
        );
        return difference with { Value = typical + difference.Value };
    }

    public TrialPolicy MostPromising(TrialPolicy policy, IReadOnlyList<TrialPolicy> neighbours)
    {
        double[][] savings = [.. neighbours.Select(_ => new double[ScreeningPaths])];
        ForPaths(ScreeningStream, 0, ScreeningPaths, NoteSavings);

        // A standard error is taken off, so that a large and noisy change does not win by luck. A change that makes no
        // difference at all is not worth a second look.
        var estimates = neighbours.Zip(savings, (neighbour, draws) => (neighbour, saving: Estimate.Of(draws)));
        return estimates
            .OrderBy(each => each.saving is { Mean: 0, StandardError: 0 })
            .ThenByDescending(each => each.saving.Mean - each.saving.StandardError)
            .First()
            .neighbour;

        void NoteSavings(int number, WeightedPath path)
        {
            double cost = CostOn(path, policy);
            for (int k = 0; k < neighbours.Count; k++)
            {
                savings[k][number] = path.Weight * (cost - CostOn(path, neighbours[k]));
            }
        }
    }

    public Measured Saving(TrialPolicy policy, TrialPolicy neighbour, double allowed) =>
        Sample(
            SavingStream,
            path => CostOn(path, policy) - CostOn(path, neighbour),
            isEnough: saving => saving.Value <= allowed || saving.Value - saving.Margin > allowed
        );

    private int ScreeningPaths => Math.Max(LeastScreeningPaths, ScreeningPeriods / _terms.Periods);

    private double Mishap(int t, double deviation)
    {
        double perUnit = Math.Abs(_terms.Holding[t]) + Math.Abs(_terms.Shortage[t]);
        return _terms.Weight[t] * ((perUnit * deviation) + _terms.Fixed[t]);
    }

    // The median over a few paths, which the stretched ones among them hardly move.
    private double TypicalCost(TrialPolicy policy)
    {
        var costs = new double[ScreeningPaths];
        ForPaths(ScreeningStream, 0, costs.Length, (number, path) => costs[number] = CostOn(path, policy));
        Array.Sort(costs);
        return costs[costs.Length / 2];
    }

    private Measured Sample(int stream, Func<WeightedPath, double> draw, Func<Measured, bool> isEnough)
    {
        int firstPaths = Math.Clamp(FirstPeriods / _terms.Periods, LeastPaths, MostFirstPaths);
        double[] draws = [];
        for (int doublings = 0; ; doublings++)
        {
            int done = draws.Length;
            Array.Resize(ref draws, firstPaths << doublings);
            ForPaths(stream, done, draws.Length, (number, path) => draws[number] = path.Weight * draw(path));

            var measured = Measured.Of(draws, Risk, _mishap);
            if (doublings == MostDoublings || isEnough(measured))
            {
                return measured;
            }
        }
    }

    private void ForPaths(int stream, int from, int to, Action<int, WeightedPath> visit)
    {
        long seed = RandomStream.Derive(_seed, stream);
        int pathsPerTask = Math.Max(1, PeriodsPerTask / _terms.Periods);
        Workers.ForRanges(from, to, pathsPerTask, _context.Threads, VisitRange, _context.CancellationToken);

        void VisitRange(int start, int end)
        {
            var path = new WeightedPath(_model.Demand);
            for (int number = start; number < end; number++)
            {
                _context.CancellationToken.ThrowIfCancellationRequested();
                path.Draw(seed, number);
                visit(number, path);
            }
        }
    }

    // Not the path's own cost, but a steadier figure with the same mean.
    private double CostOn(WeightedPath path, TrialPolicy policy)
    {
        var terms = _terms;

        // What arrives in this period and in each later one, with a place at the end for the new order.
        Span<double> due = stackalloc double[terms.Lead + 1];
        terms.OnOrder.CopyTo(due);
        double stock = terms.Initial;
        double total = 0;
        for (int t = 0; t < terms.Periods; t++)
        {
            double order = terms.Allowed(t, policy.Order(t, stock, due[..^1], path.States[t]));
            due[^1] = order;
            double available = stock + due[0];
            due[1..].CopyTo(due);

            var law = path.Laws[t];
            double meanShort = law.ExpectedExcess(available);
            double meanHeld = available - law.Mean + meanShort;
            double meanStockCost = (terms.Holding[t] * meanHeld) + (terms.Shortage[t] * meanShort);
            total += terms.Weight[t] * (terms.OrderCost(t, order) + meanStockCost);

            // A unit more than expected is about one fewer to buy in the next period.
            stock = terms.Carry(available - path.Demands[t]);
            if (t + 1 < terms.Periods && terms.Capacity[t + 1] > 0)
            {
                double meanStock = terms.LosesSales ? meanHeld : meanHeld - meanShort;
                total += terms.Weight[t + 1] * terms.Unit[t + 1] * (stock - meanStock);
            }
        }

        return total;
    }
}
