namespace MultiStage.Solvers;

/// <summary>Reads orders from the solution of an inventory model's program.</summary>
internal static class InventoryOrders
{
    /// <summary>The order at a node. One that was not placed is zero, whatever residue the solver left in it.</summary>
    public static double At(TreeSolution solution, int node)
    {
        var stage = solution.Problem.Program.Stages[solution.Tree.Stage(node)];
        double orderTimesPlaced = 1;
        foreach (var variable in stage.Variables)
        {
            if (variable.Name is InventoryProgram.Order or InventoryProgram.Placed)
            {
                orderTimesPlaced *= solution.Decision(variable, node);
            }
        }

        return orderTimesPlaced;
    }
}
