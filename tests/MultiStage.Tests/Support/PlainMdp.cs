namespace MultiStage.Tests;

/// <summary>
/// A small model with whole-number demand as a list of its physical states, with every order and shipment tried in
/// each. It knows nothing of echelons, positions or grids, so it is an independent answer.
/// </summary>
internal sealed class PlainMdp
{
    // An endless model's states are kept finite: no order takes the stock past the top, a place that owes more
    // than the longest wait must take all that it can, and what is owed past the deepest backlog is forgiven.
    private const int EndlessTop = 19;
    private const int EndlessChainTop = 13;
    private const int LongestWait = 5;
    private const int DeepestBacklog = 70;

    private readonly InventoryModel _model;
    private readonly InventoryPolicy? _policy;
    private readonly DemandChain _demand;
    private readonly ChainPlace[] _places;
    private readonly int _totalLead;
    private readonly int _top;

    // A state is the period index, the state of demand, and for each place its stock and what is due.
    private readonly Dictionary<string, int> _numbers = [];
    private readonly List<int[]> _states = [];
    private readonly List<Decision[]> _decisions = [];

    /// <param name="model">The model.</param>
    /// <param name="policy">If given, only its decisions are tried.</param>
    public PlainMdp(InventoryModel model, InventoryPolicy? policy = null)
    {
        _model = model;
        _policy = policy;
        _demand = DemandChain.Of(model)!;
        var shop = new ChainPlace
        {
            Holding = model.Costs.Holding,
            LeadTime = model.LeadTime,
            OnOrder = model.OnOrder,
        };
        _places = model.Chain.Count > 0 ? [.. model.Chain] : [shop];
        _totalLead = _places.Sum(place => place.LeadTime);
        _top = model.IsEndless
            ? (_places.Length > 1 ? EndlessChainTop : EndlessTop)
            : (int)(_demand.LargestTotal + model.MinimumOrder + (model.PackSize ?? 0));

        var stocks = _places.SelectMany(place =>
            place.OnOrder.Concat(new double[place.LeadTime]).Take(place.LeadTime).Prepend(place.InitialInventory)
        );
        int[] start = [0, _demand.Initial, .. stocks.Select(stock => (int)stock)];
        start[2] += (int)model.InitialInventory;
        NumberOf(start);
        for (int state = 0; state < _states.Count; state++)
        {
            _decisions.Add([.. Decisions(_states[state])]);
        }
    }

    public double Cost => Solve(decision => decision.Cost, _model.Discount);

    public double ServiceLevel =>
        1 - (Solve(decision => decision.StockOut, 1) / (_model.IsEndless ? 1 : _model.Periods - _totalLead));

    public double FillRate =>
        Solve(decision => decision.Demand, 1) is > 0 and var demand
            ? 1 - (Solve(decision => decision.Unmet, 1) / demand)
            : 1;

    private double Solve(Func<Decision, double> cost, double discount)
    {
        bool isAverage = _model.IsEndless && discount == 1;
        var values = new double[_states.Count];
        var changes = new double[_states.Count];
        for (int sweep = 0; sweep < 200_000; sweep++)
        {
            double[] before = isAverage ? [.. values] : values;
            double moved = 0;
            for (int state = _states.Count - 1; state >= 0; state--)
            {
                double best = _decisions[state].Length == 0 ? 0 : double.PositiveInfinity;
                foreach (var decision in _decisions[state])
                {
                    double later = 0;
                    foreach (var (next, probability) in decision.Moves)
                    {
                        later += probability * before[next];
                    }

                    best = Math.Min(best, cost(decision) + (discount * later));
                }

                // Half a step keeps a long run from going round.
                double change = best - before[state];
                moved = Math.Max(moved, Math.Abs(isAverage ? change - changes[state] : change));
                changes[state] = change;
                values[state] = before[state] + (isAverage ? change / 2 : change);
            }

            if (moved < 1e-10)
            {
                return isAverage ? changes[0] : values[0];
            }
        }

        throw new InvalidOperationException("The iteration did not settle.");
    }

    private int NumberOf(int[] state)
    {
        if (_numbers.TryAdd(string.Concat(state.Select(figure => (char)(figure + 1000))), _states.Count))
        {
            _states.Add(state);
        }

        return _numbers[string.Concat(state.Select(figure => (char)(figure + 1000)))];
    }

    private int Slot(int place) => 2 + _places.Take(place).Sum(each => each.LeadTime + 1);

    private IEnumerable<Decision> Decisions(int[] state) =>
        state[0] == _model.Periods ? [] : Send(state, _places.Length - 1, cost: 0);

    /// <summary>Sends goods to a place, takes in what is due there, and goes on to the place below.</summary>
    private IEnumerable<Decision> Send(int[] state, int place, double cost)
    {
        if (place < 0)
        {
            return [MeetDemand(state, cost)];
        }

        int period = state[0] + 1;
        bool isLast = place == _places.Length - 1;
        return Quantities(state, place)
            .SelectMany(sent =>
            {
                int[] after = [.. state];
                int[] due = [.. state.AsSpan(Slot(place) + 1, _places[place].LeadTime), sent];
                after[Slot(place)] += due[0];
                due[1..].CopyTo(after, Slot(place) + 1);
                if (isLast)
                {
                    return Send(
                        after,
                        place - 1,
                        (sent * _model.Costs.Unit[period]) + (sent > 0 ? _model.Costs.Fixed[period] : 0)
                    );
                }

                after[Slot(place + 1)] -= sent;
                int chargedAbove = after[Slot(place + 1)] + due[1..].Sum();
                return Send(after, place - 1, cost + (chargedAbove * _places[place + 1].Holding[period]));
            });
    }

    private int[] Quantities(int[] state, int place)
    {
        int period = state[0] + 1;
        bool isLast = place == _places.Length - 1;
        int echelon = state[2..Slot(place + 1)].Sum();
        if (!_model.IsEndless && state[0] + (isLast ? _totalLead : _places[place].LeadTime) >= _model.Periods)
        {
            return [0];
        }

        int most = isLast ? (int)Math.Min(_model.Capacity?[period] ?? 1000, 1000) : state[Slot(place + 1)];
        if (_policy is not null)
        {
            double[] due = [.. state[3..Slot(1)].Select(quantity => (double)quantity)];
            double wanted =
                _places.Length == 1
                    ? _policy.Order(period, state[2], due, state[1])
                    : _policy.ForPlace(place + 1).Order(period, echelon, default, state[1]);
            int sent = (int)Math.Round(isLast ? wanted : Math.Min(wanted, most));
            Assert.True(IsAllowed(sent) && sent <= most, $"The policy orders {wanted}.");
            return [sent];
        }

        int[] allowed =
        [
            .. Enumerable.Range(0, 1 + Math.Clamp(isLast ? _top - echelon : most, 0, most)).Where(IsAllowed),
        ];
        return _model.IsEndless
            ? [.. allowed.Where(sent => echelon + sent >= -LongestWait || sent == allowed[^1])]
            : allowed;

        bool IsAllowed(int sent) =>
            !isLast || sent == 0 || (sent >= _model.MinimumOrder && sent % (_model.PackSize ?? 1) == 0);
    }

    private Decision MeetDemand(int[] state, double cost)
    {
        int t = state[0];
        var costs = _model.Costs;
        bool isEnd = !_model.IsEndless && t == _model.Periods - 1;
        double holding = _places[0].Holding[t + 1] + (isEnd ? _model.Discount * costs.TerminalHolding : 0);
        double shortage = costs.LostSale?[t + 1]
            ?? (costs.Backorder[t + 1] + (isEnd ? _model.Discount * costs.TerminalBackorder : 0));
        var decision = new Decision { Cost = cost };
        foreach (var (to, move) in _demand.Moves[t][state[1]].Index().Where(move => move.Item > 0))
        {
            var law = (DiscreteLaw)_demand.Laws[t][to];
            foreach (var (demand, mass) in law.Values.Zip(law.Masses))
            {
                double probability = move * mass;
                int left = state[2] - (int)demand;
                decision.Cost += probability * (left > 0 ? holding * left : -shortage * left);
                if (_model.IsEndless || t >= _totalLead)
                {
                    double unmet = Math.Clamp(-left, 0, demand);
                    decision.Demand += probability * demand;
                    decision.Unmet += probability * unmet;
                    decision.StockOut += unmet > 0 ? probability : 0;
                }

                int carried = Math.Max(left, costs.LostSale is null ? -DeepestBacklog : 0);
                int[] next = [_model.IsEndless ? (t + 1) % _model.Periods : t + 1, to, carried, .. state[3..]];
                decision.Moves.Add((NumberOf(next), probability));
            }
        }

        return decision;
    }

    private sealed class Decision
    {
        public double Cost { get; set; }

        public double StockOut { get; set; }

        public double Unmet { get; set; }

        public double Demand { get; set; }

        public List<(int State, double Probability)> Moves { get; } = [];
    }
}
