namespace MultiStage;

/// <summary>
/// Writes an inventory model as a general stochastic program: the tutorial's (3.2), with a binary variable wherever a
/// cost is not convex.
/// </summary>
/// <remarks>Stage t places the order of period index t, and stage t + 1 sees that period's demand.</remarks>
internal sealed class InventoryProgram
{
    public const string Order = "order";

    /// <summary>The binary variable that says whether an order with a fixed cost or a minimum is placed.</summary>
    public const string Placed = "placed";

    // An unbounded law is taken to stop where this much probability is left, which no sample will reach.
    private const double NeglectedTail = 1e-12;

    public static readonly Capability Capability = new(
        "The general form of an inventory model",
        Capability.AnyOrders | ModelFeatures.LostSales | ModelFeatures.SupplyChain | Capability.AnyProcess,
        "Use the dynamic program."
    );

    private readonly InventoryTerms _terms;
    private readonly bool[] _holdingBackPays;

    // The big-Ms, which only binary variables need: each period's largest demand, and the most bought in all.
    private readonly double[]? _largestDemands;
    private readonly double _mostBought;

    private InventoryProgram(InventoryModel model, ScenarioTree? tree)
    {
        _terms = model.Terms();
        _holdingBackPays = _terms.HoldingBackPays();
        bool hasBinaries = _holdingBackPays.Contains(true) || _terms.Fixed.Any(cost => cost > 0) || HasMinimum;
        if (hasBinaries)
        {
            _largestDemands = tree is null ? LargestDemands(model) : LargestDemands(tree, model.Periods);

            // No optimal plan buys more than the demand and the backlog, unless salvage pays for filling the capacity.
            // Its last order may overshoot by the smallest that is allowed.
            double backlog = Math.Max(0, -_terms.Initial);
            double forSalvage = _terms.SalvagePays ? _terms.Capacity.Where(double.IsFinite).Sum() : 0;
            _mostBought = _largestDemands.Sum() + backlog + forSalvage + _terms.Sizes.Least;
        }
    }

    private bool HasMinimum => _terms.Sizes.Least > _terms.Sizes.Pack;

    /// <summary>The name of what is sent to a place of a chain, which counts from 1.</summary>
    public static string Send(int place) => Text.Of($"send:{place}");

    /// <param name="model">The model.</param>
    /// <param name="tree">
    /// The tree that it will be solved on, if that is known. Its demand then sizes the big-Ms in place of the laws.
    /// </param>
    public static StochasticProgram Build(InventoryModel model, ScenarioTree? tree)
    {
        Capability.Require(model.Features);
        return new InventoryProgram(model, tree).Build(model.Demand);
    }

    private static double[] LargestDemands(ScenarioTree tree, int periods)
    {
        var demand = new TreeDemand(tree, periods);
        return [.. Enumerable.Range(1, periods).Select(stage => Math.Max(0, demand.Range(stage).High))];
    }

    private static double[] LargestDemands(InventoryModel model)
    {
        if (model.Marginals() is not { } marginals)
        {
            throw new NotSupportedException(
                "Fixed costs and lost sales need a bound on demand, which this process does not give. "
                    + "Pass the tree to ToProgram."
            );
        }

        return Array.ConvertAll(marginals, laws => laws.Max(LargestDraw));
    }

    private static double LargestDraw(Law law) =>
        law is DiscreteLaw or HistogramLaw ? law.Range.High : law.Quantile(1 - NeglectedTail);

    private StochasticProgram Build(RandomProcess demand)
    {
        var program = new ProgramBuilder();
        var stage = program.AddStage();

        // By place. What is sent there queues up behind what is already on order, so arrivals are by period index.
        var places = _terms.Places;
        var arrivals = Array.ConvertAll(places, place => place.OnOrder.Select(due => (Expression)due).ToList());
        var stocks = Array.ConvertAll(places, place => (Expression)place.Initial);
        for (int t = 0; t < _terms.Periods; t++)
        {
            arrivals[^1].Add(PlaceOrder(stage, t));
            for (int depot = places.Length - 1; depot > 0; depot--)
            {
                stocks[depot] = SendOn(stage, t, depot, stocks[depot] + arrivals[depot][t], arrivals[depot - 1]);
            }

            stage = program.AddStage();
            var (held, missed) = MeetDemand(stage, t, stocks[0] + arrivals[0][t]);
            stocks[0] = _terms.LosesSales ? held : held - missed;
        }

        return program.Build(demand);
    }

    private Variable PlaceOrder(StageBuilder stage, int t)
    {
        var order = stage.Variable(Order, upper: _terms.Capacity[t]);
        stage.AddCost(_terms.Weight[t] * _terms.Unit[t] * order);
        if (_terms.Capacity[t] == 0)
        {
            return order;
        }

        if (_terms.Fixed[t] > 0 || HasMinimum)
        {
            var placed = stage.IntegerVariable(Placed, upper: 1);
            stage.Require(order <= Math.Min(_terms.Capacity[t], _mostBought) * placed, "setup");
            stage.AddCost(_terms.Weight[t] * _terms.Fixed[t] * placed);
            if (HasMinimum)
            {
                stage.Require(order >= _terms.Sizes.Least * placed, "minimumOrder");
            }
        }

        if (_terms.Sizes.Pack > 0)
        {
            stage.Require(order == _terms.Sizes.Pack * stage.IntegerVariable("packs"), "wholePacks");
        }

        return order;
    }

    /// <summary>Splits what a depot has into what it sends to the place below and what it keeps.</summary>
    /// <returns>What it keeps.</returns>
    private Variable SendOn(StageBuilder stage, int t, int depot, Expression available, List<Expression> arrivalsBelow)
    {
        int lead = _terms.Places[depot - 1].Lead;
        var sent = stage.Variable(Send(depot), upper: t + lead < _terms.Periods ? double.PositiveInfinity : 0);
        var kept = stage.Variable(Text.Of($"held:{depot + 1}"));
        stage.Require(kept + sent == available, Text.Of($"balance:{depot + 1}"));
        arrivalsBelow.Add(sent);

        // The depot pays for all the periods of a journey when it starts, and for those under way at the start.
        double[] holding = _terms.Places[depot].Holding;
        var journey = Enumerable.Range(t, Math.Min(lead, _terms.Periods - t));
        double underWay = _terms.Places[depot - 1].OnOrder.Skip(t + 1).Sum();
        stage.AddCost(journey.Sum(period => _terms.Weight[period] * holding[period]) * sent);
        stage.AddCost(_terms.Weight[t] * holding[t] * (kept + underWay));
        return kept;
    }

    /// <returns>What is left after the demand, and what is owed or lost.</returns>
    private (Variable Held, Variable Missed) MeetDemand(StageBuilder stage, int t, Expression available)
    {
        var demand = stage.Input(RandomProcess.DemandName, floor: 0, _largestDemands?[t] ?? double.PositiveInfinity);
        var held = stage.Variable("held");
        var missed = _terms.LosesSales ? stage.Variable("lost", 0, demand) : stage.Variable("owed");
        stage.Require(held - missed == available - demand, "balance");
        stage.AddCost(_terms.Weight[t] * ((_terms.Holding[t] * held) + (_terms.Shortage[t] * missed)));
        if (_holdingBackPays[t])
        {
            // A later sale may be worth more than this one, but demand that can be met must be.
            var soldOut = stage.IntegerVariable("soldOut", upper: 1);
            stage.Require(missed <= demand * soldOut, "lostOnlyIfSoldOut");
            stage.Require(held <= (_mostBought + _terms.Position) * (1 - soldOut), "nothingLeftIfSoldOut");
        }

        return (held, missed);
    }
}
