namespace MultiStage;

/// <summary>
/// The recursion for lost sales with a lead time L on one grid: one sweep over a finite horizon, or value iteration
/// over a season.
/// </summary>
/// <remarks>
/// <para>
/// The state is the stock on hand y, this period's arrival included, and the later arrivals a(1) to a(L − 1). With i
/// the state of demand before the period, j its new state, and q the order:
/// </para>
/// <code>
/// V(t, i, y, a) = min over q of  K·[q > 0] + c·q + Σ Prob(i → j)·Q(j, q)
/// Q(j, q)       = E[h·(y − D(j))⁺ + b·(D(j) − y)⁺
///                   + γ·V(t + 1, j, (y − D(j))⁺ + a(1), a(2), …, a(L − 1), q)]
/// </code>
/// <para>
/// A capacity or an initial state that lies between grid points is split among its neighbours so that its mean is
/// kept, as demand is.
/// </para>
/// </remarks>
internal sealed class PipelinePass : IPass, ISeason
{
    // With fewer states, a period is over before another thread can help.
    private const int StatesWorthSharing = 20_000;

    // Groups differ widely in size, so the tasks are many.
    private const int Tasks = 32;

    private readonly InventoryTerms _terms;
    private readonly DemandChain _chain;
    private readonly double _step;
    private readonly PassSettings _settings;
    private readonly PipelineStates _states;
    private readonly PipelineGroup[] _groups;

    // An endless model keeps its periods, and under a replay their orders, for every sweep.
    private readonly (PipelinePeriod Period, ushort[][]? Given)?[] _kept;

    // The values of the periods between the first and the end, which take turns.
    private readonly double[]?[] _turns = new double[2][];

    /// <param name="terms">The model.</param>
    /// <param name="chain">Its demand.</param>
    /// <param name="step">The grid's step.</param>
    /// <param name="size">The stock and all that is on order add up to fewer steps than this.</param>
    /// <param name="settings">How to run.</param>
    public PipelinePass(InventoryTerms terms, DemandChain chain, double step, int size, PassSettings settings)
    {
        _terms = terms;
        _chain = chain;
        _step = step;
        _settings = settings;
        _states = new PipelineStates(size, terms.Lead);
        _groups = PipelineGroup.AllOf(_states);
        _kept = new (PipelinePeriod, ushort[][]?)?[terms.Periods];
        States = _states.Count * Math.Max(chain.MostStates, chain.Moves[0].Length);
    }

    public int States { get; }

    public int Stocks => _states.Count;

    /// <summary>Whether an order may reach the top, since no higher one can pay or is to be weighed.</summary>
    public bool MayReachTop { get; init; }

    /// <summary>Whether the grid is known to lose nothing, so that the value is the true optimum.</summary>
    public bool IsExact { get; init; }

    /// <summary>If set, the pass fails unless it completes this proof that its top is high enough.</summary>
    public CapProof? Proof { get; init; }

    /// <inheritdoc cref="GridPass.Room"/>
    public StockRoom Room { get; init; }

    public GridPass? Run()
    {
        var iterate = _terms.IsEndless ? new ValueIteration(this, _chain, _settings).Run(Start()) : null;
        double[] now = GC.AllocateUninitializedArray<double>(States);
        List<OrderRule> rules = [];
        if (!TrySweep(iterate?.Values ?? new double[States], now, _settings.Replay is null ? rules : null))
        {
            return null;
        }

        var (rest, error) = iterate?.Rest(_terms) ?? default;
        double atStart = _terms.IsAverage ? 0 : ValueAtStart(now.AsSpan(_chain.Initial * _states.Count));
        double value = atStart + rest;

        // Each period can give a tie away.
        double size = iterate is null ? Math.Abs(value) : Math.Abs(rest) + Extremes.Of(iterate.Values).Most;
        double periods = iterate is null ? _terms.Periods : _terms.Weight.Sum();
        return new GridPass(_step, _states.Size, value, _settings.Replay?.Policy ?? new InventoryPolicy(rules))
        {
            Excess = IsExact ? _ => 0 : null,
            Room = Room,
            Rounding = error + (PipelineKernel.RelativeTie * periods * size) + (Proof?.Allowance ?? 0),
        };
    }

    public void Sweep(double[] later, double[] now) => TrySweep(later, now, rules: null);

    public Bounds Range(ReadOnlySpan<double> change)
    {
        var (least, most) = Extremes.Of(change);
        return new Bounds(least, most);
    }

    /// <summary>Values that are nearly right already, if there is a quick way to them.</summary>
    private double[]? Start()
    {
        if (SmallOrderSeason.Start(_terms, _chain, Prepare(0).Period, _states, _step, _settings) is not { } values)
        {
            return null;
        }

        double[] next = GC.AllocateUninitializedArray<double>(States);
        for (int period = 1; period < _terms.Lead; period++)
        {
            Sweep(values, next);
            (values, next) = (next, values);
        }

        return values;
    }

    /// <summary>False if a finite horizon ran out of time, or rules are wanted and the top is too low.</summary>
    private bool TrySweep(double[] later, double[] now, List<OrderRule>? rules)
    {
        for (int t = _terms.Periods - 1; t >= 0; t--)
        {
            if (!_terms.IsEndless)
            {
                double done = 1 - ((t + 1.0) / _terms.Periods);
                _settings.Progress?.Report(new SolveProgress("Solving the dynamic program", done));
                if (_settings.Clock.Expired)
                {
                    return false;
                }
            }

            double[] target = t == 0 ? now : _turns[t % 2] ??= new double[States];
            var (period, given) = Prepare(t);
            var orders = rules is null ? given : Array.ConvertAll(period.Moves, _ => new ushort[_states.Count]);
            if (SolvePeriod(t, period, later, target, orders) && !MayReachTop)
            {
                return false;
            }

            rules?.AddRange(orders!.Select((byState, state) => Rule(t, state, period, byState)));
            later = target;
        }

        return true;
    }

    /// <returns>Whether some order reached the top.</returns>
    private bool SolvePeriod(int t, PipelinePeriod period, double[] later, double[] now, ushort[][]? orders)
    {
        int threads = States < StatesWorthSharing ? 1 : _settings.Threads;
        int groupsPerTask = threads == 1 ? _groups.Length : (_groups.Length / Tasks) + 1;
        bool reachedTop = false;
        Workers.ForRanges(0, _groups.Length, groupsPerTask, threads, SolveGroups, _settings.CancellationToken);
        return reachedTop;

        void SolveGroups(int start, int end)
        {
            var kernel = new PipelineKernel(period, _states, later, now, orders, _settings.Replay is not null)
            {
                FillingBar =
                    Proof is null || orders is null
                        ? null
                        : (_terms.Discount * _terms.Fixed[(t + 1) % _terms.Periods], _terms.Fixed[t]),
            };
            kernel.Solve(_groups.AsSpan(start..end), _settings.CancellationToken);
            if (kernel.ReachedTop)
            {
                reachedTop = true;
            }
        }
    }

    private (PipelinePeriod Period, ushort[][]? Given) Prepare(int t)
    {
        if (_kept[t] is { } kept)
        {
            return kept;
        }

        var period = new PipelinePeriod(_terms, _chain, t, _step, _states.Size, _settings);
        ushort[][]? given = _settings.Replay is { } replay
            ? [.. period.Moves.Select((_, state) => OrdersOf(replay.Policy.Rule(t + 1, _chain.Labels?[t][state])))]
            : null;
        _kept[t] = _terms.IsEndless ? (period, given) : null;
        return (period, given);
    }

    /// <summary>The inverse of <see cref="Rule"/>.</summary>
    private ushort[] OrdersOf(OrderRule rule)
    {
        if (rule.Table is PipelineTable table)
        {
            return table.Orders;
        }

        var orders = new ushort[_states.Count];
        for (int stock = 0; _terms.Lead == 1 && stock < orders.Length; stock++)
        {
            double order = rule.Order(stock * _step, onOrder: []);
            orders[stock] = (ushort)(order == rule.Capacity ? Math.Ceiling(InSteps(order)) : Math.Round(order / _step));
        }

        return orders;
    }

    private OrderRule Rule(int t, int state, PipelinePeriod period, ushort[] orders)
    {
        var blank = RuleFit.Blank(_terms, t, _chain.Labels?[t][state]);
        if (period.LastShare == 0 && _terms.Sizes.AllowAny)
        {
            // The orders already keep to the capacity.
            blank = blank with { Capacity = null };
        }

        if (_terms.Lead == 1)
        {
            // The state is then one stock, so the rule may have the (s, S) form.
            double largest = InSteps(blank.Capacity ?? double.PositiveInfinity);
            double[] byStock = Array.ConvertAll(orders, order => Math.Min(order, largest));
            return RuleFit.Of(blank, _step, first: 0, byStock, isAsGood: (_, _) => false);
        }

        bool everOrders = orders.AsSpan().ContainsAnyExcept((ushort)0);
        return everOrders ? blank with { Table = new PipelineTable(_step, _states, orders) } : blank;
    }

    /// <summary>V at the initial state, between the grid states around it.</summary>
    /// <remarks>
    /// The supplies up to each period are rounded together: up if their fraction of a step passes a threshold, and
    /// otherwise down. The value is the mean over all thresholds, so each supply keeps its mean.
    /// </remarks>
    private double ValueAtStart(ReadOnlySpan<double> values)
    {
        double[] supplies = [.. Sorted.RunningSum(_terms.OnOrder).Select(arrived => InSteps(_terms.Initial + arrived))];
        var state = new int[supplies.Length];
        double value = 0;
        double threshold = 0;
        foreach (double next in supplies.Select(supply => supply % 1).Append(1).Order())
        {
            int before = 0;
            foreach (var (k, supply) in supplies.Index())
            {
                int rounded = (int)supply + (supply % 1 > threshold ? 1 : 0);
                state[k] = rounded - before;
                before = rounded;
            }

            value += (next - threshold) * values[_states.IndexOf(state)];
            threshold = next;
        }

        return value;
    }

    private double InSteps(double quantity) => GridSteps.Position(quantity, _step);
}
