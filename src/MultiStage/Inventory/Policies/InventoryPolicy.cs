namespace MultiStage;

/// <summary>What to order in each period, given the stock.</summary>
public sealed class InventoryPolicy
{
    // For each period from index 0, its rules by rising state.
    private readonly OrderRule[][] _byPeriod;

    // For a chain, the policy of each place, shop first. Otherwise null.
    private readonly InventoryPolicy[]? _byPlace;

    /// <summary>
    /// A policy of these rules. Every period from 1 to the last needs one, or one per state; in a chain, at each place.
    /// </summary>
    public InventoryPolicy(IEnumerable<OrderRule> rules)
    {
        OrderRule[] sorted = [.. rules];
        if (sorted.Length == 0)
        {
            throw new ArgumentException("A policy needs at least one rule.");
        }

        if (!PeriodsRise(sorted))
        {
            sorted = [.. sorted.OrderBy(rule => rule.Period).ThenBy(rule => rule.Place).ThenBy(rule => rule.State)];
        }

        _byPlace = Array.Exists(sorted, rule => rule.Place is not null) ? SplitByPlace(sorted) : null;
        _byPeriod = _byPlace?[0]._byPeriod ?? CheckAndGroup(sorted);
        Rules = Array.AsReadOnly(sorted);
    }

    /// <summary>The rules, by period, place and state.</summary>
    public IReadOnlyList<OrderRule> Rules { get; }

    internal int Places => _byPlace?.Length ?? 1;

    internal int Periods => _byPeriod.Length;

    /// <summary>Whether some period has several rules, one for each state of demand.</summary>
    internal bool NeedsState => Periods * Places < Rules.Count;

    /// <summary>The policy that orders up to a level in each period. Null is a period with no order.</summary>
    public static InventoryPolicy Basestock(IEnumerable<double?> levels)
    {
        List<OrderRule> rules = [];
        foreach (double? level in levels)
        {
            rules.Add(
                new OrderRule
                {
                    Period = rules.Count + 1,
                    ReorderPoint = level,
                    OrderUpTo = level,
                }
            );
        }

        return new InventoryPolicy(rules);
    }

    /// <summary>The policy of one place of a chain, counting from 1 at the shop. Its stock is the echelon's.</summary>
    public InventoryPolicy ForPlace(int place)
    {
        Guard.Between(place, 1, Places);
        return _byPlace?[place - 1] ?? this;
    }

    /// <summary>The order to place. For a chain, ask <see cref="ForPlace"/> first.</summary>
    /// <param name="period">The period, counting from 1; for an endless model, its place in the season.</param>
    /// <param name="stock">The net stock, before this period's arrival.</param>
    /// <param name="onOrder">With a lead time, what arrives in this period and in each later one.</param>
    /// <param name="state">When demand has memory, last period's state.</param>
    public double Order(int period, double stock, ReadOnlySpan<double> onOrder = default, double? state = null) =>
        Rule(period, state).Order(stock, onOrder);

    /// <summary>The rule that applies in a period and a state of demand.</summary>
    internal OrderRule Rule(int period, double? state)
    {
        int rule = RuleIndex(period, state);
        return _byPeriod[period - 1][rule];
    }

    /// <summary>Which of a period's rules applies in a state: the nearest, and the lower of two as near.</summary>
    internal int RuleIndex(int period, double? state)
    {
        Guard.Between(period, 1, Periods);
        if (Places > 1)
        {
            throw new InvalidOperationException("This policy is for a chain. Choose a place with ForPlace.");
        }

        var rules = _byPeriod[period - 1];
        if (rules.Length == 1)
        {
            return 0;
        }

        if (state is not { } actual)
        {
            throw new ArgumentException("This policy depends on the state of demand, so it needs last period's.");
        }

        int nearest = 0;
        int last = rules.Length - 1;
        while (nearest < last)
        {
            int middle = (nearest + last) >>> 1;
            if (rules[middle + 1].State - actual < actual - rules[middle].State)
            {
                nearest = middle + 1;
            }
            else
            {
                last = middle;
            }
        }

        return nearest;
    }

    /// <summary>Whether the rules need no sorting, as those of most solves do not.</summary>
    private static bool PeriodsRise(OrderRule[] rules)
    {
        for (int i = 1; i < rules.Length; i++)
        {
            if (rules[i].Period <= rules[i - 1].Period)
            {
                return false;
            }
        }

        return true;
    }

    private static InventoryPolicy[] SplitByPlace(OrderRule[] sorted)
    {
        List<InventoryPolicy> places = [];
        foreach (var rules in sorted.GroupBy(rule => rule.Place).OrderBy(rules => rules.Key))
        {
            if (rules.Key != places.Count + 1)
            {
                throw new ArgumentException("Every rule of a chain needs a place, and every place from 1 up a rule.");
            }

            places.Add(new InventoryPolicy(rules.Select(rule => rule with { Place = null })));
            if (places[^1].Periods != places[0].Periods)
            {
                throw new ArgumentException(
                    Text.Of($"Place {places.Count} has rules for {places[^1].Periods} periods, ")
                        + Text.Of($"but place 1 has them for {places[0].Periods}.")
                );
            }
        }

        return [.. places];
    }

    private static OrderRule[][] CheckAndGroup(OrderRule[] sorted)
    {
        List<OrderRule[]> periods = [];
        int start = 0;
        while (start < sorted.Length)
        {
            int end = start;
            while (end < sorted.Length && sorted[end].Period == sorted[start].Period)
            {
                var previous = end > start ? sorted[end - 1] : null;
                Check(sorted[end], periods.Count + 1, previous);
                end++;
            }

            periods.Add(sorted[start..end]);
            start = end;
        }

        return [.. periods];
    }

    /// <param name="rule">The rule to check.</param>
    /// <param name="period">The period that it must be for, if none is missing.</param>
    /// <param name="previous">The rule before it in the same period, if there is one.</param>
    private static void Check(OrderRule rule, int period, OrderRule? previous)
    {
        if (rule.Period != period)
        {
            throw Fault("has no rule.");
        }

        bool hasOwnState = previous is null || previous.State < rule.State;
        if (!hasOwnState)
        {
            throw Fault("has two rules for the same state.");
        }

        if (rule.OrderUpTo.HasValue != rule.ReorderPoint.HasValue)
        {
            throw Fault("needs both a reorderPoint and an orderUpTo, or neither.");
        }

        if (rule is { ReorderPoint: { } reorderPoint, OrderUpTo: { } level })
        {
            bool levelsAreSound = reorderPoint <= level && double.IsFinite(level + reorderPoint);
            if (!levelsAreSound)
            {
                throw Fault(
                    Text.Of($"has a reorderPoint of {reorderPoint}, ")
                        + Text.Of($"which must be a number no higher than its orderUpTo, {level}.")
                );
            }
        }

        if (rule.Capacity is not (null or >= 0))
        {
            throw Fault("has a negative capacity.");
        }

        if (rule.PackSize is not (null or (> 0 and <= Guard.LargestNumber)))
        {
            throw Fault("needs a packSize above 0, or none.");
        }

        if (rule.MinimumOrder is not (null or (>= 0 and <= Guard.LargestNumber)))
        {
            throw Fault("has a negative minimumOrder.");
        }

        ArgumentException Fault(string what) => new(Text.Of($"Period {period} {what}"));
    }
}
