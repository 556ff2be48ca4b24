using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MultiStage;

/// <summary>
/// The fast pass for a basestock model with fixed costs that never rise, whose best policy is (s, S) by Scarf's
/// K-convexity.
/// </summary>
/// <remarks>
/// <code>
/// G(t, x) = c·x + h·E[x − D]⁺ + b·E[D − x]⁺ + γ·E V(t + 1, x − D)
/// V(t, y) = K + G(t, S) − c·y   if y is below s, and otherwise G(t, y) − c·y
/// </code>
/// S minimises G, and s is where G is K above that minimum. So V is a line below s, and above s its rise is G′. The
/// reorder point can lie below the window, so each row has a window's width to spare down there.
/// </remarks>
internal sealed class FixedCostPass(InventoryTerms terms, StockWindows windows, PassSettings settings)
    : SlopePass(terms, windows, spareBelow: windows.MostCells, settings)
{
    // Costs within this share of G's size differ only by rounding. The lower level, and not ordering, then win.
    private const double RelativeTie = 2e-13;

    // The allowance for rounding in the value, as a share of the sizes of every period's G: fifty ties.
    private const double RelativeRounding = 1e-11;

    // A walk along G passes over this many cells at once where nothing can happen within them.
    private const int Stretch = 128;

    private double _totalSize;
    private double _firstOrder;

    // V is interpolated in the cell that holds s. This is what that misses at an initial stock within the cell.
    private double _initialCorrection;

    /// <summary>
    /// After the pass, by period index: the stock at which G has risen by K, so that no higher level can pay.
    /// </summary>
    public double[] StocksNeeded { get; } = new double[terms.Periods];

    protected override bool TrySolvePeriod(int t)
    {
        // If the next reorder point is below zero, G bends that far below the window.
        long cellsBelow = -Math.Min(CostToGo.FirstPoint, 0);
        if (cellsBelow > Windows.MostCells)
        {
            return false;
        }

        var cost = ComputeG(t, (int)cellsBelow);
        _totalSize += Terms.Weight[t] * cost.Size;
        if (cost.OrderPays)
        {
            return TryChooseLevels(t, cost);
        }

        // V is G − c·y. Its line is G's at the far left, and its rise is what G′ gains on that.
        var slopes = Row(t).Slice(cost.RowIndex, cost.Cells);
        TensorPrimitives.Subtract(slopes, cost.LeftSlope, slopes);
        double intercept = cost.AtFirstPoint - (cost.LeftSlope * (cost.FirstPoint * Step));
        double slope = cost.LeftSlope - Terms.Unit[t];
        CostToGo = new ValueFunction(intercept, slope, cost.FirstPoint, cost.RowIndex, cost.Cells);
        AddBasestockRule(t, level: null);
        return true;
    }

    protected override GridPass Finish()
    {
        double aboveLine = _initialCorrection + RiseToInitialStock().Integral;
        double value = aboveLine + CostToGo.Intercept + (CostToGo.Slope * Terms.Initial);
        return Result(Windows.MostCells + 1, value) with
        {
            FirstOrder = _firstOrder,
            Rounding = RelativeRounding * _totalSize,
        };
    }

    /// <summary>Walks up G until it is more than the fixed cost above its least so far.</summary>
    /// <returns>
    /// The first point at which G is least; G there, less G at the start; and the point at which the walk ended.
    /// </returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Level, double Least, int End) FindLevel(
        ReadOnlySpan<double> slopes,
        double fixedCost,
        double tie
    )
    {
        int level = 0;
        double least = 0;
        double cost = 0;
        int point = 0;
        while (point < slopes.Length && cost <= least + fixedCost + tie)
        {
            // Most stretches only fall to a new least, or stay between the least and the fixed cost above it.
            if (point % Stretch == 0 && point + Stretch <= slopes.Length)
            {
                var stretch = slopes.Slice(point, Stretch);
                var (lowest, highest) = Extremes.Of(stretch);
                bool onlyFalls = level == point && highest < -tie;
                bool staysBetween =
                    cost + (Stretch * Math.Min(0, lowest)) >= least - tie
                    && cost + (Stretch * Math.Max(0, highest)) <= least + fixedCost;
                if (onlyFalls || staysBetween)
                {
                    cost += TensorPrimitives.Sum(stretch);
                    point += Stretch;
                    (level, least) = onlyFalls ? (point, cost) : (level, least);
                    continue;
                }
            }

            cost += slopes[point];
            point++;
            if (cost < least - tie)
            {
                level = point;
                least = cost;
            }
        }

        return (level, least, point);
    }

    /// <summary>Walks down G from the level until it is more than the fixed cost above its least.</summary>
    /// <returns>That point, or −1 if there is none; and how far G is above its least there.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Point, double AboveLeast) FindLastToOrder(ReadOnlySpan<double> slopes, double fixedCost)
    {
        double aboveLeast = 0;
        int end = slopes.Length;
        while (
            end >= Stretch
            && aboveLeast - (Stretch * Math.Min(0, Extremes.Of(slopes[(end - Stretch)..end]).Least)) <= fixedCost
        )
        {
            aboveLeast -= TensorPrimitives.Sum(slopes[(end - Stretch)..end]);
            end -= Stretch;
        }

        for (int point = end - 1; point >= 0; point--)
        {
            aboveLeast -= slopes[point];
            if (aboveLeast > fixedCost)
            {
                return (point, aboveLeast);
            }
        }

        return (-1, aboveLeast);
    }

    /// <summary>Fills the period's row with G′, from this many cells below its window.</summary>
    private CostInRow ComputeG(int t, int cellsBelow)
    {
        int rowIndex = Windows.MostCells - cellsBelow;
        var slopes = Row(t).Slice(rowIndex, cellsBelow + Windows.Cells(t));
        ExpectRise(t, slopes);

        double unit = Terms.Unit[t];
        double bend = Terms.Holding[t] + Terms.Shortage[t];
        double slopeAboveDemand = unit + Terms.Holding[t] + (Terms.Discount * CostToGo.Slope);
        AddOwnSlopes(slopes[cellsBelow..], Survival(t), slopeAboveDemand, bend);

        // Below the window, Prob(D > x) is 1.
        var below = slopes[..cellsBelow];
        AddOwnSlopes(below, survival: [], slopeAboveDemand, bend);
        TensorPrimitives.Subtract(below, bend, below);

        // At the first point every demand leaves a shortage, and a stock at which V(t + 1) is a line.
        long firstPoint = Windows.Demand[t].Low - cellsBelow;
        double stock = firstPoint * Step;
        double meanDemand = Windows.Demand[t].Law.Mean;
        double laterCost = CostToGo.Intercept + (CostToGo.Slope * (stock - meanDemand));
        double atFirstPoint =
            (unit * stock) + (Terms.Shortage[t] * (meanDemand - stock)) + (Terms.Discount * laterCost);

        double leftSlope = slopeAboveDemand - bend;
        double slopeSize = unit + bend + Math.Abs(CostToGo.Slope);
        double size = Math.Abs(atFirstPoint) + (slopeSize * slopes.Length * Step);
        bool orderPays = leftSlope < -SlopeNoise * slopeSize;
        return new CostInRow(firstPoint, rowIndex, slopes.Length, atFirstPoint, leftSlope, size, orderPays);
    }

    /// <summary>Finds s and S, and turns G′ into the rise of V(t). False if either may lie outside the row.</summary>
    private bool TryChooseLevels(int t, in CostInRow cost)
    {
        // The walks add up slopes, so their costs are all divided by the step.
        double fixedCost = Terms.Fixed[t] / Step;
        double tie = RelativeTie * cost.Size / Step;
        var row = Row(t);
        var (level, least, end) = FindLevel(row.Slice(cost.RowIndex, cost.Cells), fixedCost, tie);
        if (end == cost.Cells && !Windows.IsComplete(t))
        {
            return false;
        }

        row[..cost.RowIndex].Fill(cost.LeftSlope);
        var (lastIndex, aboveLeast) = FindLastToOrder(row[..(cost.RowIndex + level)], fixedCost + tie);
        if (lastIndex < 0)
        {
            return false;
        }

        long lastPoint = cost.FirstPoint + lastIndex - cost.RowIndex;
        double orderUpTo = GridSteps.Tidy((cost.FirstPoint + level) * Step);
        double savingAtLastPoint = aboveLeast - fixedCost;
        StocksNeeded[t] = (cost.FirstPoint + end) * Step;
        AddRule(
            new OrderRule
            {
                Period = t + 1,
                ReorderPoint = GridSteps.Tidy((lastPoint + 1) * Step),
                OrderUpTo = orderUpTo,
            }
        );
        if (t == 0)
        {
            ChooseFirstOrder(lastPoint, savingAtLastPoint, row[lastIndex], orderUpTo, tie);
        }

        // In the cell that holds s, V starts from the cost of ordering and not from G.
        row[lastIndex] += savingAtLastPoint;
        double intercept = cost.AtFirstPoint + (least * Step) + Terms.Fixed[t];
        int cells = cost.RowIndex + cost.Cells - lastIndex;
        CostToGo = new ValueFunction(intercept, -Terms.Unit[t], lastPoint, lastIndex, cells);
        return true;
    }

    /// <summary>The initial stock may lie within the cell that holds s. It then orders if that still saves.</summary>
    /// <param name="lastPoint">The last grid point that orders, at which that cell starts.</param>
    /// <param name="savingThere">What ordering saves at that point, divided by the step.</param>
    /// <param name="slope">G′ in the cell.</param>
    /// <param name="orderUpTo">S.</param>
    /// <param name="tie">A saving no larger than this is none.</param>
    private void ChooseFirstOrder(long lastPoint, double savingThere, double slope, double orderUpTo, double tie)
    {
        double shareOfCell = GridSteps.Position(Terms.Initial, Step) - lastPoint;
        double saving = savingThere + (shareOfCell * slope);
        bool isInCell = shareOfCell is > 0 and < 1;
        if (shareOfCell <= 0 || (isInCell && saving > tie))
        {
            _firstOrder = GridSteps.Tidy(orderUpTo - Terms.Initial);
        }

        if (isInCell)
        {
            double interpolated = shareOfCell * (savingThere + slope);
            _initialCorrection = Step * (Math.Min(0, saving) - interpolated);
        }
    }

    /// <summary>One period's G, whose slopes are in the period's row.</summary>
    /// <param name="FirstPoint">The grid point at which the slopes start.</param>
    /// <param name="RowIndex">Where they start in the row.</param>
    /// <param name="Cells">How many there are.</param>
    /// <param name="AtFirstPoint">G at the first point.</param>
    /// <param name="LeftSlope">G′ below the first point.</param>
    /// <param name="Size">About the largest size of G, to which rounding is relative.</param>
    /// <param name="OrderPays">Whether G falls at the far left. If not, no order ever pays.</param>
    private readonly record struct CostInRow(
        long FirstPoint,
        int RowIndex,
        int Cells,
        double AtFirstPoint,
        double LeftSlope,
        double Size,
        bool OrderPays
    );
}
