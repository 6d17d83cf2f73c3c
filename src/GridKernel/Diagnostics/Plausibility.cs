using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>Knows a reading that no working network could give, whatever the other meters say.</summary>
internal sealed class Plausibility(MeasurementModel model)
{
    /// <summary>No grid works outside these voltages, in p.u.</summary>
    public const double LowestNormal = 0.5, HighestNormal = 1.5;

    /// <summary>No energized bus has a voltage outside these, even in a collapse.</summary>
    public const double LowestVoltage = 0.2, HighestVoltage = 2;

    /// <summary>Insulation fails at this voltage, so a state above it is more likely the work of a gross error than true.</summary>
    private const double ExcessiveVoltage = 1.4;

    /// <summary>The square of a voltage that is 20% high, rounded up.</summary>
    private const double HighestSquare = 1.5;

    /// <summary>Noise takes no reading further than so many sigmas past a limit.</summary>
    private const double NoiseSigmas = 6;

    private readonly int[] voltmeters = [.. Enumerable.Range(0, model.Compiled.Meters.Length)
        .Where(meter => model.Compiled.Meters[meter].Type == MeterType.VoltageMagnitude)];

    public static bool IsNormal(double magnitude) => magnitude is >= LowestNormal and <= HighestNormal;

    /// <summary>Whether a meter is a voltmeter that reads what no energized bus has.</summary>
    public static bool ReadsDead(MeasurementModel model, int meter) =>
        model.Compiled.Slots.Type(meter) == MeterType.VoltageMagnitude && model.Readings.Target(meter) < LowestVoltage;

    /// <summary>How far a reading is from what its meter would show in an idle network.</summary>
    public double Excess(int meter) =>
        model.Readings.Target(meter) - (model.Compiled.Slots.Type(meter) == MeterType.VoltageMagnitude ? 1 : 0);

    /// <summary>Whether the true value would be plausible if a reading had this error, in sigmas.</summary>
    public bool CanErrBy(int meter, double error) =>
        !IsImplausible(meter, model.Readings.Target(meter) - (error / Math.Sqrt(model.Weights.Full(meter))));

    /// <summary>
    /// Whether a voltage is implausible that is in use, or may have cost its bus. Least squares may follow it to a collapsed state that
    /// fits nearly as well.
    /// </summary>
    public bool HasImplausibleVoltmeter()
    {
        foreach (int meter in voltmeters)
        {
            if (model.Readings.Target(meter) is < LowestVoltage or > HighestVoltage && !CanErrBy(meter, 0)
                && (model.Weights[meter] > 0 || (model.Observability.WeakCount > 0 && model.Readings.IsPresent[meter])))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a voltmeter in use is so far from the state that one of them is no working voltage.</summary>
    public bool HasHugeVoltageResidual()
    {
        foreach (int meter in voltmeters)
        {
            if (model.Weights[meter] > 0 && Math.Abs(model.Functions.Residual(meter)) > DivergenceTest.LongStep)
            {
                return true;
            }
        }

        return false;
    }

    public bool HasExcessiveVoltage() => !IsWithin(double.NegativeInfinity, ExcessiveVoltage);

    /// <summary>
    /// Refuses a state far from normal that was reached by overruling the voltmeters: three or more, and more than confirm it.
    /// Powers that are all in the wrong unit agree on such a state.
    /// </summary>
    /// <param name="findings">Null at a state that has not converged, where no meter has been judged.</param>
    public Outcome CheckVoltmeters(Findings? findings)
    {
        (int overruled, int confirming, int first) = (0, 0, 0);
        foreach (int meter in findings is not { Count: <= 2 } && !IsWithin(LowestNormal, HighestNormal) ? voltmeters : [])
        {
            bool isAccused = findings?.Contains(model.Compiled.Slots.Slot[meter]) ?? model.Readings.IsPresent[meter],
                readsNormal = IsNormal(model.Readings.Target(meter));
            if ((isAccused || model.Weights[meter] > 0)
                && !IsNormal(model.State.Polar[2 * model.State.Layout.NodeOf(model.Compiled.Slots.Terminal[meter])]))
            {
                first = isAccused && readsNormal && overruled++ == 0 ? meter : first;
                confirming += readsNormal ? 0 : 1;
            }
        }

        return overruled > Math.Max(confirming, 2)
            ? new Outcome(EstimationStatus.NotConverged, model.Compiled.MeterBus[first], first)
            : Outcome.Converged;
    }

    private bool IsWithin(double lowest, double highest)
    {
        ReadOnlySpan<double> polar = model.State.Polar.Span;
        foreach (int node in model.Compiled.Ordering.NodeOfBus)
        {
            if (polar[2 * node] < lowest || polar[2 * node] > highest)
            {
                return false;
            }
        }

        return true;
    }

    private bool IsImplausible(int meter, double reading)
    {
        double slack = NoiseSigmas / Math.Sqrt(model.Weights.Full(meter));
        return model.Compiled.Slots.Type(meter) switch
        {
            var type when Meter.IsAngle(type) => false,
            MeterType.VoltageMagnitude => reading < LowestVoltage - slack || reading > HighestVoltage + slack,
            MeterType.PowerFactor => Math.Abs(reading - 0.5) > 0.5 + slack,
            _ => Math.Abs(reading) > Capability(model.Compiled.Slots.Terminal[meter]) + slack,
        };
    }

    // The power that would flow with every voltage 20% high and at its worst angle.
    private double Capability(int terminal)
    {
        GridLayout grid = model.State.Layout;
        Admittances admittances = model.State.Admittances;
        if (terminal >= grid.FirstEnd)
        {
            return HighestSquare * (admittances.Own(terminal - grid.FirstEnd).Magnitude
                + admittances.Far(terminal - grid.FirstEnd).Magnitude);
        }

        double sum = 0;
        for (int entry = grid.Neighbourhoods.Start[terminal]; entry < grid.Neighbourhoods.Start[terminal + 1]; entry++)
        {
            sum += admittances.Buses[entry].Magnitude;
        }

        return HighestSquare * sum;
    }
}
