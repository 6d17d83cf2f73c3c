using System.Numerics;

namespace GridKernel.IO;

/// <summary>The equivalent circuit of an induction machine, in p.u. on its own base, without saturation.</summary>
/// <param name="Stator">The armature's resistance and leakage reactance.</param>
/// <param name="Magnetizing">The magnetizing reactance.</param>
/// <param name="Cages">Each cage's resistance at standstill, and its reactance.</param>
/// <param name="Common">The leakage reactance that the cages share.</param>
internal sealed record InductionMachine(Complex Stator, double Magnetizing, Complex[] Cages, double Common)
{
    /// <summary>Round values of an industrial motor: at its rated current it has a power factor of 0.88, and loses 5%.</summary>
    public static readonly InductionMachine Typical = new(new(0.03, 0.1), 3, [new(0.02, 0.1)], 0);

    /// <summary>The shaft power of <see cref="Typical"/> at its rated current.</summary>
    public const double TypicalOutput = 0.835;

    /// <summary>The power that it draws at a schedule, which is positive for a motor. NaN if no slip gives that.</summary>
    public Complex Draw(double voltage, double schedule, bool isMechanical)
    {
        double Excess(double slip) => At(voltage, slip) is var (drawn, shaft) && isMechanical ? shaft - schedule : drawn.Real - schedule;

        // The stable point is the one nearest to no slip. The steps are fine enough not to pass over the peak of the power curve.
        double side = Excess(0) > 0 ? -1 : 1, near = 0, far = side * 1e-6;
        for (; !(side * Excess(far) >= 0); (near, far) = (far, far * 1.02))
        {
            if (Math.Abs(far) > 1)
            {
                return Complex.NaN;
            }
        }

        for (double middle; (middle = (near + far) / 2) != near && middle != far;)
        {
            (near, far) = side * Excess(middle) >= 0 ? (near, middle) : (middle, far);
        }

        return At(voltage, far).Drawn;
    }

    private (Complex Drawn, double Shaft) At(double voltage, double slip)
    {
        Complex cages = Cages.Aggregate(Complex.Zero, (sum, cage) => sum + (slip / new Complex(cage.Real, slip * cage.Imaginary)));
        Complex inner = (cages / (1 + (new Complex(0, Common) * cages))) + new Complex(0, -1 / Magnetizing);
        Complex gap = voltage / (1 + (Stator * inner));
        return (voltage * Complex.Conjugate(gap * inner), gap.Magnitude * gap.Magnitude * inner.Real * (1 - slip));
    }
}
