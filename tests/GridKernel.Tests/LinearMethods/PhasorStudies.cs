using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.LinearMethods;

internal static class PhasorStudies
{
    public static readonly EstimatorOptions Linear = new() { Method = EstimationMethod.Linear }, Plain =
        Linear with { BadData = BadDataMode.Off };

    public static readonly MeterType[] Voltage = [MeterType.VoltageMagnitude, MeterType.VoltageAngle];

    public static readonly MeterType[] Current = [MeterType.CurrentMagnitude, MeterType.CurrentAngle];

    /// <summary>The voltage at every bus and the currents at both ends of every branch, each magnitude followed by its angle.</summary>
    public static Study EveryPhasor(this Study study) =>
        study with { Meters = [.. study.AtBuses(Voltage), .. study.AtFromEnds(Current), .. study.AtToEnds(Current)] };

    /// <summary>A generated grid at its power flow, with as few units as its zero injections allow.</summary>
    public static Study FewestPhasors(int busCount, int seed)
    {
        Study study = Study.Solved(GridGenerator.Generate(busCount, seed));
        Meter[] zeros = Meter.ZeroInjections(study.Network);
        return study with { Meters = [.. PhasorPlacement.Find(study.Network, zeros).Meters, .. zeros] };
    }

    /// <summary>Noisy readings, with all angles turned. Exact meters read 0.</summary>
    public static double[] Frame(this Study study, Random random, double turn = 0) =>
    [
        .. study.Noisy(random).Zip(study.Meters, (reading, meter) =>
            meter.Sigma == 0 ? 0 : Meter.IsAngle(meter.Type) ? Math.IEEERemainder(reading + turn, 360) : reading),
    ];
}
