namespace MultiStage;

/// <summary>One place of a chain. It orders from the next, and the last from a supplier that never runs out.</summary>
public sealed record ChainPlace
{
    /// <summary>Per unit that is here after demand, or that was sent from here and has not arrived.</summary>
    public PerPeriod Holding { get; init; }

    /// <summary>What is sent here arrives this many periods later, before demand, and can be sent on at once.</summary>
    public int LeadTime { get; init; }

    /// <summary>The stock before period 1. The shop's may be given as the model's instead.</summary>
    public double InitialInventory { get; init; }

    /// <summary>What arrives in periods 1 to <see cref="LeadTime"/>; nothing by default. The list is copied.</summary>
    public IReadOnlyList<double> OnOrder
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value, nameof(OnOrder));
            field = Array.AsReadOnly(value.ToArray());
        }
    } = [];
}
