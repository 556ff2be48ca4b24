namespace MultiStage;

/// <summary>A dynamic program that can be solved on a grid of any step.</summary>
/// <remarks>
/// A recursion decides how much of the grid each period gets, and its <see cref="IPass"/> does the arithmetic.
/// A period must cover any stock that earlier ones can leave, which a backward pass learns too late. So the room is
/// guessed, and the pass is repeated with more until it is enough.
/// </remarks>
internal abstract class GridRecursion(InventoryTerms terms, IEnumerable<Law> laws)
{
    /// <summary>The relative tolerance where neither the caller nor the recursion gives another.</summary>
    public const double DefaultTolerance = 1e-5;

    /// <summary>The same where the state has several dimensions, so that each further digit is dear.</summary>
    public const double LooseTolerance = 1e-3;

    /// <summary>The factor by which a grid may outgrow the guessed span.</summary>
    public const double SpanHeadroom = 1.3;

    /// <summary>The way out for a model that no recursion takes.</summary>
    public const string UseATree = "Solve this model on a tree.";

    /// <summary>On a grid of more points than this, it pays to find the room that is needed on a coarse one.</summary>
    protected const int WorthACoarsePass = 2048;

    /// <summary>The points of that coarse grid: few enough to cost an eighth of the fine pass at most.</summary>
    protected const int CoarsePoints = 256;

    /// <summary>About the widest range of stock that one period's grid must cover.</summary>
    public abstract double Span { get; }

    /// <summary>The narrowest range that is worth a try, where a grid of every whole stock would barely fit.</summary>
    public virtual double LeastSpan => SpanHeadroom * Span;

    /// <summary>The most grid points that one period may have.</summary>
    public abstract int MostPoints { get; }

    /// <summary>Every law of demand.</summary>
    public IEnumerable<Law> Laws { get; } = laws;

    /// <summary>The quantities beside demand that should lie on the grid.</summary>
    public virtual IEnumerable<double> Marks => GivenQuantities;

    /// <summary>The largest step whose grid holds every atom of demand and every mark; null if there is none.</summary>
    public double? Lattice
    {
        get
        {
            double[] marks = [.. Marks.Select(Math.Abs)];
            return GridSteps.Lattice(marks.Length == 0 ? Laws : Laws.Append(Law.Discrete(marks)));
        }
    }

    public virtual double UsualTolerance => DefaultTolerance;

    /// <summary>Whether a grid that holds every atom of discrete demand gives the exact optimum.</summary>
    public virtual bool IsExactOnLattice => true;

    /// <summary>Whether the value is a function of one stock, whose curves a pass can keep.</summary>
    public virtual bool HasValueFunctions => true;

    /// <summary>Whether every pass comes with a proved bound on its error.</summary>
    public virtual bool AlwaysProves => false;

    protected InventoryTerms Terms { get; } = terms;

    /// <summary>The sizes of orders, which every grid must suit.</summary>
    public OrderSizes Sizes => Terms.Sizes;

    /// <summary>The quantities of stock that the model names, and that its value depends on.</summary>
    protected IEnumerable<double> GivenQuantities
    {
        get
        {
            // A long run forgets its start, unless orders of set sizes or from a table keep a remainder for ever.
            bool startMatters = !Terms.IsAverage || !Sizes.AllowAny || (Terms.LosesSales && Terms.Lead > 0);
            double[] atStart = startMatters ? [.. Terms.Places.Select(place => place.Initial), .. Terms.OnOrder] : [];
            double[] sizes = Sizes.AllowAny ? [] : [Sizes.Pack, Sizes.Least];
            return [.. atStart, .. Terms.Capacity.Where(double.IsFinite), .. sizes];
        }
    }

    /// <summary>Null if the time ran out.</summary>
    public GridPass? Run(double step, PassSettings settings) => Run(Attempts(step, settings), settings);

    /// <summary>The result of the first attempt that has one; null if the time ran out.</summary>
    protected static GridPass? Run(IEnumerable<IPass> attempts, PassSettings settings)
    {
        try
        {
            foreach (var attempt in attempts)
            {
                if (attempt.Run() is { } pass)
                {
                    return pass;
                }

                if (settings.Clock.Expired)
                {
                    break;
                }
            }
        }
        catch (OperationCanceledException) when (settings.Clock.Expired)
        {
            // A long period is cut short by the token, which the clock cancels.
        }

        return null;
    }

    /// <summary>An estimate of what a pass lost by capping the stock; null if the time ran out.</summary>
    public virtual double? ErrorOfCap(GridPass pass, PassSettings settings) => 0;

    /// <summary>Whether every demand and given quantity is a grid point, so that no stock leaves the grid.</summary>
    public bool StaysOnGrid(double step) =>
        Laws.Distinct().All(law => law is DiscreteLaw && GridLaw.Gap(law, step) == 0)
        && GivenQuantities.All(quantity => double.IsInteger(GridSteps.Position(quantity, step)));

    /// <summary>Passes to try in turn, with ever more room. The list ends only if the time runs out.</summary>
    protected abstract IEnumerable<IPass> Attempts(double step, PassSettings settings);
}
