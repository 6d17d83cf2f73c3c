using System.Numerics.Tensors;

namespace GridKernel.Compilation;

/// <summary>The median sigma of each type of meter, to within a factor of √2. It depends on the present sigmas alone.</summary>
internal sealed class TypicalSigmas
{
    /// <summary>For a type that has no meter with a sigma: 1% of the base.</summary>
    private const double Default = 0.01;

    /// <summary>Sigmas are counted by their binary exponent, which 2⁻⁴⁸ to 2¹⁶ p.u. covers for every real meter.</summary>
    private const int LowestExponent = -48, Exponents = 64;

    /// <summary>A typical weight stands in for an exact meter's, and must not vanish beside those of other types.</summary>
    private const double LargestOfVoltage = 0.1, Largest = 10;

    private const int Types = Meter.TypeCount;

    private readonly int[] counts = new int[Types * Exponents];
    private readonly double[] medians = new double[Types];

    /// <summary>In per unit or radians, as of the last <see cref="Update"/>.</summary>
    public double this[MeterType type] => medians[(int)type];

    /// <summary>Counts a meter's sigma in (+1) or out (−1). Those of forecasts and exact meters say nothing of the telemetry.</summary>
    public void Count(in Meter meter, double sigma, int change)
    {
        if (sigma > 0 && !meter.IsPseudo)
        {
            int exponent = Math.Clamp(Math.ILogB(sigma), LowestExponent, LowestExponent + Exponents - 1);
            counts[((int)meter.Type * Exponents) + exponent - LowestExponent] += change;
        }
    }

    public void Update()
    {
        for (int type = 0; type < Types; type++)
        {
            ReadOnlySpan<int> bins = counts.AsSpan(type * Exponents, Exponents);
            (int total, int bin) = (TensorPrimitives.Sum(bins), 0);
            for (int below = bins[0]; total > 0 && 2 * below <= total; below += bins[bin])
            {
                bin++;
            }

            medians[type] = total == 0 ? Default :
                Math.Min(Math.ScaleB(Math.Sqrt(2), bin + LowestExponent), type <= (int)MeterType.VoltageAngle ? LargestOfVoltage : Largest);
        }
    }

    public void CopyFrom(TypicalSigmas other)
    {
        other.counts.CopyTo(counts, 0);
        other.medians.CopyTo(medians, 0);
    }
}
