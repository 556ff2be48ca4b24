using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace MultiStage;

/// <summary>
/// Demand with a finite memory: in each period a chain moves, and demand is drawn from its new state's law.
/// Independent demand is a chain of one state.
/// </summary>
/// <param name="Laws">By period index and new state.</param>
/// <param name="Moves">By period index and state before it: the probability of each new state.</param>
/// <param name="Labels">By period index: what each state before it stands for. Null for independent demand.</param>
/// <param name="Initial">The state before the first period.</param>
internal sealed record DemandChain(Law[][] Laws, double[][][] Moves, double[][]? Labels, int Initial)
{
    /// <summary>The most that the demand of all periods can add up to.</summary>
    public double LargestTotal => Laws.Sum(laws => laws.Max(law => law.Range.High));

    /// <summary>The law of every period and state.</summary>
    public IEnumerable<Law> AllLaws => Laws.SelectMany(laws => laws);

    public int MostStates => Laws.Max(laws => laws.Length);

    /// <summary>Null if the demand remembers more than a chain can.</summary>
    public static DemandChain? Of(InventoryModel model)
    {
        if (model.IndependentDemand is { } laws)
        {
            return OfIndependent(laws);
        }

        return model.Demand switch
        {
            AutoregressiveProcess ar1 => AutoregressionBins.Chain(ar1),
            MarkovProcess markov when markov.Arrivals().All(move => move.Law is SingleLaw) => OfMarkov(markov),
            _ => null,
        };
    }

    /// <summary>The probability of each new state in a period, given that of each state before it.</summary>
    public double[] Advance(int t, double[] before)
    {
        var after = new double[Laws[t].Length];
        for (int state = 0; state < before.Length; state++)
        {
            TensorPrimitives.MultiplyAdd(Moves[t][state], before[state], after, after);
        }

        return after;
    }

    /// <summary>The probability of each state before the first period.</summary>
    public double[] Start()
    {
        var start = new double[Moves[0].Length];
        start[Initial] = 1;
        return start;
    }

    /// <summary>For a season that repeats: the share of seasons that start in each state, in the long run.</summary>
    public double[] LongRunStart()
    {
        // This many squarings make 10^15 seasons.
        const int Squarings = 50;

        int states = Moves[0].Length;
        if (states == 1)
        {
            return [1];
        }

        // Staying put for half of the time changes no share, and keeps a chain that goes round from doing so.
        var season = Moves.Select(rows => Matrix<double>.Build.DenseOfRowArrays(rows)).Aggregate((a, b) => a * b);
        var power = season + Matrix<double>.Build.DenseIdentity(states);
        for (int k = 0; k < Squarings; k++)
        {
            power = (power * power).NormalizeRows(1);
        }

        return power.Row(Initial).ToArray();
    }

    /// <summary>For a season that repeats: the states that some season can start in.</summary>
    public int[] ReachableStarts()
    {
        double[] reached = Start();
        for (int before = 0; before < reached.Count(share => share > 0); )
        {
            before = reached.Count(share => share > 0);
            double[] later = reached;
            for (int t = 0; t < Moves.Length; t++)
            {
                later = Array.ConvertAll(Advance(t, later), share => share > 0 ? 1.0 : 0);
            }

            TensorPrimitives.Add(reached, later, reached);
        }

        return [.. Enumerable.Range(0, reached.Length).Where(state => reached[state] > 0)];
    }

    /// <summary>For a season that repeats: about how many periods demand takes to forget its first state.</summary>
    public double PeriodsToForget()
    {
        // The share of the probability that may still be out of place.
        const double Forgotten = 1e-5;

        double[] longRun = LongRunStart();
        double[] states = Start();
        int periods = 0;
        for (
            ;
            periods <= 2 * Limits.Stages && states.Zip(longRun, (a, b) => Math.Abs(a - b)).Sum() > Forgotten;
            periods += Moves.Length
        )
        {
            // As for the long run, half stays put. That takes twice as long.
            double[] later = Enumerable.Range(0, Moves.Length).Aggregate(states, (before, t) => Advance(t, before));
            states = [.. states.Zip(later, (a, b) => (a + b) / 2)];
        }

        return periods / 2.0;
    }

    /// <summary>For a season that repeats: the mean demand per period, in the long run.</summary>
    public double LongRunMean() => Means(LongRunStart()).Average();

    /// <summary>Each period's mean demand, given the probability of each state before the first.</summary>
    public double[] Means(double[] start)
    {
        var means = new double[Laws.Length];
        double[] states = start;
        for (int t = 0; t < means.Length; t++)
        {
            states = Advance(t, states);
            means[t] = states.Zip(Laws[t], (probability, law) => probability * law.Mean).Sum();
        }

        return means;
    }

    /// <summary>
    /// The chain as a process, with each law replaced. Its states are numbered, whatever they stand for.
    /// </summary>
    public RandomProcess ToProcess(Func<int, Law, Law> replace)
    {
        if (Labels is null)
        {
            return RandomProcess.Independent(Laws.Select((laws, t) => replace(t, laws[0])));
        }

        var names = Laws.Select(_ => new[] { RandomProcess.DemandName });
        return new MarkovProcess(names, Enumerable.Range(0, Laws.Length).Select(MovesOfPeriod), Initial);

        IEnumerable<IEnumerable<Move>> MovesOfPeriod(int t)
        {
            var laws = Array.ConvertAll(Laws[t], law => new SingleLaw(replace(t, law)));
            return Moves[t].Select(row => row.Select((probability, to) => new Move(to, probability, laws[to])));
        }
    }

    private static DemandChain OfIndependent(Law[] laws)
    {
        double[] certain = [1];
        double[][] stay = [certain];
        return new DemandChain(
            Array.ConvertAll(laws, law => new[] { law }),
            Array.ConvertAll(laws, _ => stay),
            Labels: null,
            Initial: 0
        );
    }

    private static DemandChain OfMarkov(MarkovProcess markov)
    {
        var laws = new Law[markov.Periods][];
        var moves = new double[markov.Periods][][];
        var labels = new double[markov.Periods][];
        for (int t = 0; t < markov.Periods; t++)
        {
            int[] states = [.. Enumerable.Range(0, markov.StateCount(t))];
            int newStates =
                t + 1 < markov.Periods
                    ? markov.StateCount(t + 1)
                    : Math.Max(states.Length, states.Max(state => markov.Moves(t, state).Max(move => move.State)) + 1);

            // A state that no move reaches keeps a demand of zero.
            laws[t] = [.. Enumerable.Repeat(Law.Constant(0), newStates)];
            labels[t] = Array.ConvertAll(states, state => (double)state);
            moves[t] = new double[states.Length][];
            foreach (int state in states)
            {
                moves[t][state] = new double[newStates];
                foreach (var move in markov.Moves(t, state))
                {
                    moves[t][state][move.State] = move.Probability;
                    laws[t][move.State] = ((SingleLaw)move.Law).Law;
                }
            }
        }

        return new DemandChain(laws, moves, labels, markov.InitialState);
    }
}
