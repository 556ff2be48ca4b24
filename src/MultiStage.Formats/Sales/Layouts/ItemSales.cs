namespace MultiStage.Formats;

/// <summary>One item's figures at one location, as they are gathered.</summary>
internal sealed class ItemSales(string name, string? location, double[] history)
{
    public string Name => name;

    /// <summary>Null if locations are not told apart.</summary>
    public string? Location => location;

    /// <summary>A period with no figure is NaN.</summary>
    public double[] History => history;

    /// <summary>Why the item cannot be planned. Its first fault is the one that is kept.</summary>
    public string? Fault { get; set; }

    /// <summary>The periods that have a line with no figure; null for none.</summary>
    public HashSet<int>? Blanks { get; set; }
}
