using System.Buffers;

namespace MultiStage;

/// <summary>
/// Orders between a minimum and a capacity, perhaps in packs. The best target is the least of G over a sliding window,
/// among the points that lie whole packs apart.
/// </summary>
internal sealed class LimitedChoice(double fixedCost, double capacity, OrderSizes sizes) : OrderChoice(fixedCost)
{
    protected override void ChooseAtEveryPoint(GridCurve cost, double tie, Span<double> values, Span<double> orders)
    {
        int pack = (int)Math.Clamp(sizes.InSteps(cost.Step).Pack, 1, values.Length);
        int[] queue = ArrayPool<int>.Shared.Rent(values.Length);

        // No order pays from where G only rises, and with any size allowed none goes past there either.
        int end = sizes.AllowAny ? FirstOfRise(cost.Values) + 1 : values.Length;
        cost.Values[end..].CopyTo(values[end..]);
        orders[end..].Clear();
        for (int highest = end - pack; highest < end; highest++)
        {
            ChooseDownFrom(highest, pack, cost, tie, queue, values, orders);
        }

        ArrayPool<int>.Shared.Return(queue);
    }

    protected override IEnumerable<double> Targets(GridCurve cost, double stock)
    {
        double end = (cost.First + cost.Values.Length) * cost.Step;
        double lowest = stock + sizes.Least;
        double highest = stock + capacity;
        if (lowest > Math.Min(highest, end))
        {
            return [];
        }

        var below = sizes.Pack > 0 ? InPacks() : GridStocks(cost, lowest, highest).Prepend(lowest);
        return highest <= end ? below.Append(highest) : below;

        IEnumerable<double> InPacks()
        {
            double spacing = Math.Max(sizes.Pack, cost.Step);
            for (int k = 0; lowest + (k * spacing) < Math.Min(highest, end); k++)
            {
                yield return lowest + (k * spacing);
            }
        }
    }

    // From lower than this, every order ends on G's left-hand line.
    protected override double StepsToSettle(GridCurve cost) => Math.Ceiling(capacity / cost.Step);

    private static int FirstOfRise(ReadOnlySpan<double> g)
    {
        int first = g.Length - 1;
        while (first > 0 && g[first - 1] <= g[first])
        {
            first--;
        }

        return first;
    }

    /// <summary>Chooses at the low points from which G falls all the way to the capacity, and counts them.</summary>
    private int ChooseWhileFalling(
        ReadOnlySpan<double> g,
        double reach,
        double tie,
        Span<double> values,
        Span<double> orders
    )
    {
        int falling = 0;
        while (falling + 1 < g.Length && g[falling] > g[falling + 1] + tie)
        {
            falling++;
        }

        int count = (int)Math.Max(0, falling - reach + 1);
        var atCapacity = g[(int)Math.Min(reach, falling)..];
        double fixedCost = FixedCost;
        for (int i = 0; i < count; i++)
        {
            bool pays = fixedCost + atCapacity[i] < g[i] - tie;
            values[i] = pays ? fixedCost + atCapacity[i] : g[i];
            orders[i] = pays ? reach : 0;
        }

        return count;
    }

    /// <summary>Chooses at one point and at every other that is whole packs below it.</summary>
    private void ChooseDownFrom(
        int highest,
        int pack,
        GridCurve cost,
        double tie,
        int[] queue,
        Span<double> values,
        Span<double> orders
    )
    {
        var g = cost.Values;
        double fixedCost = FixedCost;
        int smallest = (int)Math.Min(sizes.InSteps(cost.Step).Least, g.Length);
        double reach = GridSteps.Position(capacity, cost.Step);
        bool endsBetweenPoints = reach % 1 > 0;

        // queue[head..tail] holds the points within reach that no nearer point is as good as. The best is at its head.
        int head = 0;
        int tail = 0;
        int lowest = sizes.AllowAny && !endsBetweenPoints ? ChooseWhileFalling(g, reach, tie, values, orders) : 0;
        for (int i = highest; i >= lowest; i -= pack)
        {
            int nearest = i + smallest;
            if (nearest < g.Length)
            {
                while (tail > head && g[nearest] <= g[queue[tail - 1]] + tie)
                {
                    tail--;
                }

                queue[tail] = nearest;
                tail++;
            }

            if (tail > head && queue[head] - i > reach)
            {
                head++;
            }

            double least = tail > head ? g[queue[head]] : double.PositiveInfinity;
            double order = tail > head ? queue[head] - i : 0;
            if (endsBetweenPoints && i + reach < g.Length - 1)
            {
                int cell = i + (int)reach;
                double atCapacity = double.Lerp(g[cell], g[cell + 1], reach % 1);
                if (atCapacity < least - tie)
                {
                    least = atCapacity;
                    order = reach;
                }
            }

            bool pays = fixedCost + least < g[i] - tie;
            values[i] = pays ? fixedCost + least : g[i];
            orders[i] = pays ? order : 0;
        }
    }
}
