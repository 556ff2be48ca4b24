namespace MultiStage.Solvers;

/// <summary>
/// The first periods of a model that no tree can state whole, or whose trees are integer programs, which take minutes
/// over a long horizon.
/// </summary>
internal static class ShortModel
{
    // With this many orders to place or not, the trees of a cross-check take a few seconds in all.
    private const int MostOrders = 12;

    // An endless model gets one season, but enough orders for each to depend on the next few.
    private const int FewestOrders = 4;

    /// <summary>The model itself, if it is quick enough or the caller chose its tree.</summary>
    public static InventoryModel Of(InventoryModel model, CrossCheckOptions options)
    {
        int lead = model.Terms().Lead;
        if (model.IsEndless)
        {
            int? chosen = options.Tree?.StageCount - 1 ?? options.Branching?.Count;
            return model.FirstPeriods(chosen ?? (lead + Math.Clamp(model.Periods, FewestOrders, MostOrders)));
        }

        bool choseTree = options.Tree is not null || options.Branching is not null;
        bool isQuick = choseTree || model.Periods <= lead + MostOrders || !ComparedSolvers.NeedsIntegers(model);
        return isQuick ? model : model.FirstPeriods(lead + MostOrders);
    }
}
