using System.Runtime.Intrinsics;

namespace MultiStage;

/// <summary>Eight exponential smoothers that run side by side: six of a level, and two with a damped trend.</summary>
/// <remarks>
/// With gains α and β, damping φ, the season's factor f and demand d, each period does
/// <code>
/// prior = level + φ·slope
/// mass  = (1 − α·min(1, f))·mass + f
/// level = prior + (d − prior·f) / mass
/// slope = φ·slope + β·(level − prior)
/// </code>
/// So a level starts as the plain mean, and a period out of season moves it little.
/// </remarks>
/// <param name="pace">The share of periods with a sale. A slow mover's level learns that much more slowly.</param>
internal sealed class SmootherBank(double pace)
{
    /// <summary>φ. A trend fades, and adds at most nine periods' worth of slope however far ahead.</summary>
    public const double Damping = 0.9;

    /// <summary>A falling trend leaves at least this share of the level, so that a forecast stays positive.</summary>
    public const double LeastShareOfLevel = 0.1;

    // A slope needs this many periods behind it.
    private const int PeriodsBeforeSlope = 3;

    // α, from a memory of about a hundred periods to one of hardly more than the last; and β.
    private static readonly Vector512<double> UsualLevelGains = Vector512.Create([
        0.01,
        0.05,
        0.1,
        0.2,
        0.4,
        0.7,
        0.15,
        0.5,
    ]);
    private static readonly Vector512<double> TrendGains = Vector512.Create([0, 0, 0, 0, 0, 0, 0.1, 0.25]);

    private Vector512<double> _mass;
    private int _seen;

    /// <summary>The weights before any error is known. A short memory is noisy, so it must earn its place.</summary>
    public static Vector512<double> PriorWeights { get; } = Vector512.Create([1.8, 1.4, 1, 0.7, 0.5, 0.4, 0.8, 0.5]);

    public Vector512<double> LevelGains { get; } = pace * UsualLevelGains;

    public Vector512<double> Levels { get; private set; }

    public Vector512<double> Slopes { get; private set; }

    /// <summary>The next period's forecasts, before the season's factor.</summary>
    public Vector512<double> Priors { get; private set; }

    /// <summary>Each smoother's recent squared errors.</summary>
    public Vector512<double> Losses { get; set; }

    /// <summary>The share of some weights that lies on the smoothers with a trend.</summary>
    public static double OnTrend(Vector512<double> weights) => weights[6] + weights[7];

    /// <summary>Takes in a period, and gives each smoother's error in it.</summary>
    public Vector512<double> Update(double demand, double factor)
    {
        var errors = Vector512.Create(demand) - (factor * Priors);
        _mass = (_mass * (Vector512<double>.One - (Math.Min(1, factor) * LevelGains))) + Vector512.Create(factor);
        var moves = errors / _mass;
        Levels = Priors + moves;
        if (++_seen > PeriodsBeforeSlope)
        {
            Slopes = (Damping * Slopes) + (TrendGains * moves);
        }

        Priors = Vector512.MaxNative(LeastShareOfLevel * Levels, Levels + (Damping * Slopes));
        return errors;
    }
}
