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
    // gives way to another, under continuous demand it moves a level by little, as it does a pipeline's many orders,
    // and a heuristic's service is noisy.
    private const double ExactWidth = 1e-7;
    private const double ContinuousWidth = 1e-4;
    private const double HeuristicWidth = 1e-2;

    // No bracket can be narrower than this share of the cost.
    private const double LastDigits = 1e-13;

    // Service has stopped rising when a much higher cost adds less than this to it.
    private const double LeastGain = 1e-4;

    // Each of some twenty trials may give a pipeline this many steps, a second or less.
    private const double DiscreteTrialWork = 1e9;
    private const double ContinuousTrialWork = 3e8;

    // Under a time limit, the search leaves the rest for measuring the policy that it ends with.
    private const double ShareOfTime = 0.85;

    // The first steps away from a guess, and from the cost that a coarser grid found. Each next one is the last
    // squared, up to the first of these.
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

    private readonly bool _isShortOfCapacity = IsShortOfCapacity(model);
    private readonly Clock _searchClock = settings.Clock.AtMost(ShareOfTime * settings.Clock.SecondsLeft);

    private double? _step = options.Step;
    private int _trials;

    // The last trial that met the target, the last that missed it, and the best service of any.
    private Trial? _meeting;
    private Trial? _missing;
    private double _bestService;

    /// <summary>A lost sale that costs less than this is never worth an order.</summary>
    private double Price => _terms.LosesSales ? _terms.Unit.Min() : 0;

    private string TargetName => model.ServiceLevel is null ? "fillRate" : "serviceLevel";

    private double Tolerance =>
        options.Step is null ? options.Tolerance ?? GridRecursion.LooseTolerance : GridSolver.ToleranceAtGivenStep;

    public DpSolution Run()
    {
        if (!_terms.IsEndless && _terms.Lead >= _terms.Periods)
        {
            throw new ArgumentException(
                Text.Of($"The lead time is {_terms.Lead} and periods is {_terms.Periods}, ")
                    + $"so no order can reach a period in which to meet {TargetName}."
            );
        }

        if (_isShortOfCapacity && !_terms.LosesSales)
        {
            throw new ArgumentException(
                "capacity is no more than the mean demand, "
                    + $"so the backlog is never cleared and no {TargetName} can be kept up."
            );
        }

        bool isFinished = Narrow(Try(Price + GuessMargin()), WideStep);
        if (isFinished && _meeting is { } coarse && FinerStep(coarse.Solution) is { } finer)
        {
            _step = finer;
            isFinished = Narrow(Try(coarse.Cost), NarrowStep);
        }

        string outOfTime = $"{_searchClock.Cause} stopped the search for the lowest shortage cost.";
        if (_meeting is { } found)
        {
            return Result(found, isFinished ? null : outOfTime);
        }

        string unmet =
            Text.Of($"No shortage cost was found that meets the {TargetName} of {_target}. ")
            + Text.Of($"The highest that was reached is {_bestService:G6}.");
        return DpSolution.WithoutPolicy([isFinished ? unmet : outOfTime], settings.Clock);
    }

    private static bool IsShortOfCapacity(InventoryModel model) =>
        model.IsEndless && model.Terms().Capacity.Average() <= DemandChain.Of(model)!.LongRunMean();

    /// <summary>The margin over the price at which a newsvendor's chance of no stock-out is the target.</summary>
    private double GuessMargin()
    {
        double holding = _terms.Holding.Average(Math.Abs) + ((1 - _terms.Discount) * Price);
        double guess = (holding > 0 ? holding : _terms.Unit.Average()) * _target / (1 - _target);
        return guess > 0 ? guess : 1;
    }

    /// <summary>Brackets and halves the cost's margin over the price. False if the time ran out.</summary>
    private bool Narrow(Trial? first, double factor)
    {
        if (first is null || first.Cost <= Price)
        {
            return first is not null;
        }

        double firstMargin = first.Cost - Price;
        double low = 0;
        double high = double.PositiveInfinity;
        double serviceBefore = 0;
        for (var trial = first; trial is not null; )
        {
            double margin = trial.Cost - Price;
            (low, high) = trial.Meets ? (low, margin) : (margin, high);

            // A shop that cannot keep up soon orders all that it can, and more cost then only makes its grid larger.
            bool isSaturated =
                _isShortOfCapacity
                && double.IsInfinity(high)
                && trial.Service > 0
                && trial.Service - serviceBefore < LeastGain;
            if (IsNarrow(low, high, trial.Solution) || low > FarthestRatio * firstMargin || margin <= 0 || isSaturated)
            {
                return true;
            }

            double next =
                double.IsInfinity(high) ? Price + (low * factor)
                : low > 0 ? Price + Math.Sqrt(low * high)
                : high * FarthestRatio > firstMargin ? Price + (high / factor)
                : 0;
            factor = Math.Min(WideStep, factor * factor);
            serviceBefore = trial.Service;
            trial = Try(next);
        }

        return false;
    }

    /// <summary>
    /// A level moves with the cost's distance from a price, so a bracket must be narrow beside every such.
    /// </summary>
    private bool IsNarrow(double low, double high, DpSolution solution)
    {
        double width =
            solution.Heuristic is not null ? HeuristicWidth
            : _isDiscrete && !PipelineRecursion.IsNeededFor(_terms.Features) ? ExactWidth
            : ContinuousWidth;
        double cost = Price + high;
        double fromAPrice = _terms.Unit.Min(unit => Math.Abs(cost - unit)) + _terms.Holding.Min(Math.Abs);
        double scale = _terms.LosesSales ? Math.Min(high, fromAPrice) : high;
        return double.IsFinite(high)
            && high - low <= Math.Max(Math.Max(width, options.TargetWidth) * scale, LastDigits * cost);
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
            PipelineWork = _isDiscrete ? DiscreteTrialWork : ContinuousTrialWork,
            OrHeuristic = options.OrHeuristic || options.Step is null,
        };
        var priced = model.WithShortageCost(Math.Min(cost, Guard.LargestNumber));
        var solution = _searchClock.Expired
            ? null
            : solve(priced, own, settings with { Progress = null, Clock = _searchClock });
        if (solution is not { HasPolicy: true } || _searchClock.Expired)
        {
            return null;
        }

        _step ??= solution.Heuristic is null ? solution.Step : null;
        double service = model.ServiceLevel is null ? _measure.FillRate(solution) : _measure.ServiceLevel(solution);
        var trial = new Trial(cost, solution, service, Meets: service >= _target - PolicyMeasure.Accuracy);
        (_meeting, _missing) = trial.Meets ? (trial, _missing) : (_meeting, trial);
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
        double costPerUnit = CostPerUnit(solution);
        while (costPerUnit * step > ShareForStep * Tolerance * Math.Abs(solution.Value) && CanAfford(step / 2))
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

    /// <summary>
    /// What one more unit in stock in every period adds to the value: its holding, and the sales that it saves.
    /// </summary>
    private double CostPerUnit(DpSolution solution)
    {
        double sold = _terms.LosesSales ? 1 - _measure.ServiceLevel(solution) : 0;
        return _terms
                .Weight.Select((weight, t) => weight * (Math.Abs(_terms.Holding[t]) + (sold * _terms.Unit[t])))
                .Sum() + (_terms.IsAverage ? 0 : _terms.Unit.Max());
    }

    /// <summary>
    /// What a finer grid could save: the value's fall to the last policy that missed the target, but no more than a
    /// step of stock costs, since a larger fall is a true jump.
    /// </summary>
    private double ErrorOfLevels(DpSolution solution, double value)
    {
        if (_isDiscrete || solution.Heuristic is not null)
        {
            return 0;
        }

        double ofAStep = CostPerUnit(solution) * solution.Step;
        return _missing is { Solution: { Heuristic: null } missed } && missed.Step == solution.Step
            ? Math.Min(ofAStep, Math.Abs(value - _measure.Cost(missed).Value))
            : ofAStep;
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
        error += pass.Rounding + ErrorOfLevels(priced, pass.Value);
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

    private sealed record Trial(double Cost, DpSolution Solution, double Service, bool Meets);
}
