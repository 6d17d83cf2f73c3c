using System.Numerics;
using GridKernel.Survey;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Substations;

public class SwitchingProperties
{
    private static readonly EstimatorOptions Plain = new() { BadData = BadDataMode.Off, Threads = 1 };

    // One estimator lives through all the scans, so that what it keeps from earlier switchings is tested too.
    [Fact]
    public void Under_random_switching_the_estimate_is_that_of_the_bus_branch_equivalent() => Property.ForSizes(10, 30, (size, random) =>
    {
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(size, random);
        NodeMeter[] meters = SwitchedGrid.PlaceMeters(network, 0.7, random);
        var estimator = new NodeBreakerEstimator(network, meters, Plain);
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        foreach (double chance in (double[])[0, 0.003, 0.003, 0.01, 0.05, 0.05, 0])
        {
            SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, chance, random);
            double[] readings = [.. truth.Read(meters, random).Select((own, i) => i >= size && random.Next(50) == 0 ? double.NaN : own)];
            estimator.SetSwitches(truth.Closed);
            EstimationResult result = estimator.Estimate(readings, magnitudes, angles, (StartFrom)(2 * random.Next(2)));
            (Estimator other, EstimationResult expected) = BusBranchEquivalent.Estimate(truth.Topology, meters, readings, Plain);
            Assert.Equal(expected.HasEstimate, result.HasEstimate);
            for (int node = 0; node < angles.Length && result.HasEstimate; node++)
            {
                BusValues bus = other.GetBus(truth.Topology.BusOfNode(node));
                Assert.Equal(bus.Angle, angles[node], 1e-4);
                Assert.True(double.IsNaN(bus.Angle) || Math.Abs(bus.Magnitude - magnitudes[node]) < 1e-6);
            }

            if (chance == 0)
            {
                Assert.True(result.HasEstimate);
                Assert.Equal(expected.Objective, result.Objective, 1e-5);
                Assert.Equal(expected.DegreesOfFreedom, result.DegreesOfFreedom);
            }
        }
    });

    [Fact]
    public void Exact_readings_at_any_terminals_give_back_every_flow_that_they_determine() => Property.ForSizes(10, 20, (size, random) =>
    {
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(size, random);
        NodeMeter[] meters = MetersEverywhere(network, random);
        var estimator = new NodeBreakerEstimator(network, meters, new() { Threads = 1 });
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        foreach (double chance in (double[])[0, 0.003, 0.03, 0])
        {
            SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, chance, random);
            estimator.SetSwitches(truth.Closed);
            EstimationResult result = estimator.Estimate(truth.Read(meters), magnitudes, angles, StartFrom.Previous);
            Assert.True(result is { HasEstimate: true, Objective: < 0.01, BadCount: 0, SuspectCount: 0, ModelErrorCount: 0 }, $"{result}");
            Assert.False(result.IsDoubtful, $"{result}");
            foreach (MeterPlace place in Terminals(network).Where(place => double.IsFinite(magnitudes[network.NodeOf(place)])))
            {
                Complex power = estimator.GetPower(place);
                bool mayBeUnknown = Complex.IsNaN(power) && !meters.Any(meter => meter.Place == place);
                Assert.True(mayBeUnknown || (power - truth.Power(place)).Magnitude < 0.01, $"{place}: {power}, not {truth.Power(place)}");
            }
        }
    }, runs: 30);

    // Each scan may raise an alarm at the stated rate, and J is above its limit as often.
    [Fact]
    public void Clean_scans_with_meters_on_switches_raise_few_alarms() => Seeds.AssertRate(150, 0.02, (_, random) =>
    {
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(12, random);
        NodeMeter[] meters = MetersEverywhere(network, random);
        SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, 0.02, random);
        EstimationResult result = new SwitchTrial(truth, meters, truth.Read(meters, random), []).Estimate().Result;
        Assert.True(result is { HasEstimate: true, IsDoubtful: false, BadCount: 0, SuspectCount: 0, ModelErrorCount: 0 }, $"{result}");
        Assert.InRange(result.Objective, 0, result.ChiSquareLimit);
    });

    private static NodeMeter[] MetersEverywhere(NodeBreakerNetwork network, Random random) =>
    [
        .. SwitchedGrid.PlaceMeters(network, 0.7, random),
        .. Terminals(network).Where(_ => random.Next(8) == 0).SelectMany(place => SwitchedGrid.Powers(place.Kind, place.Index)),
    ];

    private static IEnumerable<MeterPlace> Terminals(NodeBreakerNetwork network) =>
        from kind in Enum.GetValues<PlaceKind>()
        where kind >= PlaceKind.Device
        from index in Enumerable.Range(0, network.Switches.Length)
        where network.Has(new(kind, index))
        select new MeterPlace(kind, index);
}
