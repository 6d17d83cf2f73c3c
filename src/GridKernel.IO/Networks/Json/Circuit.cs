using System.Numerics;

namespace GridKernel.IO;

/// <summary>A π section behind an ideal transformer at its from end, in p.u. Its shunts are on the impedance's side of that.</summary>
internal sealed record Circuit(Complex Impedance, Complex FromShunt = default, Complex ToShunt = default)
{
    public double Charging { get; init; }

    public double Ratio { get; init; } = 1;

    /// <summary>In degrees.</summary>
    public double Shift { get; init; }

    /// <summary>The admittance at the from terminal, as a <see cref="NodeBranch"/> has it.</summary>
    public Complex OuterShunt => FromShunt / (Ratio * Ratio);

    /// <summary>A line with this admittance to ground in all.</summary>
    public static Circuit Line(Complex impedance, Complex admittance) =>
        new(impedance, admittance.Real / 2, admittance.Real / 2) { Charging = admittance.Imaginary };

    /// <summary>The π equivalent of two impedances with an admittance to ground between them.</summary>
    public static Circuit Tee(Complex from, Complex middle, Complex to) => from + to + (from * to * middle) is var series && series != 0
        ? new(series, to * middle / series, from * middle / series)
        : new(0, middle / 2, middle / 2);

    /// <summary>The complex number of this size and real part, with the size's sign on its imaginary part.</summary>
    public static Complex WithRealPart(double size, double real) =>
        new(real, Math.CopySign(Math.Sqrt(Math.Max((size * size) - (real * real), 0)), size));

    /// <summary>A winding's share in a star, from the values between it and each other winding, and that between those two.</summary>
    public static Complex StarLeg(Complex toNext, Complex toPrevious, Complex opposite) => (toNext + toPrevious - opposite) / 2;

    /// <summary>Puts a circuit on its windings' own voltages between nodes, of whose bases they are these multiples.</summary>
    public Circuit Wound(double from, double to, double shift) => Scaled(to * to) with { Ratio = from / to, Shift = shift };

    /// <summary>The same two-port, seen from its other end.</summary>
    public Circuit Reversed() =>
        (this with { FromShunt = ToShunt, ToShunt = FromShunt }).Scaled(Ratio * Ratio) with { Ratio = 1 / Ratio, Shift = 0 - Shift };

    /// <summary>The step that turns another circuit into this one. It is exact for shunts as far as they keep their angles.</summary>
    public TapStep StepFrom(Circuit other) => new(Ratio / other.Ratio, Shift - other.Shift)
    {
        ResistanceFactor = Factor(Impedance.Real, other.Impedance.Real),
        ReactanceFactor = Factor(Impedance.Imaginary, other.Impedance.Imaginary),
        FromShuntFactor = Factor(OuterShunt.Magnitude, other.OuterShunt.Magnitude),
        ToShuntFactor = Factor(ToShunt.Magnitude, other.ToShunt.Magnitude),
    };

    /// <summary>Whether its values are such that steps between two circuits, and sums over a network, are finite.</summary>
    public bool IsSound() => Ratio is > 1 / JsonRow.Largest and < JsonRow.Largest
        && Impedance.Magnitude + OuterShunt.Magnitude + ToShunt.Magnitude + Math.Abs(Charging) + Math.Abs(Shift) < JsonRow.Largest;

    private static double Factor(double value, double other) => Math.Abs(other) < 1 / JsonRow.Largest ? 1 : value / other;

    private Circuit Scaled(double factor) => this with
    {
        Impedance = Impedance * factor,
        FromShunt = FromShunt / factor,
        ToShunt = ToShunt / factor,
        Charging = Charging / factor,
    };
}
