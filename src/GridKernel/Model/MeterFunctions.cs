using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>
/// Any one meter's value, residual and Jacobian row at the current state. Currents and power factors have no derivative at zero current,
/// and several minima far from the solution, so they are handled in stages.
/// </summary>
internal sealed class MeterFunctions(CompiledModel compiled, GridState estimate, ScanReadings readings, WeightSet weights)
{
    /// <summary>A current within this many sigmas of zero has no direction worth the name.</summary>
    private const double WeakSigmas = 3;

    /// <summary>Noise does not take a current this far from zero. A meter that says otherwise is for bad-data analysis.</summary>
    private const double LargeSigmas = 12;

    private readonly MeterLayout layout = compiled.Slots;
    private readonly CurrentSize[] sizes = new CurrentSize[compiled.Slots.Nonlinear.Length == 0 ? 0 : compiled.Meters.Length];
    private GridState state = estimate;

    /// <summary>
    /// While the state is still far off, current phasors count by their components, which are linear, and lone ones are inactive.
    /// </summary>
    public bool IsFirstStage
    {
        get;
        set => (Version, field) = (Version + (value != field && HasStages ? 1 : 0), value);
    }

    /// <summary>Rises whenever the active meters or their functions change.</summary>
    public long Version { get; private set; }

    /// <summary>Whether an ammeter or a power-factor meter is in use, so that there are two stages.</summary>
    public bool HasStages => Any(static (_, _) => true);

    /// <summary>
    /// Whether the minimum that is reached can depend on the start, even a near one. That is so with a lone current angle or a power
    /// factor, since the first stage decides if their currents are strong enough, and with a lone ammeter on a weak current.
    /// </summary>
    public bool DependsOnStart =>
        Any(static (self, meter) => self.Partner(meter) < 0 && (self.IsDirection(meter) || self.ReadsWeakCurrent(meter)));

    /// <summary>Whether a lone ammeter or a power-factor meter is in use. Each reads the same for a flow and its mirror image.</summary>
    public bool HasDirectionlessMeters => Any(static (self, meter) => self.IsDirectionless(meter));

    /// <summary>The power meters cannot tell the direction of a flow below this.</summary>
    public double WeakPower => WeakSigmas * weights.Typical(MeterType.ActivePower);

    /// <summary>
    /// Judges by the state, which must have been aligned with its angle meters, which currents are too weak to have a direction.
    /// </summary>
    public void BeginSecondStage()
    {
        (IsFirstStage, Version) = (false, Version + layout.Nonlinear.Length);
        foreach (int meter in layout.Nonlinear)
        {
            double power = state.Power(layout.Terminal[meter]).Magnitude;
            double along = Meter.IsAngle(layout.Type(meter))
                ? power * Math.Cos(Difference(meter, Quantity(meter).Value))
                : power;
            sizes[meter] = power > LargeSigmas / WeakSigmas * WeakPower ? CurrentSize.Large
                : along < WeakPower ? CurrentSize.NearZero
                : CurrentSize.Small;
        }
    }

    /// <summary>Writes, for each of <see cref="MeterLayout.Nonlinear"/>, how its current has been judged.</summary>
    public void SaveJudgements(Span<byte> saved)
    {
        for (int i = 0; i < saved.Length; i++)
        {
            saved[i] = (byte)sizes[layout.Nonlinear[i]];
        }
    }

    /// <summary>Begins the second stage as it was saved.</summary>
    public void RestoreJudgements(ReadOnlySpan<byte> saved)
    {
        (IsFirstStage, Version) = (false, Version + saved.Length);
        for (int i = 0; i < saved.Length; i++)
        {
            sizes[layout.Nonlinear[i]] = (CurrentSize)saved[i];
        }
    }

    /// <summary>Takes the stage of a whole model, in which this one's meters have these indexes.</summary>
    public void Follow(MeterFunctions whole, int[] meters)
    {
        (IsFirstStage, Version) = (whole.IsFirstStage, Version + 1);
        foreach (int meter in layout.Nonlinear)
        {
            sizes[meter] = whole.sizes[meters[meter]];
        }
    }

    /// <summary>
    /// Deactivates each meter of a direction that has driven its current close to zero, where any direction fits and there is no minimum.
    /// Returns whether there was one.
    /// </summary>
    public bool DeactivateVanishing()
    {
        bool hasVanished = false;
        foreach (int meter in IsFirstStage ? [] : layout.Nonlinear.AsSpan())
        {
            if (sizes[meter] == CurrentSize.Small && weights[meter] > 0 && IsDirection(meter)
                && state.Power(layout.Terminal[meter]).Magnitude < WeakPower / WeakSigmas)
            {
                (sizes[meter], hasVanished) = (CurrentSize.NearZero, true);
            }
        }

        Version += hasVanished ? 1 : 0;
        return hasVanished;
    }

    /// <summary>Whether a meter that has a weight is left out all the same, for now.</summary>
    public bool IsInactive(int meter) =>
        layout.Type(meter) > MeterType.ReactivePower && Partner(meter) < 0
        && (IsFirstStage || (sizes[meter] == CurrentSize.NearZero && IsDirection(meter)));

    public int CountInactive()
    {
        int count = 0;
        foreach (int meter in layout.Nonlinear)
        {
            count += weights[meter] > 0 && IsInactive(meter) ? 1 : 0;
        }

        return count;
    }

    public bool IsDirectionless(int meter) =>
        layout.Type(meter) is MeterType.CurrentMagnitude or MeterType.PowerFactor && Partner(meter) < 0;

    /// <summary>The weight that the meter has in the normal equations.</summary>
    public double ActiveWeight(int meter) => IsInactive(meter) ? 0 : weights[meter];

    /// <summary>The quantity that the meter measures.</summary>
    public Linearization Quantity(int meter)
    {
        int terminal = layout.Terminal[meter], node = state.Layout.NodeOf(terminal);
        return layout.Type(meter) switch
        {
            MeterType.VoltageMagnitude => Linearization.VoltageMagnitude(state.Polar[2 * node]),
            MeterType.VoltageAngle => Linearization.VoltageAngle(state.Polar[(2 * node) + 1]),
            MeterType.ActivePower => Linearization.ActivePower(state.Power(terminal)),
            MeterType.ReactivePower => Linearization.ReactivePower(state.Power(terminal)),
            MeterType.CurrentMagnitude => Linearization.CurrentMagnitude(state.Power(terminal), state.Polar[2 * node]),
            MeterType.CurrentAngle => Linearization.CurrentAngle(state.Power(terminal), state.Polar[(2 * node) + 1]),
            MeterType.PowerFactorAngle => Linearization.PowerFactorAngle(state.Power(terminal)),
            _ => Linearization.PowerFactor(state.Power(terminal)),
        };
    }

    /// <summary>Evaluates at another state from now on. Returns the one to go back to.</summary>
    public GridState EvaluateAt(GridState other)
    {
        (state, other) = (other, state);
        return other;
    }

    /// <summary>The reading minus a value, the short way round for an angle.</summary>
    public double Difference(int meter, double value) => Meter.IsAngle(layout.Type(meter))
        ? Trigonometry.Wrap(readings.Target(meter) - value)
        : readings.Target(meter) - value;

    public double Residual(int meter) => Fitted(meter, out _);

    /// <summary>How the fitted value changes with the power at the meter's terminal.</summary>
    public Complex SlopeByPower(int meter)
    {
        if (layout.Type(meter) is (MeterType.ActivePower or MeterType.ReactivePower) and var type)
        {
            return type == MeterType.ActivePower ? Complex.One : Complex.ImaginaryOne;
        }

        Fitted(meter, out Linearization quantity);
        return quantity.ByPower;
    }

    /// <summary>The largest residual of a meter in use, in its sigmas.</summary>
    public (int Meter, double Sigmas) WorstFit()
    {
        (int worst, double largest) = (-1, -1);
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            double size = weights[meter] > 0 ? Math.Abs(Residual(meter)) * Math.Sqrt(weights[meter]) : -1;
            (worst, largest) = size > largest || worst < 0 ? (meter, size) : (worst, largest);
        }

        return (worst, largest);
    }

    /// <summary>Writes every meter's residual, by slot.</summary>
    public void GetResiduals(Span<double> residuals)
    {
        Span<double> own = residuals[..state.Layout.SlotCount];
        state.Evaluate(own, readings.BySlot[..own.Length]);
        foreach (ref Vector128<double> voltage in MemoryMarshal.Cast<double, Vector128<double>>(own[(2 * state.Layout.FirstVoltage)..]))
        {
            voltage -= Vector128.Round(voltage * Vector128.Create(0, 1 / Math.Tau)) * Math.Tau;
        }

        foreach (int meter in layout.General)
        {
            residuals[layout.Slot[meter]] = Residual(meter);
        }
    }

    /// <summary>The unweighted row, which lasts until the next call.</summary>
    public SparseRow Row(int meter, out double residual)
    {
        residual = Fitted(meter, out Linearization quantity);
        return state.Row(layout.Terminal[meter], quantity);
    }

    /// <summary>
    /// Where a current is above its ammeter's reading, or a power factor below its own, J also curves across the current.
    /// Gauss-Newton drops that term, and then circles round small currents. This gives it as a row, with a weight of 0 if there is none.
    /// </summary>
    public SparseRow CurvatureRow(int meter, out double weight)
    {
        (weight, MeterType type, int terminal) = (0, layout.Type(meter), layout.Terminal[meter]);
        if (type is not (MeterType.CurrentMagnitude or MeterType.PowerFactor) || UsesComponents(meter, out _, out _))
        {
            return default;
        }

        double residual = Fitted(meter, out Linearization along);
        if (type == MeterType.PowerFactor)
        {
            weight = residual * along.Value * ActiveWeight(meter);
            return state.Row(terminal, Linearization.CurrentAngle(state.Power(terminal), 0) with { ByVoltage = Complex.Zero });
        }

        weight = along.Value > 0 ? -residual / along.Value * ActiveWeight(meter) : 0;
        return state.Row(terminal, new(0, along.ByPower * -Complex.ImaginaryOne, new Complex(0, along.Value)));
    }

    private double Fitted(int meter, out Linearization quantity)
    {
        MeterType type = layout.Type(meter);
        if (type <= MeterType.ReactivePower || !UsesComponents(meter, out int magnitude, out int angle))
        {
            quantity = Quantity(meter);

            // Noise can take a reading of an absolute value below zero. Fitted as it stands, it would put a kink at the optimum.
            return type is MeterType.CurrentMagnitude or MeterType.PowerFactor
                ? Math.Max(readings.Target(meter), 0) - quantity.Value
                : Difference(meter, quantity.Value);
        }

        Complex direction = Complex.FromPolarCoordinates(1, readings.Target(angle));
        if (meter == magnitude)
        {
            quantity = Component(angle, direction);
            return readings.Target(meter) - quantity.Value;
        }

        // The component across the reading, as an angle. However short the phasor, it is known no better than the one along it.
        double length = Math.Sqrt(Math.Pow(readings.Target(magnitude), 2) + (weights.Full(angle) / weights.Full(magnitude)));
        quantity = Component(angle, direction * Complex.ImaginaryOne / length);
        return -quantity.Value;
    }

    // The current's component along a direction, which counts from the same reference as this meter of its angle.
    private Linearization Component(int angle, Complex direction)
    {
        int terminal = layout.Terminal[angle], node = state.Layout.NodeOf(terminal);
        return layout.Type(angle) == MeterType.CurrentAngle
            ? Linearization.CurrentAlong(direction, state.Power(terminal), state.Voltage(node))
            : Linearization.LocalCurrentAlong(direction, state.Power(terminal), state.Polar[2 * node]);
    }

    private bool UsesComponents(int meter, out int magnitude, out int angle)
    {
        int partner = Partner(meter);
        (magnitude, angle) = layout.Type(meter) == MeterType.CurrentMagnitude ? (meter, partner) : (partner, meter);
        return partner >= 0 && (IsFirstStage || readings.Target(magnitude) * Math.Sqrt(weights.Full(magnitude)) < WeakSigmas);
    }

    // A meter in use that has the other half of this one's phasor; −1 if there is none.
    private int Partner(int meter)
    {
        for (int other = layout.NextAtTerminal(meter); other != meter; other = layout.NextAtTerminal(other))
        {
            if (Meter.IsAngle(layout.Type(other)) != Meter.IsAngle(layout.Type(meter)) && weights[other] > 0)
            {
                return other;
            }
        }

        return -1;
    }

    private bool IsDirection(int meter) => layout.Type(meter) != MeterType.CurrentMagnitude && Partner(meter) < 0;

    private bool ReadsWeakCurrent(int meter) => readings.Target(meter) < 2 * WeakPower;

    private bool Any(Func<MeterFunctions, int, bool> test)
    {
        foreach (int meter in layout.Nonlinear)
        {
            if (weights[meter] > 0 && test(this, meter))
            {
                return true;
            }
        }

        return false;
    }

    private enum CurrentSize : byte
    {
        Large,
        Small,
        NearZero,
    }
}
