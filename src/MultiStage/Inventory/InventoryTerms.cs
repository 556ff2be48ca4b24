namespace MultiStage;

/// <summary>
/// A model's checked costs, by period from index 0, and what follows from them alone. The terminal costs are folded
/// into the last period's.
/// </summary>
internal sealed class InventoryTerms
{
    // Costs that cancel on paper may sum to this share of their size below zero, by rounding alone.
    private const double CancellationNoise = 1e-14;

    private bool? _isKConvex;

    public InventoryTerms(InventoryModel model)
    {
        Contradictions.Refuse(model);
        var costs = model.Costs;
        Features = model.Features;
        Periods = model.Periods;
        IsEndless = model.IsEndless;
        Discount = Guard.Between(Guard.Positive(model.Discount, "discount"), 0, 1, "discount");
        Unit = costs.Unit.Expand(Periods, "costs.unit", least: 0);
        Places = PlaceTerms.Of(model);
        Initial = Places[0].Initial;
        Holding = Places[0].Holding;
        LosesSales = costs.LostSale is not null;
        Shortage = costs.LostSale?.Expand(Periods, "costs.lostSale", least: 0)
            ?? costs.Backorder.Expand(Periods, "costs.backorder", least: 0);
        Fixed = costs.Fixed.Expand(Periods, "costs.fixed", least: 0);
        OnOrder = Places.Length == 1 ? Places[0].OnOrder : [.. Places.SelectMany(place => place.OnOrder)];
        Lead = OnOrder.Length;
        if (LosesSales)
        {
            Guard.AtLeast(Initial, 0, "With lost sales, initialInventory");
        }

        Position = Places.Sum(place => place.Position);
        Sizes = OrderSizes.Of(model.PackSize, model.MinimumOrder);
        Capacity = Capacities(model);
        Weight = Weights();
        FoldInTerminalCosts(costs);
    }

    public ModelFeatures Features { get; }

    public int Periods { get; }

    /// <summary>Whether the periods are one season, repeated for ever.</summary>
    public bool IsEndless { get; }

    /// <summary>Whether the value is a long-run cost per period, on which the start has no effect.</summary>
    public bool IsAverage => IsEndless && Discount == 1;

    /// <summary>Shop first.</summary>
    public PlaceTerms[] Places { get; }

    public bool IsChain => Features.HasFlag(ModelFeatures.SupplyChain);

    public OrderSizes Sizes { get; }

    /// <summary>The shop's net stock before the first period.</summary>
    public double Initial { get; }

    public double Discount { get; }

    /// <summary>What each period's costs count in the value: for an endless model, those of all seasons.</summary>
    public double[] Weight { get; }

    public double[] Unit { get; }

    /// <summary>The shop's. It is negative in the last period if salvage exceeds the holding cost.</summary>
    public double[] Holding { get; }

    /// <summary>The cost of a unit owed, or of a sale lost.</summary>
    public double[] Shortage { get; }

    public double[] Fixed { get; }

    /// <summary>
    /// The largest allowed order: infinite if there is none, and zero where it would arrive too late.
    /// </summary>
    public double[] Capacity { get; }

    /// <summary>The periods that an order takes to reach the shop.</summary>
    public int Lead { get; }

    /// <summary>What arrives in each period of the lead time, place after place.</summary>
    public double[] OnOrder { get; }

    /// <summary>The initial stock plus what is on order, at all places.</summary>
    public double Position { get; }

    public bool LosesSales { get; }

    /// <summary>Whether buying only for salvage pays in some period.</summary>
    public bool SalvagePays => SalvageGains().Any();

    /// <summary>
    /// Whether theory says that each period's cost is K-convex in the stock after ordering: fixed costs never rise and
    /// do not meet a capacity, any order size is allowed, and no lost sale is worth choosing.
    /// </summary>
    public bool IsKConvex => _isKConvex ??= MeetsConditionsOfKConvexity();

    /// <summary>Whether, with no fixed cost besides, the cost is convex in the orders.</summary>
    public bool IsConvex => IsKConvex && !Fixed.AsSpan().ContainsAnyExcept(0);

    /// <summary>The index of the period that is some periods after another; null if that is past the end.</summary>
    public int? After(int t, int periods) => IsEndless || t + periods < Periods ? (t + periods) % Periods : null;

    /// <summary>The order placed when one is wanted: rounded up to an allowed size, and cut to the capacity.</summary>
    public double Allowed(int t, double wanted) => Math.Min(Sizes.RoundUp(wanted), Capacity[t]);

    /// <summary>The holding or shortage cost of ending period index t with this net stock.</summary>
    public double StockCost(int t, double stock) => stock >= 0 ? Holding[t] * stock : -Shortage[t] * stock;

    public double OrderCost(int t, double order) => (Unit[t] * order) + (order > 0 ? Fixed[t] : 0);

    /// <summary>The stock that the next period starts with, given what is left after demand.</summary>
    public double Carry(double left) => LosesSales && left < 0 ? 0 : left;

    /// <summary>
    /// For each period index, whether a plan could gain by turning away demand that it could meet. Unless
    /// <paramref name="strictly"/>, losing nothing by it counts too.
    /// </summary>
    public bool[] HoldingBackPays(bool strictly = false)
    {
        var pays = new bool[Periods];
        if (!LosesSales)
        {
            return pays;
        }

        // A unit in hand is worth at most a sale now or later, and at most its price where it can be bought freely.
        // A season is gone through twice, so that its last periods see the sales of the next.
        double worth = 0;
        for (int turn = (IsEndless ? 2 * Periods : Periods) - 1; turn >= 0; turn--)
        {
            int t = turn % Periods;
            double worthIfKept = (Discount * worth) - Holding[t];
            pays[t] = strictly ? worthIfKept > Shortage[t] : worthIfKept >= Shortage[t];
            worth = Math.Max(Shortage[t], worthIfKept);
            bool buysFreely = Lead == 0 && Fixed[t] == 0 && double.IsInfinity(Capacity[t]) && Sizes.AllowAny;
            if (buysFreely)
            {
                worth = Math.Min(worth, Unit[t]);
            }
        }

        return pays;
    }

    /// <summary>Why the cost has no lower bound, or null when it has one.</summary>
    public string? WhyUnbounded()
    {
        foreach (var (t, gain) in SalvageGains())
        {
            if (double.IsInfinity(Capacity[t]))
            {
                return Text.Of($"The model is unbounded: a unit bought in period {t + 1} and kept to the end ")
                    + Text.Of($"earns {gain:G6} more in salvage than it costs.");
            }
        }

        return null;
    }

    private double[] Capacities(InventoryModel model)
    {
        double[]? capacities = model.Capacity?.Expand(Periods, "capacity", least: 0);
        if (capacities is null)
        {
            capacities = new double[Periods];
            Array.Fill(capacities, double.PositiveInfinity);
        }
        else if (!Sizes.AllowAny)
        {
            Contradictions.RefuseSmallCapacity(model, Sizes, capacities);
            capacities = Array.ConvertAll(capacities, Sizes.Within);
        }

        int firstTooLate = IsEndless ? Periods : Math.Max(0, Periods - Lead);
        capacities.AsSpan(firstTooLate).Clear();
        return capacities;
    }

    private double[] Weights()
    {
        var weights = new double[Periods];
        weights[0] = 1;
        if (IsEndless)
        {
            weights[0] /= IsAverage ? Periods : 1 - Math.Pow(Discount, Periods);
        }

        for (int t = 1; t < Periods; t++)
        {
            weights[t] = weights[t - 1] * Discount;
        }

        return weights;
    }

    private void FoldInTerminalCosts(InventoryCosts costs)
    {
        double terminalHolding = Guard.Finite(costs.TerminalHolding, "costs.terminalHolding");
        double terminalShortage = LosesSales ? 0 : Guard.Finite(costs.TerminalBackorder, "costs.terminalBackorder");
        double size = Holding[^1] + Shortage[^1];
        Holding[^1] += Discount * terminalHolding;
        Shortage[^1] += Discount * terminalShortage;

        double changeOfSlope = Holding[^1] + Shortage[^1];
        if (changeOfSlope < -CancellationNoise * size)
        {
            throw new ArgumentException(
                Text.Of($"costs.terminalHolding is {terminalHolding}, which makes the last period's cost non-convex: ")
                    + Text.Of($"holding + shortage + discount·(both terminal costs) is {changeOfSlope:G6}, below 0. ")
                    + "Lower the salvage, or raise terminalBackorder."
            );
        }

        // What rounding left below zero is removed, so that the cost is exactly convex.
        Shortage[^1] = Math.Max(Shortage[^1], -Holding[^1]);
    }

    private bool MeetsConditionsOfKConvexity()
    {
        if (!Sizes.AllowAny || HoldingBackPays(strictly: true).Contains(true))
        {
            return false;
        }

        if (Fixed.All(cost => cost == 0))
        {
            return true;
        }

        bool uncapacitated = Capacity.SkipLast(Lead).All(double.IsInfinity);
        bool fixedCostsNeverRise = Enumerable.Range(1, Periods - 1).All(t => Fixed[t - 1] >= Discount * Fixed[t]);
        return uncapacitated && fixedCostsNeverRise && !IsEndless;
    }

    /// <summary>The period indexes, latest first, in which a unit bought and kept to the end makes a profit.</summary>
    private IEnumerable<(int Index, double Gain)> SalvageGains()
    {
        if (Holding[^1] >= 0)
        {
            yield break;
        }

        // The cost of holding a unit from its arrival to the end, and the size of the terms of that sum.
        double costToKeep = 0;
        double size = 0;
        double discountOverLead = Math.Pow(Discount, Lead);
        for (int arrival = Periods - 1; arrival >= Lead; arrival--)
        {
            costToKeep = Holding[arrival] + (Discount * costToKeep);
            size = Math.Abs(Holding[arrival]) + (Discount * size);
            int t = arrival - Lead;
            double cost = Unit[t] + (discountOverLead * costToKeep);
            if (cost < -CancellationNoise * (Unit[t] + size))
            {
                yield return (t, -cost);
            }
        }
    }
}
