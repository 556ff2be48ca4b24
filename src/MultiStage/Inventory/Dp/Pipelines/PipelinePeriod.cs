using System.Numerics;
using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>What one period of a pipeline's recursion needs that does not depend on later values.</summary>
internal sealed class PipelinePeriod
{
    public PipelinePeriod(InventoryTerms terms, DemandChain chain, int t, double step, int size, PassSettings settings)
    {
        Moves = chain.Moves[t];
        Discount = terms.Discount;
        AtLeast = Array.ConvertAll(chain.Laws[t], law => Survival(new GridLaw(law, step), size, settings.Kernels));

        double[][] byNewState = Array.ConvertAll(chain.Laws[t], StockCostsOf);
        StockCosts = Array.ConvertAll(Moves, moves => Mean(byNewState, moves));
        CostScale = StockCosts.Max(costs => Math.Abs(costs[0]));

        double capacity = Math.Min(size - 1, GridSteps.Position(terms.Capacity[t], step));
        var sizes = terms.Sizes.InSteps(step);
        Pack = (int)Math.Clamp(sizes.Pack, 1, size);
        LastShare = capacity % 1;
        Orders =
        [
            .. Enumerable
                .Range(0, (int)Math.Ceiling(capacity) + 1)
                .Where(order => IsAllowed(order) || IsBesideCapacity(order)),
        ];
        OrderCosts = Array.ConvertAll(Orders, CostOf);
        OrdersBelow = [.. Enumerable.Range(0, size + 1).Select(CountBelow)];

        bool IsAllowed(int order) => order > capacity || sizes.RoundUp(order) == order;

        bool IsBesideCapacity(int order) => LastShare > 0 && order == (int)capacity;

        double CostOf(int order) =>
            IsAllowed(order) ? terms.OrderCost(t, Math.Min(order, capacity) * step) : double.PositiveInfinity;

        int CountBelow(int room)
        {
            int found = Array.BinarySearch(Orders, room);
            return found >= 0 ? found : ~found;
        }

        double[] StockCostsOf(Law law)
        {
            if (settings.Replay is { CountsService: true } replay)
            {
                return Replay.Counts(terms, t) ? replay.Misses(law, step, size) : new double[size];
            }

            double bend = terms.Holding[t] + terms.Shortage[t];
            var costs = new double[size];
            for (int point = 0; point < size; point++)
            {
                double stock = point * step;
                costs[point] = (terms.Holding[t] * (stock - law.Mean)) + (bend * law.ExpectedExcess(stock));
            }

            return costs;
        }
    }

    /// <summary>The zeros on each side of <see cref="AtLeast"/>, so that a vector may overhang it.</summary>
    public static int Margin => Vector<double>.Count;

    /// <summary>By state of demand before the period: the probability of each new state.</summary>
    public double[][] Moves { get; }

    public double Discount { get; }

    /// <summary>By new state: Prob(D ≥ k steps) at <see cref="Margin"/> + k, for k from 1. The rest is zero.</summary>
    public double[][] AtLeast { get; }

    /// <summary>By state before the period and stock: the mean cost of holding and of lost sales.</summary>
    public double[][] StockCosts { get; }

    /// <summary>What an empty shelf costs, to which ties are relative.</summary>
    public double CostScale { get; }

    /// <summary>The steps between one allowed order and the next.</summary>
    public int Pack { get; }

    /// <summary>The orders to weigh, in steps, rising from zero.</summary>
    public int[] Orders { get; }

    /// <summary>What each costs. It is infinite for one that is listed only as a neighbour of the capacity.</summary>
    public double[] OrderCosts { get; }

    /// <summary>By room: how many of the orders are smaller.</summary>
    public int[] OrdersBelow { get; }

    /// <summary>
    /// If the capacity lies between two grid points, the last order stands for it, and this is how far it lies towards
    /// that order from the one before. Otherwise zero.
    /// </summary>
    public double LastShare { get; }

    private static double[] Survival(GridLaw demand, int size, Kernels kernels)
    {
        var atLeast = new double[Margin + size + Margin];
        int certain = (int)Math.Min(size - 1, demand.Low);
        atLeast.AsSpan(Margin + 1, certain).Fill(1);
        demand.Survival(kernels, atLeast.AsSpan(Margin + 1 + certain, size - 1 - certain));
        return atLeast;
    }

    private static double[] Mean(double[][] byNewState, double[] probabilities)
    {
        var mean = new double[byNewState[0].Length];
        for (int to = 0; to < probabilities.Length; to++)
        {
            TensorPrimitives.MultiplyAdd(byNewState[to], probabilities[to], mean, mean);
        }

        return mean;
    }
}
