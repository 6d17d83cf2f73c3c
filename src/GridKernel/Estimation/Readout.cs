using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Estimation;

/// <summary>
/// Turns the solved model into the caller's terms: buses, branches and meters, in file units, with NaN for what is not known.
/// </summary>
internal sealed class Readout(MethodDriver driver)
{
    private const double Degrees = 180 / Math.PI;

    private readonly MeasurementModel model = driver.Model;
    private readonly CompiledModel compiled = driver.Model.Compiled;
    private readonly GridLayout grid = driver.Model.State.Layout;
    private readonly ObservabilityAnalysis observability = driver.Model.Observability;

    public void WriteState(Span<double> magnitudes, Span<double> angles)
    {
        ReadOnlySpan<double> polar = model.State.Polar.Span;
        int[] nodeOfBus = compiled.Ordering.NodeOfBus;
        (bool[] isSolved, BusStatus[] status) = (observability.IsSolved, observability.Status);
        for (int bus = 0; bus < nodeOfBus.Length; bus++)
        {
            magnitudes[bus] = isSolved[bus] ? polar[2 * nodeOfBus[bus]] : double.NaN;
            angles[bus] = status[bus] == BusStatus.Estimated ? Unpinned(polar[(2 * nodeOfBus[bus]) + 1]) * Degrees : double.NaN;
        }
    }

    public BusObservability Observability(int bus) => new()
    {
        Status = observability.Status[bus],
        Island = observability.IsSolved[bus] ? observability.IslandOf[bus] : null,
        IsReference = IsHeld(bus) && observability.Status[bus] == BusStatus.Estimated,
    };

    public BusValues Bus(int bus, bool sigmas)
    {
        int node = compiled.Ordering.NodeOfBus[bus];
        (Complex voltage, Complex power) = (Values(grid.FirstVoltage + node, sigmas), InMva(Values(node, sigmas)));
        double angle = observability.Status[bus] != BusStatus.Estimated ? double.NaN
            : sigmas && IsHeld(bus) ? 0
            : voltage.Imaginary * Degrees;
        return new BusValues(voltage.Real, angle, power.Real, power.Imaginary);
    }

    public BranchValues Branch(int branch, bool sigmas)
    {
        int terminal = grid.FromTerminal(branch);
        (Complex from, Complex to) = (InMva(Values(terminal, sigmas)), InMva(Values(terminal ^ 1, sigmas)));
        return new BranchValues(from.Real, from.Imaginary, to.Real, to.Imaginary);
    }

    public MeterEstimate Meter(int meter)
    {
        double unit = compiled.Slots.Unit(meter), sigma = model.Weights.Sigmas[meter];
        double estimate = IsKnown(meter) ? driver.Quantity(meter) : double.NaN;
        double residual = model.Readings.IsPresent[meter] ? model.Functions.Difference(meter, estimate) : double.NaN;
        bool isAngle = GridKernel.Meter.IsAngle(compiled.Slots.Type(meter));
        var result = new MeterEstimate
        {
            Status = !model.Readings.IsPresent[meter] ? MeterStatus.Missing
                : model.Functions.ActiveWeight(meter) > 0 ? MeterStatus.Used
                : MeterStatus.Ignored,

            // An angle is given in the same turn as its reading.
            Estimate = (isAngle && double.IsFinite(residual) ? model.Readings.Target(meter) - residual : estimate) / unit,
            Residual = residual / unit,
            NormalizedResidual = double.NaN,
            Sensitivity = double.NaN,
            ErrorEstimate = double.NaN,
            ErrorSigma = double.NaN,
            SmallestIdentifiableError = double.NaN,
        };
        if (driver.Verdicts is not { } findings)
        {
            return result;
        }

        if (findings.Contains(compiled.Slots.Slot[meter]))
        {
            Finding finding = findings[compiled.Slots.Slot[meter]];
            sigma = 1 / (Math.Sqrt(model.Weights.Full(meter)) * unit);
            return result with
            {
                Status = finding.IsSuspect ? MeterStatus.Suspect : MeterStatus.Bad,
                NormalizedResidual = finding.Significance,
                Sensitivity = model.Weights.Noise(meter) / finding.Variance,
                ErrorEstimate = finding.Size * sigma,
                ErrorSigma = Math.Sqrt(finding.Variance) * sigma,
                SmallestIdentifiableError = ResidualAnalysis.Reliable * Math.Sqrt(finding.Variance) * sigma,
            };
        }

        (double sensitivity, double normalized, double weighted) = driver.Test(meter);
        return result.Status != MeterStatus.Used || sigma == 0 ? result : result with
        {
            Status = sensitivity == 0 ? MeterStatus.Critical : MeterStatus.Used,
            NormalizedResidual = sensitivity == 0 ? double.NaN : normalized,
            Sensitivity = sensitivity,
            SmallestIdentifiableError = ResidualAnalysis.Reliable * weighted / Math.Sqrt(sensitivity),
        };
    }

    // A pin lets a reference angle of 0 move by about 1e-100, which would show.
    private static double Unpinned(double angle) => Math.Abs(angle) < 1e-60 ? 0 : angle;

    // A complex product would spread an unknown Q to P.
    private Complex InMva(Complex power) => new(power.Real * compiled.Network.BaseMva, power.Imaginary * compiled.Network.BaseMva);

    private bool IsHeld(int bus) => observability.IsAngleFixed[bus] || model.Angles.Held.Contains(bus);

    private Complex Values(int terminal, bool sigmas)
    {
        if (!IsDetermined(terminal))
        {
            return Complex.NaN;
        }

        if (sigmas)
        {
            return new Complex(driver.Sigma(2 * terminal), driver.Sigma((2 * terminal) + 1));
        }

        int node = grid.NodeOf(terminal);
        return terminal < grid.FirstVoltage
            ? driver.Power(terminal) + Complex.Zero
            : new Complex(model.State.Polar[2 * node], Unpinned(model.State.Polar[(2 * node) + 1]));
    }

    private bool IsKnown(int meter)
    {
        int terminal = compiled.Slots.Terminal[meter];
        MeterType type = compiled.Slots.Type(meter);
        if (type is MeterType.VoltageAngle or MeterType.CurrentAngle
            && observability.Status[compiled.MeterBus[meter]] != BusStatus.Estimated)
        {
            return false;
        }

        // A voltage meter behind an open breaker does not see its bus, and no current has no direction.
        return IsDetermined(terminal) && type switch
        {
            MeterType.VoltageMagnitude or MeterType.VoltageAngle => compiled.Meters[meter].Branch is not int branch || !IsOpen(
                grid.FromTerminal(branch) ^ (compiled.Network.FromIndex[branch] == compiled.MeterBus[meter] ? 0 : 1)),
            MeterType.CurrentAngle or MeterType.PowerFactor or MeterType.PowerFactorAngle => driver.Power(terminal) != Complex.Zero,
            _ => true,
        };
    }

    // Whether all the voltages that a terminal's values depend on are solved, in one island.
    private bool IsDetermined(int terminal)
    {
        int island = IslandOf(grid.NodeOf(terminal));
        if (terminal >= grid.FirstVoltage)
        {
            return island >= 0;
        }

        Admittances admittances = model.State.Admittances;
        if (terminal >= grid.FirstEnd)
        {
            return IsOpen(terminal)
                || (island >= 0
                    && (admittances.Far(terminal - grid.FirstEnd) == Complex.Zero || IslandOf(grid.NodeOf(terminal ^ 1)) == island));
        }

        for (int entry = grid.Neighbourhoods.Start[terminal]; entry < grid.Neighbourhoods.Start[terminal + 1]; entry++)
        {
            if (admittances.Buses[entry] != Complex.Zero && IslandOf(grid.Neighbourhoods.Members[entry]) != island)
            {
                return false;
            }
        }

        return island >= 0;
    }

    private bool IsOpen(int end) =>
        model.State.Admittances.Own(end - grid.FirstEnd) == Complex.Zero
            && model.State.Admittances.Far(end - grid.FirstEnd) == Complex.Zero;

    private int IslandOf(int node) => observability.IslandOf[compiled.Ordering.BusOfNode[node]];
}
