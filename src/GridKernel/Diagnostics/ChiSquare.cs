namespace GridKernel.Diagnostics;

/// <summary>The chi-square distribution, from one degree of freedom to many millions, and the normal limits that follow from it.</summary>
internal static class ChiSquare
{
    /// <summary>
    /// The limit on |normal| that any of <paramref name="tests"/> passes with at most this probability, however they correlate (Šidák).
    /// </summary>
    public static double NormalLimit(double probability, int tests)
    {
        double logEach = Math.Log(1 - probability) / Math.Max(tests, 1);
        return Math.Sqrt(Limit(logEach > -1e-6 ? -logEach * (1 + (logEach / 2)) : 1 - Math.Exp(logEach), 1));
    }

    /// <summary>The value that is exceeded with this probability, which is at most one half.</summary>
    public static double Limit(double probability, int degrees)
    {
        if (degrees <= 0)
        {
            return 0;
        }

        // Newton's method on the logarithm of the tail, which is nearly straight, from a bound on the answer (Laurent and Massart).
        double goal = Math.Log(probability), shape = degrees / 2.0;
        double x = shape + Math.Sqrt(-2 * shape * goal) - goal;
        for (int iteration = 0; iteration < 100; iteration++)
        {
            double tail = UpperGamma(shape, x), change = (Math.Log(tail) - goal) * tail * x / Kernel(shape, x);
            x = Math.Max(x + change, x / 4);
            if (Math.Abs(change) < 1e-11 * x)
            {
                break;
            }
        }

        return 2 * x;
    }

    // The regularized upper incomplete gamma function: a series below the mode, and a continued fraction above.
    private static double UpperGamma(double shape, double x)
    {
        if (x < shape + 1)
        {
            double sum = 0;
            for (double term = 1 / shape, n = shape; term > 1e-17 * sum; term *= x / ++n)
            {
                sum += term;
            }

            return 1 - (sum * Kernel(shape, x));
        }

        // From a depth that suffices for any argument, backwards, which needs no rescaling.
        double fraction = 0;
        for (int n = 150 + (int)(10 * Math.Cbrt(shape)); n > 0; n--)
        {
            fraction = n * (shape - n) / (x - shape + (2 * n) + 1 + fraction);
        }

        return Kernel(shape, x) / (x - shape + 1 + fraction);
    }

    // xᵃ·e⁻ˣ/Γ(a), with Stirling's series arranged so that its huge terms cancel on paper.
    private static double Kernel(double shape, double x)
    {
        double scale = 1;
        for (; shape < 15; shape++)
        {
            scale *= shape / x;
        }

        double inverse = 1 / (shape * shape);
        double series = ((1 / 12.0) - (inverse * ((1 / 360.0) - (inverse * ((1 / 1260.0) - (inverse / 1680)))))) / shape;
        return scale * Math.Sqrt(shape / Math.Tau) * Math.Exp((shape * Math.Log(x / shape)) - (x - shape) - series);
    }
}
