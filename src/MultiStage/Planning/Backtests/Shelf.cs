namespace MultiStage;

/// <summary>The stock, the orders on their way and the score so far, under one way of ordering.</summary>
/// <param name="terms">Give the start, and the costs of their first period.</param>
/// <param name="capacity">The largest order.</param>
internal sealed class Shelf(InventoryTerms terms, double capacity)
{
    // A shortage of this share of the demand is only rounding.
    private const double Rounding = 1e-9;

    private int _periods;

    public double Stock { get; private set; } = terms.Initial;

    public Queue<double> OnOrder { get; } = new(terms.OnOrder);

    /// <summary>The periods so far that an order could reach. Only those are scored.</summary>
    public int Scored => Math.Max(0, _periods - terms.Lead);

    public double Cost { get; private set; }

    public int StockOuts { get; private set; }

    public double OrderUpTo(double level) => Math.Max(0, level - Stock - OnOrder.Sum());

    /// <summary>One period: order, receive what is due, and meet demand. An order is paid when it arrives.</summary>
    public void Advance(double wanted, double demand)
    {
        OnOrder.Enqueue(Math.Min(terms.Sizes.RoundUp(wanted), terms.Sizes.Within(capacity)));
        double arrival = OnOrder.Dequeue();
        double left = Stock + arrival - demand;
        Stock = terms.Carry(left);
        if (++_periods > terms.Lead)
        {
            Cost += terms.OrderCost(0, arrival) + terms.StockCost(0, left);
            StockOuts += left < -Rounding * demand ? 1 : 0;
        }
    }
}
