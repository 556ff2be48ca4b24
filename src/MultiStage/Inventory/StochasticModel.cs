namespace MultiStage;

/// <summary>A model of either kind: an inventory model or a general program. Both convert to it implicitly.</summary>
public sealed class StochasticModel
{
    private StochasticProgram? _program;

    internal StochasticModel(InventoryModel inventory)
    {
        ArgumentNullException.ThrowIfNull(inventory);
        Inventory = inventory;
    }

    internal StochasticModel(StochasticProgram program)
    {
        ArgumentNullException.ThrowIfNull(program);
        _program = program;
    }

    /// <summary>The inventory model, or null for a general program.</summary>
    public InventoryModel? Inventory { get; }

    /// <summary>The model as a general program, which any inventory model can be turned into.</summary>
    public StochasticProgram Program => _program ??= Inventory!.ToProgram();

    /// <summary>The process that reveals the random values.</summary>
    public RandomProcess Uncertainty => Inventory?.Demand ?? Program.Uncertainty;

    /// <summary>An inventory model, as a model of either kind.</summary>
    public static implicit operator StochasticModel(InventoryModel inventory) => new(inventory);

    /// <summary>A general program, as a model of either kind.</summary>
    public static implicit operator StochasticModel(StochasticProgram program) => new(program);

    /// <summary>Refuses a model that no tree can state, before anything is said of the tree.</summary>
    internal StochasticModel RequireProgram()
    {
        InventoryProgram.Capability.Require(Inventory?.Features ?? ModelFeatures.None);
        return this;
    }

    /// <summary>The program, with any bound on demand taken from the tree that it will be solved on.</summary>
    internal StochasticProgram ProgramFor(ScenarioTree? tree) =>
        Inventory is { IsPlain: false } ? Inventory.ToProgram(tree) : Program;
}
