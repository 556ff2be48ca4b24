namespace MultiStage;

/// <summary>
/// One place with all those below it, on one range of a grid. Its stock is all that they hold or await, less what the
/// shop owes. A model without a chain has one echelon.
/// </summary>
/// <param name="Terms">The model.</param>
/// <param name="Demand">Its demand.</param>
/// <param name="Step">The grid's step.</param>
/// <param name="Floor">The lowest point of the range, which is index 0.</param>
/// <param name="Top">The highest.</param>
/// <param name="Settings">How to run.</param>
internal sealed record Echelon(
    InventoryTerms Terms,
    DemandChain Demand,
    double Step,
    long Floor,
    long Top,
    PassSettings Settings
)
{
    /// <summary>The place's index, from 0 at the shop.</summary>
    public int Place { get; init; }

    public int Points => (int)(Top - Floor + 1);

    public int Lead => Terms.Places[Place].Lead;

    /// <summary>Whether it orders from the supplier. Any other pays nothing to order, and has no limit.</summary>
    public bool IsLast => Place == Terms.Places.Length - 1;

    public OrderSizes Sizes => IsLast ? Terms.Sizes : default;

    /// <summary>Its stock at the start.</summary>
    public double Position => Terms.Places.Take(Place + 1).Sum(place => place.Position);

    public double Unit(int t) => IsLast ? Terms.Unit[t] : 0;

    public double Fixed(int t) => IsLast ? Terms.Fixed[t] : 0;

    public double Capacity(int t)
    {
        if (IsLast)
        {
            return Terms.Capacity[t];
        }

        return Terms.After(t, Lead) is null ? 0 : double.PositiveInfinity;
    }

    /// <summary>The holding cost of the place above; there is none above the last.</summary>
    public double HoldingAbove(int t) => IsLast ? 0 : Terms.Places[Place + 1].Holding[t];

    /// <summary>What a unit costs to hold here, beyond what it costs above.</summary>
    public double Holding(int t) => Terms.Places[Place].Holding[t] - HoldingAbove(t);

    public double Stock(double index) => (Floor + index) * Step;

    public double IndexOf(double stock) => GridSteps.Position(stock, Step) - Floor;
}
