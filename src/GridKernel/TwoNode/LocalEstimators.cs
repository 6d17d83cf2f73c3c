using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.TwoNode;

/// <summary>
/// Fits each bus's voltage to its own meters, on its two-node equivalent. It only reads the model, so buses run in parallel.
/// </summary>
internal sealed class LocalEstimators
{
    /// <summary>A fit of two unknowns that takes more has no minimum nearby.</summary>
    private const int MostIterations = 30;

    /// <summary>
    /// A fit that is less certain than this, or ends twice as far from its start, says nothing. In radians, or as a share.
    /// </summary>
    private const double Uninformative = 0.2;

    /// <summary>
    /// An equivalent turns an error in the centre's injection into one in the voltage, as a share of V·b·Vₗ, which is about P.
    /// Where that share is above this, the local results are noise, and grow from round to round.
    /// </summary>
    private const double LargestError = 0.1;

    private readonly MeasurementModel model;
    private readonly Cliques metersOfBus;

    public LocalEstimators(MeasurementModel model)
    {
        this.model = model;
        CompiledModel compiled = model.Compiled;
        int[] local = [.. Enumerable.Range(0, compiled.Meters.Length).Where(meter => IsLocal(compiled.Meters[meter]))];
        int[] buses = [.. local.Select(meter => compiled.MeterBus[meter])];
        metersOfBus = Cliques.Group(compiled.Meters.Length, compiled.Network.Buses.Length, buses, local);
    }

    /// <summary>
    /// Whether a meter is its bus's, and not the centre's. An absolute angle or an exact value means nothing on an equivalent.
    /// </summary>
    public static bool IsLocal(Meter meter) => meter.Sigma > 0 && (meter.Type == MeterType.VoltageMagnitude
        || (meter.Branch is null && meter.Type is not (MeterType.VoltageAngle or MeterType.CurrentAngle)));

    /// <summary>Fits both unknowns if the equivalent and the meters allow, and otherwise the magnitude to any voltmeters.</summary>
    /// <param name="bus">Its index.</param>
    /// <param name="magnitude">The centre's estimate.</param>
    /// <param name="equivalent">At the centre's estimate.</param>
    /// <param name="injectionSigma">The standard deviation of the centre's estimate of the complex injection, in p.u.</param>
    public LocalResult Fit(int bus, double magnitude, TwoNodeEquivalent equivalent, double injectionSigma)
    {
        bool isUsable = injectionSigma < LargestError * Math.Abs(equivalent.Source) * magnitude && SeesLevel(bus);
        (double fitted, double turn) = (magnitude, 0);
        for (int iteration = 0; isUsable && iteration < MostIterations; iteration++)
        {
            Complex power = equivalent.Power(fitted, equivalent.Angle + turn), own = equivalent.OwnPower(fitted);
            (Complex byMagnitude, Complex byAngle) = (power + own, Complex.ImaginaryOne * (power - own));
            double gain00 = 0, gain01 = 0, gain11 = 0, gradient0 = 0, gradient1 = 0;
            foreach (int meter in metersOfBus[bus])
            {
                Linearization quantity = Quantity(model.Compiled.Slots.Type(meter), power, fitted);
                Complex byPower = Complex.Conjugate(quantity.ByPower);
                (double row0, double row1) = ((byPower * byMagnitude).Real + quantity.ByVoltage.Real, (byPower * byAngle).Real);
                double weight = model.Functions.ActiveWeight(meter) / (model.Weights.IsConstraint(meter) ? model.Weights.Noise(meter) : 1);
                double residual = model.Functions.Difference(meter, quantity.Value);
                gain00 += weight * row0 * row0;
                gain01 += weight * row0 * row1;
                gain11 += weight * row1 * row1;
                (gradient0, gradient1) = (gradient0 + (weight * row0 * residual), gradient1 + (weight * row1 * residual));
            }

            double determinant = (gain00 * gain11) - (gain01 * gain01);
            double step0 = ((gain11 * gradient0) - (gain01 * gradient1)) / determinant,
                step1 = ((gain00 * gradient1) - (gain01 * gradient0)) / determinant;
            (fitted, turn) = (fitted * (1 + step0), turn + step1);
            isUsable = determinant > 1e-12 * gain00 * gain11 && determinant * Uninformative * Uninformative > Math.Max(gain00, gain11)
                && Math.Max(Math.Abs((fitted / magnitude) - 1), Math.Abs(turn)) < 2 * Uninformative;
            if (isUsable && Math.Max(Math.Abs(step0), Math.Abs(step1)) < 1e-8)
            {
                return new LocalResult(fitted, fitted * Math.Sqrt(gain11 / determinant), turn, Math.Sqrt(gain00 / determinant));
            }
        }

        return FitMagnitude(bus);
    }

    private static Linearization Quantity(MeterType type, Complex power, double magnitude) => type switch
    {
        MeterType.VoltageMagnitude => Linearization.VoltageMagnitude(magnitude),
        MeterType.ActivePower => Linearization.ActivePower(power),
        MeterType.ReactivePower => Linearization.ReactivePower(power),
        MeterType.CurrentMagnitude => Linearization.CurrentMagnitude(power, magnitude),
        MeterType.PowerFactorAngle => Linearization.PowerFactorAngle(power),
        _ => Linearization.PowerFactor(power),
    };

    // From P and Q alone, a magnitude would tell of the equivalent and not of the bus.
    private bool SeesLevel(int bus)
    {
        foreach (int meter in metersOfBus[bus])
        {
            if (model.Compiled.Slots.Type(meter) is MeterType.VoltageMagnitude or MeterType.CurrentMagnitude
                && model.Weights[meter] > 0)
            {
                return true;
            }
        }

        return false;
    }

    private LocalResult FitMagnitude(int bus)
    {
        double sum = 0, total = 0;
        foreach (int meter in metersOfBus[bus])
        {
            double weight = model.Compiled.Slots.Type(meter) == MeterType.VoltageMagnitude ? model.Weights[meter] : 0;
            (sum, total) = (sum + (weight * model.Readings.Target(meter)), total + weight);
        }

        return total > 0 ? LocalResult.None with { Magnitude = sum / total, MagnitudeSigma = 1 / Math.Sqrt(total) } : LocalResult.None;
    }
}

/// <summary>A local estimate, with NaN for what the bus's meters do not determine.</summary>
/// <param name="Magnitude">In p.u.</param>
/// <param name="MagnitudeSigma">Its standard deviation on the equivalent.</param>
/// <param name="Turn">The change of the angle, in radians.</param>
/// <param name="TurnSigma">Its standard deviation on the equivalent.</param>
internal readonly record struct LocalResult(double Magnitude, double MagnitudeSigma, double Turn, double TurnSigma)
{
    public static LocalResult None => new(double.NaN, double.NaN, double.NaN, double.NaN);
}
