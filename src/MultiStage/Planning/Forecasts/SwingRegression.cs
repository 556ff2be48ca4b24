using System.Runtime.Intrinsics;

namespace MultiStage;

/// <summary>
/// A ridge regression that learns, a period at a time, how much of each of four swings shows again in an item's sales.
/// </summary>
/// <param name="expected">The coefficients before anything is seen, towards which the ridge pulls.</param>
/// <param name="noise">The deviation of the errors before any is seen.</param>
internal sealed class SwingRegression(Vector256<double> expected, double noise)
{
    private const int Swings = 4;

    // The ridge, in variances of the error. A coefficient is thus expected within about 0.4 of its first value.
    private const double Ridge = 6;

    // The weight that a period keeps after each later one.
    private const double Memory = 0.98;

    // The first errors, from coefficients that were only guessed, are forgotten sooner.
    private const double ErrorMemory = 0.9;

    // A spike that comes back for the first time is a large error. It must not tighten the ridge against itself.
    private const double MostDeviations = 3;

    // A swing may come back somewhat larger, but not upside down.
    private const double LargestCoefficient = 1.2;

    // The normal equations change little in a period, so this many Gauss-Seidel sweeps keep them solved.
    private const int Sweeps = 2;

    private readonly Vector256<double>[] _products = new Vector256<double>[Swings];
    private readonly Vector256<double> _expected = expected;
    private Vector256<double> _withOutcome;
    private Vector256<double> _coefficients = expected;
    private readonly double _noise = noise;
    private double _squaredErrors = noise * noise;
    private double _errors = 1;

    public double Predict(Vector256<double> swings) => Vector256.Dot(_coefficients, swings);

    public void Learn(Vector256<double> swings, double outcome)
    {
        double error = outcome - Predict(swings);
        double square = Math.Min(error * error, MostDeviations * MostDeviations * _noise * _noise);
        _squaredErrors = (ErrorMemory * _squaredErrors) + square;
        _errors = (ErrorMemory * _errors) + 1;
        _withOutcome = (Memory * _withOutcome) + (outcome * swings);
        for (int j = 0; j < Swings; j++)
        {
            _products[j] = (Memory * _products[j]) + (swings[j] * swings);
        }

        double ridge = Ridge * _squaredErrors / _errors;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int j = 0; j < Swings; j++)
            {
                double ofOthers = Vector256.Dot(_products[j], _coefficients.WithElement(j, 0));
                double best = (_withOutcome[j] + (ridge * _expected[j]) - ofOthers) / (_products[j][j] + ridge);
                _coefficients = _coefficients.WithElement(j, Math.Clamp(best, 0, LargestCoefficient));
            }
        }
    }
}
