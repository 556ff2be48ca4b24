namespace MultiStage;

/// <summary>Finds the lowest shortage cost whose best policy meets a service level or a fill rate.</summary>
/// <remarks>
/// It brackets the cost and then halves the bracket, which takes service to rise with the cost. The policy that it
/// gives was measured to meet the target in any case.
/// </remarks>
/// <param name="model">The model with the target.</param>
/// <param name="options">The caller's options.</param>
/// <param name="settings">How to run.</param>
/// <param name="solve">Solves a model with a shortage cost.</param>
internal sealed class TargetSearch(
    InventoryModel model,
    DpOptions options,
    PassSettings settings,
    Func<InventoryModel, DpOptions, PassSettings, DpSolution> solve
)
{
    // The relative width at which a bracket is narrow enough: under whole-number demand the cost is where one policy
    // gives way to another, under continuous demand it moves a level by little, and a heuristic's service is noisy.
    private const double ExactWidth = 1e-7;
    private const double ContinuousWidth = 1e-4;
    private const double HeuristicWidth = 1e-2;

    // The first steps away from a guess, and from the cost that a coarser grid found. Each next one is the last squared,
    // up to the first of these.
    private const double WideStep = 4;
    private const double NarrowStep = 1.01;

    // A cost this many times the guess, or this small a part of it, changes no decision any more.
    private const double FarthestRatio = 1e7;

    // Unlike a total cost, the value moves in step with a level. So the grid is made finer, until a step of stock costs
    // this share of the tolerance, or the points of all periods and states reach the second number.
    private const double ShareForStep = 0.1;
    private const double MostPoints = 1.5e6;

    // A pipeline weighs this many orders in the time of one point of another grid.
    private const double PipelineWorkPerPoint = 100;

    private readonly InventoryTerms _terms = model.Terms();
    private readonly PolicyMeasure _measure = new(model, settings);
    private readonly double _target = model.ServiceLevel ?? model.FillRate!.Value;
    private readonly bool _isDiscrete = model.Marginals()!.All(laws => laws.All(law => law is DiscreteLaw));

    private double? _step = options.Step;
    private int _trials;

    // The last trial that met the target, and the best service of any.
    private Trial? _meeting;
    private double _bestService;

    private string TargetName => model.ServiceLevel is null ? "fillRate" : "serviceLevel";

    private double Tolerance =>
        options.Step is null ? options.Tolerance ?? GridRecursion.LooseTolerance : GridSolver.ToleranceAtGivenStep;

    /// <summary>What one more unit in stock in every period adds to the value.</summary>
    private double CostPerUnit =>
        _terms.Weight.Select((weight, t) => weight * Math.Abs(_terms.Holding[t])).Sum()
        + (_terms.IsAverage ? 0 : _terms.Unit.Max());

    public DpSolution Run()
    {
        if (!_terms.IsEndless && _terms.Lead >= _terms.Periods)
        {
            throw new ArgumentException(
                Text.Of($"The lead time is {_terms.Lead} and periods is {_terms.Periods}, ")
                    + $"so no order can reach a period in which to meet {TargetName}."
            );
        }

        bool isFinished = Narrow(Try(Guess()), WideStep);
        if (isFinished && _meeting is { } coarse && FinerStep(coarse.Solution) is { } finer)
        {
            _step = finer;
            isFinished = Narrow(Try(coarse.Cost), NarrowStep);
        }

        string outOfTime = $"{settings.Clock.Cause} stopped the search for the lowest shortage cost.";
        if (_meeting is { } found)
        {
            return Result(found, isFinished ? null : outOfTime);
        }

        string unmet =
            Text.Of($"No shortage cost meets the {TargetName} of {_target}. ")
            + Text.Of($"The highest that was reached is {_bestService:G6}.");
        return DpSolution.WithoutPolicy([isFinished ? unmet : outOfTime], settings.Clock);
    }

    /// <summary>The cost at which a newsvendor's chance of no stock-out is the target.</summary>
    private double Guess()
    {
        double holding = _terms.Holding.Average(Math.Abs);
        double price = _terms.Unit.Average();
        double guess = ((holding > 0 ? holding : price) * _target / (1 - _target)) + (_terms.LosesSales ? price : 0);
        return guess > 0 ? guess : 1;
    }

    /// <summary>False if the time ran out.</summary>
    private bool Narrow(Trial? first, double factor)
    {
        if (first is null || first.Cost == 0)
        {
            return first is not null;
        }

        double width =
            first.Solution.Heuristic is not null ? HeuristicWidth
            : _isDiscrete ? ExactWidth
            : ContinuousWidth;
        double low = 0;
        double high = double.PositiveInfinity;
        for (var trial = first; trial is not null; )
        {
            (low, high) = trial.Meets ? (low, trial.Cost) : (trial.Cost, high);
            if (high <= low * (1 + width) || low > FarthestRatio * first.Cost || trial.Cost == 0)
            {
                return true;
            }

            double next =
                double.IsInfinity(high) ? low * factor
                : low > 0 ? Math.Sqrt(low * high)
                : high * FarthestRatio > first.Cost ? high / factor
                : 0;
            factor = Math.Min(WideStep, factor * factor);
            trial = Try(next);
        }

        return false;
    }

    /// <summary>Null if the time ran out. The first trial chooses the grid for the others.</summary>
    private Trial? Try(double cost)
    {
        // A search takes about this many trials.
        const double UsualTrials = 30;

        settings.Progress?.Report(new SolveProgress("Finding the shortage cost", Math.Min(1, _trials++ / UsualTrials)));
        var own = options with
        {
            Step = _isDiscrete ? options.Step : _step,
            Tolerance = null,
            OrHeuristic = options.OrHeuristic || options.Step is null,
        };
        var priced = model.WithShortageCost(Math.Min(cost, Guard.LargestNumber));
        var solution = settings.Clock.Expired ? null : solve(priced, own, settings with { Progress = null });
        if (solution is not { HasPolicy: true } || settings.Clock.Expired)
        {
            return null;
        }

        _step ??= solution.Heuristic is null ? solution.Step : null;
        double service = model.ServiceLevel is null ? _measure.FillRate(solution) : _measure.ServiceLevel(solution);
        var trial = new Trial(cost, solution, Meets: service >= _target - PolicyMeasure.Accuracy);
        _meeting = trial.Meets ? trial : _meeting;
        _bestService = Math.Max(_bestService, service);
        return trial;
    }

    /// <summary>Null if the grid is exact, is the caller's, or is as fine as it needs or can afford to be.</summary>
    private double? FinerStep(DpSolution solution)
    {
        if (_isDiscrete || options.Step is not null || solution.Heuristic is not null)
        {
            return null;
        }

        var chain = DemandChain.Of(model)!;
        var pipeline = Recursions.For(_terms, chain) as PipelineRecursion;
        double step = solution.Step;
        while (CostPerUnit * step > ShareForStep * Tolerance * Math.Abs(solution.Value) && CanAfford(step / 2))
        {
            step = _terms.Sizes.StepWithin(step / 2);
        }

        return step < solution.Step ? step : null;

        bool CanAfford(double finer)
        {
            // Value iteration takes about this many sweeps of a short season.
            const int UsualSweeps = 20;

            int periods = _terms.IsEndless ? Math.Max(UsualSweeps, _terms.Periods) : _terms.Periods;
            double points =
                solution.GridPoints * solution.Step / finer * chain.MostStates * Math.Max(UsualSweeps, periods);
            return (pipeline?.WorkAt(finer) / PipelineWorkPerPoint ?? points) <= MostPoints;
        }
    }

    private DpSolution Result(Trial found, string? shortfall)
    {
        var priced = found.Solution;
        var simulated = priced.Heuristic is null ? (Estimate?)null : _measure.Simulate(priced).Cost;
        var pass = simulated is { } estimate
            ? new GridPass(priced.Step, priced.GridPoints, estimate.Mean, priced.Policy)
            : _measure.Cost(priced) with
            {
                Points = priced.GridPoints,
            };

        double? error = (priced.Bounds?.Upper - priced.Bounds?.Lower) ?? priced.ErrorEstimate;
        error += pass.Rounding + (_isDiscrete ? 0 : CostPerUnit * pass.Step);
        double allowed = Tolerance * _terms.Scale(pass.Value, model.Marginals()!.SelectMany(laws => laws));
        bool isClose = error <= allowed || pass.Value == 0;
        if (!isClose && priced.Status == SolveStatus.Optimal)
        {
            shortfall ??=
                Text.Of($"The grid resolves the levels only to {pass.Step:G3}, ")
                + Text.Of($"so the target may be met for up to {error:G2} less.");
        }

        var service = new ServiceResult(_measure.ServiceLevel(priced), _measure.FillRate(priced), found.Cost);
        if (_measure.IsInDoubt)
        {
            shortfall ??=
                "This policy's long run depends on where it starts, so its service may be higher than is shown.";
        }

        bool isOptimal = shortfall is null && priced.Status == SolveStatus.Optimal;
        return new DpSolution(pass, _terms, solveAgain: null)
        {
            Status = isOptimal ? SolveStatus.Optimal : SolveStatus.Limit,
            Evidence = isOptimal ? Evidence.Estimated : Evidence.None,
            Value = pass.Value,
            ErrorEstimate = error,
            Service = service,
            Heuristic = priced.Heuristic,
            Simulated = simulated,
            FirstStage = priced.FirstStage,
            Simd = priced.Simd,
            Warnings = shortfall is null ? priced.Warnings : [.. priced.Warnings, shortfall],
            Elapsed = settings.Clock.Elapsed,
        };
    }

    private sealed record Trial(double Cost, DpSolution Solution, bool Meets);
}
