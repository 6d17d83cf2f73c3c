using System.Numerics;

namespace GridKernel.TwoNode;

/// <summary>
/// The rest of the network as one bus sees it: a node at angle 0 behind a pure reactance, so that I = −j·b·(V·e^(jθ) − Vₗ).
/// It holds b·Vₗ in place of Vₗ, which stays finite where Re I, and with it b, vanishes.
/// </summary>
/// <param name="Angle">The bus's angle in the equivalent, in radians.</param>
/// <param name="Susceptance">b.</param>
/// <param name="Source">b·Vₗ.</param>
internal readonly record struct TwoNodeEquivalent(double Angle, double Susceptance, double Source)
{
    /// <summary>The method works only near a good shift, so a bus further than this from the reference counts as this far: 12°.</summary>
    private const double WidestSpread = Math.PI / 15;

    /// <summary>The equivalent that draws this power at this voltage.</summary>
    /// <param name="magnitude">The bus's voltage magnitude.</param>
    /// <param name="angle">Its angle from the reference bus.</param>
    /// <param name="power">Its injection.</param>
    /// <param name="shift">The common shift of all angles.</param>
    public static TwoNodeEquivalent Of(double magnitude, double angle, Complex power, double shift)
    {
        // b has no limit where sin θ = 0. A bus that a small shift leaves near there is turned as the reference is.
        angle = shift + Math.Clamp(Math.IEEERemainder(angle, Math.Tau), -WidestSpread, WidestSpread);
        angle = Math.Abs(Math.Sin(angle)) < 0.25 * Math.Sin(shift) ? shift : angle;
        Complex voltage = Complex.FromPolarCoordinates(magnitude, angle), current = Complex.Conjugate(power / voltage);
        double susceptance = current.Real / voltage.Imaginary;
        return new TwoNodeEquivalent(angle, susceptance, (susceptance * voltage.Real) + current.Imaginary);
    }

    /// <summary>The bus's injection at another voltage.</summary>
    public Complex Power(double magnitude, double angle) =>
        OwnPower(magnitude) + (Complex.FromPolarCoordinates(magnitude, angle) * new Complex(0, -Source));

    /// <summary>The part of <see cref="Power"/> that does not depend on the angle.</summary>
    public Complex OwnPower(double magnitude) => new(0, Susceptance * magnitude * magnitude);
}
