namespace MultiStage.Solvers;

/// <summary>
/// An inventory model cut down to a few outcomes a period, with every quantity on one grid. Its full tree is small, and
/// the dynamic program has no grid error on it.
/// </summary>
/// <param name="Model">The model.</param>
/// <param name="Step">The grid's step.</param>
internal sealed record CoarseModel(InventoryModel Model, double Step)
{
    // Enough points to keep the outcomes apart, and few enough to solve at once.
    private const int MostGridPoints = 4096;

    // The grid of a lost-sales pipeline must fit the exact recursion's limit on points. This leaves room for the wider
    // range of stock that rounded outcomes can have.
    private const double PipelineStepMargin = 2.5;

    /// <param name="model">The model to cut down.</param>
    /// <param name="solved">Its solution, whose grid sets the step.</param>
    /// <param name="branching">The most outcomes of each period.</param>
    public static CoarseModel Of(InventoryModel model, DpSolution solved, int[] branching)
    {
        var chain = DemandChain.Of(model)!;
        double step = GridSteps.Tidy(ChooseStep(model, chain, solved));
        var coarse = model.WithDemand(CoarseDemand(chain, branching, step));
        return new CoarseModel(coarse.IsBasestock ? coarse : WithQuantitiesOnGrid(coarse, step), step);
    }

    private static double ChooseStep(InventoryModel model, DemandChain chain, DpSolution solved)
    {
        if (solved.Heuristic is null)
        {
            double step = solved.Step * Math.Ceiling((double)solved.GridPoints / MostGridPoints);

            // Certain demand has no outcomes to keep apart, and lets the DP use a step too fine for a whole curve.
            bool isCertain = chain.AllLaws.All(law => law is DiscreteLaw { Values.Length: 1 });
            double least = isCertain ? chain.AllLaws.Max(law => law.Mean) / MostGridPoints : 0;
            return step < least ? GridSteps.AtMost(least, null) : step;
        }

        // Only lost sales with a lead time are ever solved by a heuristic, when their pipeline has too many states.
        var pipeline = new PipelineRecursion(model.Terms(), chain);
        return PipelineStepMargin * pipeline.Span / Math.Max(1, pipeline.MostPoints - 2);
    }

    // A period's branches go first to the chain's moves, and the laws of its states share the rest.
    private static RandomProcess CoarseDemand(DemandChain chain, int[] branching, double step)
    {
        var moves = new double[chain.Moves.Length][][];
        for (int t = 0; t < moves.Length; t++)
        {
            moves[t] = [.. chain.Moves[t].Select(row => FewMoves(row, branching[t]))];
        }

        var thinned = chain with { Moves = moves };
        return thinned.ToProcess((t, law) => FewOutcomes(law, branching[t] / moves[t].Max(PossibleMoves), step));
    }

    private static int PossibleMoves(double[] row) => row.Count(probability => probability > 0);

    // At most this many of a state's moves, taken at evenly spaced quantiles.
    private static double[] FewMoves(double[] row, int count)
    {
        if (PossibleMoves(row) <= count)
        {
            return row;
        }

        double[] cumulative = Sorted.RunningSum(row);
        var kept = new double[row.Length];
        for (int k = 0; k < count; k++)
        {
            kept[Sorted.Pick(cumulative, (k + 0.5) / count)] += 1.0 / count;
        }

        return kept;
    }

    private static Law FewOutcomes(Law law, int count, double step)
    {
        if (law is DiscreteLaw atoms && atoms.Values.Length <= count)
        {
            return Law.Discrete(atoms.Values.Select(value => OnGrid(value, step)), atoms.Masses);
        }

        return Law.Discrete(law.Quantize(count).Select(value => OnGrid(value, step)));
    }

    private static InventoryModel WithQuantitiesOnGrid(InventoryModel model, double step)
    {
        double? pack = model.PackSize is { } size ? Math.Max(step, OnGrid(size, step)) : null;
        var sizes = OrderSizes.Of(pack, OnGrid(model.MinimumOrder, step));
        PerPeriod? capacity = null;
        if (model.Capacity is { } given)
        {
            // Rounding must not leave a capacity too small for any order.
            double[] capacities = given.Expand(model.Periods, "capacity");
            capacity = Array.ConvertAll(capacities, value =>
                value == 0 ? 0 : Math.Max(sizes.Least, OnGrid(value, step))
            );
        }

        return model with
        {
            InitialInventory = OnGrid(model.InitialInventory, step),
            OnOrder = AllOnGrid(model.OnOrder),
            Capacity = capacity,
            PackSize = pack,
            MinimumOrder = sizes.Least,
            Chain =
            [
                .. model.Chain.Select(place =>
                    place with
                    {
                        InitialInventory = OnGrid(place.InitialInventory, step),
                        OnOrder = AllOnGrid(place.OnOrder),
                    }
                ),
            ],
        };

        double[] AllOnGrid(IEnumerable<double> values) => [.. values.Select(value => OnGrid(value, step))];
    }

    private static double OnGrid(double value, double step) => GridSteps.Tidy(Math.Round(value / step) * step);
}
