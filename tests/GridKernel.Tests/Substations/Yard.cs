using GridKernel.Survey;
using static GridKernel.DeviceKind;

namespace GridKernel.Tests.Substations;

/// <summary>
/// A generator at A feeds the busbars B1 and B2 by a line each, and they have a coupler. B1 has two loads and a capacitor. B2 has a
/// converter, and a transformer to C, which has a load and a compensator.
/// </summary>
internal sealed class Yard
{
    public static readonly NodeBreakerNetwork Network = new(
        100,
        [new("A") { IsReference = true }, new("B1"), new("B2"), new("C"), new("bay"), new("line end")],
        [new("coupler", "B1", "B2"), new("disconnector", "B2", "bay"), new("breaker", "bay", "line end")],
        [
            new("line 1", "A", "B1", 0.01, 0.05) { Charging = 0.04 }, new("line 2", "A", "line end", 0.02, 0.12) { Charging = 0.08 },
            new("transformer", "B2", "C", 0, 0.05)
            {
                TapChangers = [new("tap", -8, [.. Enumerable.Range(-8, 17).Select(step => new TapStep(1 + (0.0125 * step), 0))], 0)],
            },
        ],
        [
            new("generator", DeviceKind.Generator, "A") { VoltageSetpoint = 1.02 },
                new("load 1", Load, "B1") { ActivePower = 60, ReactivePower = 20 },
            new("load 2", Load, "B1") { ActivePower = 45, ReactivePower = 10 }, new("capacitor", Shunt, "B1") { Susceptance = 30 },
            new("converter", Converter, "B2") { ActivePower = -25, ReactivePower = 12 }, new("load 3", Load, "C") { ActivePower = 70 },
            new("compensator", Compensator, "C") { ReactivePower = -15 },
        ]);

    /// <param name="options">Null for the defaults.</param>
    /// <param name="metered">The equipment with P and Q meters; all if none is named.</param>
    public Yard(EstimatorOptions options = null, params string[] metered)
    {
        metered = metered.Length > 0 ? metered
            : [.. Network.Branches.Select(own => own.Id), .. Network.Devices.Select(own => own.Id), "coupler", "breaker"];
        Meters =
        [
            .. Enumerable.Range(0, 4).Select(node => new NodeMeter(MeterType.VoltageMagnitude, new(PlaceKind.Node, node), 0.002)),
            .. metered.Select(At).SelectMany(place => SwitchedGrid.Powers(place.Kind, place.Index)),
        ];
        (Estimator, Readings) = (new NodeBreakerEstimator(Network, Meters, options), Truth().Read(Meters));
    }

    public NodeMeter[] Meters { get; }

    public NodeBreakerEstimator Estimator { get; }

    public double[] Readings { get; set; }

    public double[] Magnitudes { get; } = new double[Network.Nodes.Length];

    public double[] Angles { get; } = new double[Network.Nodes.Length];

    public static MeterPlace At(string id) => Network.FindEquipment(id).Value;

    public static SwitchedGrid Truth(params string[] open) =>
        SwitchedGrid.Solve(Network, [.. Network.Switches.Select(own => !open.Contains(own.Id))]);

    public int MeterOf(string id, MeterType type = MeterType.ActivePower) =>
        Array.FindIndex(Meters, meter => meter.Place == At(id) && meter.Type == type);

    public EstimationResult Estimate(StartFrom start = StartFrom.Cold) => Estimator.Estimate(Readings, Magnitudes, Angles, start);

    public void AssertState(SwitchedGrid truth) => Assert.All(Enumerable.Range(0, Angles.Length), node =>
    {
        Assert.Equal(truth.Voltage(node).Magnitude, Magnitudes[node], 1e-6);
        Assert.Equal(truth.Voltage(node).Angle, Angles[node], 1e-4);
    });
}
