using System.Numerics;

namespace GridKernel.Kernels;

/// <summary>
/// The measurement functions. Every quantity at a terminal depends on its power S and its node's voltage alone, and so changes by
/// Re(conj(ByPower)·dS) + Re(conj(ByVoltage)·δ).
/// </summary>
internal readonly record struct Linearization(double Value, Complex ByPower, Complex ByVoltage)
{
    // Below this square of a power, its direction is rounding noise. Functions of the direction then get a zero derivative.
    private const double NoPower = 1e-24;

    public static Linearization ActivePower(Complex power) => new(power.Real, Complex.One, Complex.Zero);

    public static Linearization ReactivePower(Complex power) => new(power.Imaginary, Complex.ImaginaryOne, Complex.Zero);

    public static Linearization VoltageMagnitude(double magnitude) => new(magnitude, Complex.Zero, magnitude);

    public static Linearization VoltageAngle(double angle) => new(angle, Complex.Zero, Complex.ImaginaryOne);

    public static Linearization CurrentMagnitude(Complex power, double magnitude)
    {
        double square = Square(power), current = Math.Sqrt(square) / magnitude;
        return square < NoPower ? default : new(current, power * (current / square), -current);
    }

    public static Linearization CurrentAngle(Complex power, double angle)
    {
        double square = Square(power);
        return square < NoPower
            ? default
            : new(angle - power.Phase, new Complex(power.Imaginary, -power.Real) / square, Complex.ImaginaryOne);
    }

    public static Linearization PowerFactorAngle(Complex power)
    {
        double square = Square(power);
        return square < NoPower ? default : new(power.Phase, new Complex(-power.Imaginary, power.Real) / square, Complex.Zero);
    }

    public static Linearization PowerFactor(Complex power)
    {
        double square = Square(power), size = Math.Sqrt(square);
        double slope = Math.CopySign(1, power.Real) * power.Imaginary / (square * size);
        return square < NoPower
            ? new(1, Complex.Zero, Complex.Zero)
            : new(Math.Abs(power.Real) / size, new Complex(power.Imaginary, -power.Real) * slope, Complex.Zero);
    }

    /// <summary>Re(I·conj(direction)). Unlike the current's magnitude and angle, it is smooth at zero current.</summary>
    public static Linearization CurrentAlong(Complex direction, Complex power, Complex voltage)
    {
        Complex turn = direction * Complex.Conjugate(voltage) / Square(voltage), turned = turn * power;
        return new(turned.Real, Complex.Conjugate(turn), -Complex.Conjugate(turned));
    }

    /// <summary>As <see cref="CurrentAlong"/>, for S/|V|: the current with its power-factor angle.</summary>
    public static Linearization LocalCurrentAlong(Complex direction, Complex power, double magnitude)
    {
        double along = (power * Complex.Conjugate(direction)).Real / magnitude;
        return new(along, direction / magnitude, -along);
    }

    private static double Square(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
}
