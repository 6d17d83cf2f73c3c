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
}
