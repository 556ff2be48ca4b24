namespace MultiStage;

/// <summary>The sizes that an order may have, other than zero.</summary>
/// <param name="Pack">Every order is a multiple of this. It is zero if there are no packs.</param>
/// <param name="Least">The smallest order, which is whole packs. It is zero if any order is allowed.</param>
internal readonly record struct OrderSizes(double Pack, double Least)
{
    // A wish that passes a whole number of packs by this share of one is rounding, and takes no further pack.
    private const double PackNoise = 1e-9;

    public bool AllowAny => Least == 0;

    /// <summary>The quantity with which a grid's step must fit.</summary>
    public double Unit => Pack > 0 ? Pack : Least;

    public static OrderSizes Of(double? packSize, double? minimumOrder)
    {
        double pack = packSize is { } size ? Guard.Positive(size, "packSize") : 0;
        double minimum = Guard.AtLeast(minimumOrder ?? 0, 0, "minimumOrder");
        var packsAlone = new OrderSizes(pack, pack);
        return new OrderSizes(pack, Math.Max(pack, packsAlone.RoundUp(minimum)));
    }

    /// <summary>The smallest allowed order that is at least the wanted one.</summary>
    public double RoundUp(double wanted)
    {
        if (AllowAny)
        {
            return wanted;
        }

        if (wanted <= PackNoise * Unit)
        {
            return 0;
        }

        double inPacks = Pack > 0 ? GridSteps.Tidy(Math.Ceiling((wanted / Pack) - PackNoise) * Pack) : wanted;
        return Math.Max(Least, inPacks);
    }

    /// <summary>The largest allowed order within a capacity.</summary>
    public double Within(double capacity)
    {
        double inPacks = Pack > 0 ? GridSteps.Tidy(Math.Floor((capacity / Pack) + PackNoise) * Pack) : capacity;
        return inPacks < Least ? 0 : inPacks;
    }

    /// <summary>Whether a step divides the unit or is a multiple of it, so that a grid's orders are allowed.</summary>
    public bool Suit(double step) =>
        AllowAny
        || double.IsInteger(GridSteps.Position(Unit, step))
        || double.IsInteger(GridSteps.Position(step, Unit));

    /// <summary>This step if it suits, and otherwise a smaller one that does.</summary>
    public double StepWithin(double step) => Suit(step) ? step : Math.ScaleB(Unit, Math.ILogB(step / Unit));

    /// <summary>The least multiple of a suitable step that also suits, and is larger.</summary>
    public double StepAbove(double step)
    {
        // Past this, a grid would be too coarse to say anything of the finer one's error.
        const int LargestFactor = 7;

        for (int factor = 2; factor <= LargestFactor; factor++)
        {
            if (Suit(factor * step))
            {
                return GridSteps.Tidy(factor * step);
            }
        }

        return StepWithin(3 * step);
    }

    /// <summary>The same sizes in whole steps of a grid that suits them.</summary>
    public OrderSizes InSteps(double step)
    {
        double pack = Pack > 0 ? Math.Max(1, Math.Round(Pack / step)) : 0;
        return new OrderSizes(pack, Math.Ceiling(GridSteps.Position(Least, step)));
    }
}
