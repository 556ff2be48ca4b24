namespace MultiStage;

/// <summary>Solves one item's dynamic program, on a grid that is coarse enough for a whole catalogue.</summary>
internal static class ItemSolver
{
    // This many points, up to this many deviations above the mean, resolve a level far better than its law is known.
    private const double Points = 150;
    private const double Deviations = 3;

    // Steady demand gets more, to have the first number in a deviation, but no more than the second in all.
    private const double PointsPerDeviation = 5;
    private const double MostPoints = 1500;

    // With lost sales and a lead time, the states are the points to the power of the lead time. The grid aims at this
    // many states. The least exponent keeps a lead time of 1 from spending them all on one dimension.
    private const double PipelineStates = 4000;
    private const double LeastPipelineExponent = 1.5;

    // A pipeline's grid gets at least this many points where the limits allow. Below the second number, the heuristic
    // does better than the grid.
    private const double WantedPipelinePoints = 24;
    private const double FewestPipelinePoints = 16;

    // A pipeline of more steps than this, a few milliseconds, is too slow for a catalogue. On the few points that it
    // could have, a long one is no better than the heuristic either.
    private const double PipelineWorkPerPeriod = 2e6;

    // A shortage cost that is this share too high moves a level by about a hundredth of a deviation.
    private const double TargetWidth = 0.03;

    // Rounding a step down adds points. A pipeline leaves room for twice as many, and accepts half as many again.
    private const double PipelineRoom = 2;
    private const double MostPipelineRefinement = 1.5;

    /// <param name="model">The item's model, whose own demand is not used.</param>
    /// <param name="laws">The demand of each period.</param>
    /// <param name="wholeUnits">Whether the item is sold in whole units, and so must be ordered in them.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">There is no policy.</exception>
    public static DpSolution Solve(
        InventoryModel model,
        Law[] laws,
        bool wholeUnits,
        CancellationToken cancellationToken
    )
    {
        model = model.WithDemand(RandomProcess.Independent(laws));
        var options = new DpOptions
        {
            Step = ChooseStep(model, laws, wholeUnits) is { } step ? Suited(step, model, wholeUnits) : null,
            Threads = 1,
            OrHeuristic = true,
            TargetWidth = TargetWidth,
            PipelineWork = PipelineWorkPerPeriod * model.Periods,
        };
        var solution = DynamicProgram.Solve(model, options, null, cancellationToken);
        if (!solution.HasPolicy)
        {
            throw new ArgumentException(string.Join(" ", solution.Warnings));
        }

        return solution;
    }

    /// <summary>The order to place now. The heuristic knows nothing of whole units, so its order is rounded.</summary>
    public static double Order(DpSolution solution, InventoryModel model, bool wholeUnits)
    {
        double order = solution.FirstStage[InventoryProgram.Order];
        if (!wholeUnits || solution.Heuristic is null || model.PackSize is not null)
        {
            return order;
        }

        double whole = Math.Round(order);
        return whole < model.MinimumOrder || whole > model.Capacity?[1] ? order : whole;
    }

    /// <summary>The grid's step; null leaves the choice, or that of the heuristic, to the dynamic program.</summary>
    private static double? ChooseStep(InventoryModel model, Law[] laws, bool wholeUnits)
    {
        double highDemand = laws.Max(law => law.Mean + (Deviations * StockReach.Deviation(law)));
        double forSteadyDemand = Math.Max(StockReach.Deviation(laws[0]) / PointsPerDeviation, highDemand / MostPoints);
        double wantedStep = Math.Min(highDemand / Points, forSteadyDemand);
        if (wantedStep == 0)
        {
            return null;
        }

        bool hasPipeline = model.Costs.LostSale is not null && model.LeadTime > 0;
        return hasPipeline ? PipelineStep(model, wholeUnits) : RoundStep(wantedStep, wholeUnits);
    }

    /// <summary>A step near this one on which every order is of an allowed size.</summary>
    private static double Suited(double step, InventoryModel model, bool wholeUnits)
    {
        var sizes = OrderSizes.Of(model.PackSize, model.MinimumOrder);
        if (sizes.Suit(step))
        {
            return step;
        }

        if (step > sizes.Unit)
        {
            return GridSteps.Tidy(sizes.Unit * Math.Floor(step / sizes.Unit));
        }

        // Whole units need a whole divisor of the size, and 1 always is one.
        bool mustBeWhole = wholeUnits && double.IsInteger(sizes.Unit);
        while (mustBeWhole && !sizes.Suit(step))
        {
            step--;
        }

        return sizes.StepWithin(step);
    }

    private static double? PipelineStep(InventoryModel model, bool wholeUnits)
    {
        var pipeline = new PipelineRecursion(
            model.Terms(),
            DemandChain.Of(model)!,
            PipelineWorkPerPeriod * model.Periods
        );
        double exponent = Math.Max(LeastPipelineExponent, model.LeadTime);
        double wantedPoints = Math.Max(WantedPipelinePoints, Math.Pow(PipelineStates, 1.0 / exponent));
        double points = Math.Min(pipeline.MostPoints / PipelineRoom, wantedPoints);
        bool hasEnoughPoints = points >= Math.Min(FewestPipelinePoints, pipeline.Span);
        double wantedStep = pipeline.Span / points;
        if (!hasEnoughPoints || wantedStep == 0)
        {
            return null;
        }

        double step = RoundStep(wantedStep, wholeUnits);
        double leastStep = wantedStep / MostPipelineRefinement;
        if (step < leastStep)
        {
            return wholeUnits ? Math.Ceiling(leastStep) : 2 * step;
        }

        return step;
    }

    /// <summary>A round step no larger than the wanted one, unless whole units need it to be 1.</summary>
    private static double RoundStep(double wanted, bool wholeUnits)
    {
        double step = GridSteps.AtMost(wanted, null);
        return wholeUnits ? Math.Max(1, Math.Floor(step)) : step;
    }
}
