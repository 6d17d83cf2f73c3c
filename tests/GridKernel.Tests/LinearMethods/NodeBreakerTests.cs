using GridKernel.Survey;
using GridKernel.Tests.Substations;

namespace GridKernel.Tests.LinearMethods;

public class NodeBreakerTests
{
    [Fact]
    public void The_dc_estimate_is_that_of_the_bus_branch_equivalent() => Property.ForSizes(10, 30, (size, random) =>
    {
        var options = new EstimatorOptions { Method = EstimationMethod.Dc, Threshold = 1e3 };
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(size, random);
        NodeMeter[] meters = SwitchedGrid.PlaceMeters(network, 0.7, random);
        SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, 0, random);
        (double[] readings, double[] angles) = (truth.Read(meters, random), new double[network.Nodes.Length]);
        var estimator = new NodeBreakerEstimator(network, meters, options);
        EstimationResult result = estimator.Estimate(readings, new double[angles.Length], angles);
        (Estimator other, EstimationResult expected) = BusBranchEquivalent.Estimate(truth.Topology, meters, readings, options);
        Assert.Equal((EstimationStatus.Complete, expected.DegreesOfFreedom), (result.Status, result.DegreesOfFreedom));
        Assert.All(angles.Index(), node => Assert.Equal(other.GetBus(truth.Topology.BusOfNode(node.Index)).Angle, node.Item, 1e-6));
        Assert.All(meters.Index(), meter =>
            Assert.Equal(meter.Item.Type != MeterType.ActivePower, estimator.GetMeter(meter.Index).Status == MeterStatus.Ignored));
    }, runs: 15);

    [Fact]
    public void The_linear_method_finds_a_bad_phasor_and_ignores_powers() => Property.ForSizes(10, 30, (size, random) =>
    {
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(size, random);
        SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, 0, random);
        NodeMeter[] powers = [.. SwitchedGrid.PlaceMeters(network, 1, random).Where(meter => meter.Type > MeterType.VoltageAngle)];
        (NodeMeter Meter, double Reading)[] all =
        [
            .. Enumerable.Range(0, 3 * network.Nodes.Length).Select(i => i / 3).SelectMany(node => new[]
            {
                (new NodeMeter(MeterType.VoltageMagnitude, new(PlaceKind.Node, node), 0.004), truth.Voltage(node).Magnitude),
                (new NodeMeter(MeterType.VoltageAngle, new(PlaceKind.Node, node), 0.06), truth.Voltage(node).Angle),
            }),
            .. powers.Zip(truth.Read(powers, random)),
        ];
        all[1].Reading += 5;
        var estimator = new NodeBreakerEstimator(network, [.. all.Select(own => own.Meter)], PhasorStudies.Linear);
        double[] angles = new double[network.Nodes.Length];
        EstimationResult result = estimator.Estimate([.. all.Select(own => own.Reading)], new double[angles.Length], angles);
        Assert.Equal((1, MeterStatus.Bad), (result.BadCount, estimator.GetMeter(1).Status));
        Assert.All(Enumerable.Range(all.Length - powers.Length, powers.Length),
            meter => Assert.Equal(MeterStatus.Ignored, estimator.GetMeter(meter).Status));

        // The magnitude of the bad phasor stays in, and is 1 − cos 5° short along its axis, which is within a sigma.
        Assert.All(angles.Index(), node => Assert.Equal(truth.Voltage(node.Index).Angle, node.Item, 0.06));
    }, runs: 15);

    [Fact]
    public void A_phasor_on_one_busbar_observes_the_other_across_a_coupler_with_power_meters()
    {
        SwitchedGrid truth = Yard.Truth();
        (double magnitude, double angle) = truth.Voltage(1);
        NodeMeter[] powers = SwitchedGrid.Powers(PlaceKind.SwitchFrom, Yard.At("coupler").Index);
        NodeMeter[] meters =
        [
            new(MeterType.VoltageMagnitude, new(PlaceKind.Node, 1), 0.004), new(MeterType.VoltageAngle, new(PlaceKind.Node, 1), 0.06),
            new(MeterType.VoltageMagnitude, new(PlaceKind.Node, 2), 0.004), new(MeterType.VoltageAngle, new(PlaceKind.Node, 2), 0.06),
            .. powers,
        ];
        var estimator = new NodeBreakerEstimator(Yard.Network, meters, PhasorStudies.Linear);
        (double[] magnitudes, double[] angles) = (new double[Yard.Network.Nodes.Length], new double[Yard.Network.Nodes.Length]);

        estimator.Estimate([magnitude, angle, double.NaN, double.NaN, .. truth.Read(powers)], magnitudes, angles);
        Assert.Equal(magnitude, magnitudes[2], 1e-9);
        Assert.Equal(angle, angles[2], 1e-9);

        estimator.Estimate([magnitude - 0.002, angle, magnitude + 0.002, angle, .. truth.Read(powers)], magnitudes, angles);
        Assert.All(magnitudes[1..3], own => Assert.Equal(magnitude, own, 1e-6));
        Assert.Equal(MeterStatus.Ignored, estimator.GetMeter(4).Status);
    }
}
