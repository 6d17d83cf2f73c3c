using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Any one meter's value, residual and Jacobian row at the current state. Currents and power factors have no derivative at zero current,
/// and several minima far from the solution, so they are handled in stages.
/// </summary>
internal sealed class MeterFunctions(EstimationModel model, GridState state, ScanData scan)
{
    /// <summary>A current within this many sigmas of zero has no direction worth the name.</summary>
    private const double WeakSigmas = 3;

    private readonly MeterLayout layout = model.Slots;
    private readonly bool[] isFaint = new bool[model.Slots.Nonlinear.Length == 0 ? 0 : model.MeterArray.Length];

    /// <summary>While the state is still far off, current phasors count by their components, which are linear, and lone ones rest.</summary>
    public bool IsApproaching { get; private set; }

    /// <summary>Whether an ammeter or a power-factor meter is in use, so that there are two stages.</summary>
    public bool HasStages => Any(static (_, _) => true);

    /// <summary>Whether a lone current angle or a power factor is in use. The first stage decides if their currents are strong enough.</summary>
    public bool HasDirections => Any(static (self, meter) => self.IsDirection(meter));

    public void BeginApproach() => IsApproaching = true;

    public void EndApproach()
    {
        IsApproaching = false;
        double weak = WeakSigmas * layout.TypicalSigma(MeterType.ActivePower);
        foreach (int meter in layout.Nonlinear)
        {
            isFaint[meter] = state.Power(layout.Terminal[meter]).Magnitude < weak;
        }
    }

    /// <summary>Whether a meter that has a weight is left out all the same, for now.</summary>
    public bool IsResting(int meter) =>
        layout.Type[meter] > MeterType.ReactivePower && Partner(meter) < 0 && (IsApproaching || (isFaint[meter] && IsDirection(meter)));

    /// <summary>The weight that the meter has in the normal equations.</summary>
    public double ActiveWeight(int meter) => IsResting(meter) ? 0 : scan.Weight(meter);

    /// <summary>The quantity that the meter measures.</summary>
    public Linearization Quantity(int meter)
    {
        int terminal = layout.Terminal[meter], node = state.Layout.NodeOf(terminal);
        return layout.Type[meter] switch
        {
            MeterType.VoltageMagnitude => Linearization.VoltageMagnitude(state.Polar[2 * node]),
            MeterType.VoltageAngle => Linearization.VoltageAngle(state.Polar[(2 * node) + 1]),
            MeterType.ActivePower => Linearization.ActivePower(state.Power(terminal)),
            MeterType.ReactivePower => Linearization.ReactivePower(state.Power(terminal)),
            MeterType.CurrentMagnitude => Linearization.CurrentMagnitude(state.Power(terminal), state.Polar[2 * node]),
            MeterType.CurrentAngle => Linearization.CurrentAngle(state.Power(terminal), state.Polar[(2 * node) + 1]),
            _ => Linearization.PowerFactor(state.Power(terminal)),
        };
    }

    /// <summary>The reading minus a value, the short way round for an angle.</summary>
    public double Difference(int meter, double value) => layout.Type[meter] is MeterType.VoltageAngle or MeterType.CurrentAngle
        ? Trigonometry.Wrap(scan.Target(meter) - value)
        : scan.Target(meter) - value;

    public double Residual(int meter) => Fitted(meter, out _);

    /// <summary>The unweighted row, which lasts until the next call.</summary>
    public SparseRow Row(int meter, out double residual)
    {
        residual = Fitted(meter, out Linearization quantity);
        return state.Row(layout.Terminal[meter], quantity);
    }

    /// <summary>
    /// Where a current is well above its ammeter's reading, the misfit also curves across the current. Gauss-Newton drops that term,
    /// and then circles round small currents. This gives it as a row, with a weight of 0 where it is not needed.
    /// </summary>
    public SparseRow CurvatureRow(int meter, out double weight)
    {
        weight = 0;
        if (layout.Type[meter] != MeterType.CurrentMagnitude || UsesComponents(meter, out _, out _))
        {
            return default;
        }

        Linearization along = Quantity(meter);
        double excess = along.Value > 0 ? 1 - (Math.Max(scan.Target(meter), 0) / along.Value) : 0;
        weight = excess > 0.1 ? excess * ActiveWeight(meter) : 0;
        return state.Row(layout.Terminal[meter], new(0, along.ByPower * -Complex.ImaginaryOne, new Complex(0, along.Value)));
    }

    private double Fitted(int meter, out Linearization quantity)
    {
        MeterType type = layout.Type[meter];
        if (type <= MeterType.ReactivePower || !UsesComponents(meter, out int magnitude, out int angle))
        {
            quantity = Quantity(meter);

            // Noise can take a reading of no current below zero. Fitted as it stands, it would put a kink at the optimum.
            return type == MeterType.CurrentMagnitude ? Math.Max(scan.Target(meter), 0) - quantity.Value : Difference(meter, quantity.Value);
        }

        int terminal = layout.Terminal[meter];
        (Complex power, Complex voltage) = (state.Power(terminal), state.Voltage(state.Layout.NodeOf(terminal)));
        Complex direction = Complex.FromPolarCoordinates(1, scan.Target(angle));
        if (meter == magnitude)
        {
            quantity = Linearization.CurrentAlong(direction, power, voltage);
            return scan.Target(meter) - quantity.Value;
        }

        // The component across the reading, as an angle. However short the phasor, it is known no better than the one along it.
        double length = Math.Sqrt(Math.Pow(scan.Target(magnitude), 2) + (scan.FullWeight(angle) / scan.FullWeight(magnitude)));
        quantity = Linearization.CurrentAlong(direction * Complex.ImaginaryOne / length, power, voltage);
        return -quantity.Value;
    }

    private bool UsesComponents(int meter, out int magnitude, out int angle)
    {
        int partner = Partner(meter);
        (magnitude, angle) = layout.Type[meter] == MeterType.CurrentMagnitude ? (meter, partner) : (partner, meter);
        return partner >= 0 && (IsApproaching || scan.Target(magnitude) * Math.Sqrt(scan.FullWeight(magnitude)) < WeakSigmas);
    }

    // A meter in use that has the other half of this one's phasor; −1 if there is none.
    private int Partner(int meter)
    {
        for (int other = layout.NextAtTerminal(meter); other != meter; other = layout.NextAtTerminal(other))
        {
            if (layout.Type[other] != layout.Type[meter] && scan.Weight(other) > 0)
            {
                return other;
            }
        }

        return -1;
    }

    private bool IsDirection(int meter) => layout.Type[meter] != MeterType.CurrentMagnitude && Partner(meter) < 0;

    private bool Any(Func<MeterFunctions, int, bool> test)
    {
        foreach (int meter in layout.Nonlinear)
        {
            if (scan.Weight(meter) > 0 && test(this, meter))
            {
                return true;
            }
        }

        return false;
    }
}
