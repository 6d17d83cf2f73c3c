using GridKernel.Survey;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Substations;

/// <summary>Rings and breaker-and-a-half strings whose only power meters are on the breakers.</summary>
public class LoopMeterTests
{
    [Fact]
    public void Breaker_meters_alone_give_the_state_within_its_stated_sigmas() => Seeds.AssertRate(60, 0.01, (seed, random) =>
    {
        SwitchTrial trial = Draw(seed, random);
        (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate();
        Assert.True(
            result is { Status: EstimationStatus.Complete, IsDoubtful: false, BadCount: 0, SuspectCount: 0, ModelErrorCount: 0 },
            $"{result}");
        AssertCovered(trial, estimator);
    });

    [Fact]
    public void A_bad_breaker_meter_is_blamed_and_leaves_the_state_right() => Seeds.AssertRate(60, 0.02, (seed, random) =>
    {
        SwitchTrial trial = Draw(seed, random);
        int meter = random.Next(trial.Truth.Topology.Source.Substations.Length, trial.Meters.Length);
        trial.Readings[meter] += 60;
        (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate();
        Assert.True(estimator.GetMeter(meter).Status is MeterStatus.Bad or MeterStatus.Suspect, $"{result}");
        Assert.True(result.BadCount <= (estimator.GetMeter(meter).Status == MeterStatus.Bad ? 1 : 0), "A good meter is called bad.");
        if (!result.IsDoubtful)
        {
            AssertCovered(trial, estimator);
        }
    });

    [Fact]
    public void Any_metered_breaker_opens_without_allocating_unless_that_splits_a_bus() => Property.ForSizes(0, 1000, (seed, random) =>
    {
        SwitchTrial trial = Draw(seed, random);
        (NodeBreakerNetwork network, int buses) = (trial.Truth.Topology.Source, trial.Truth.Topology.Network.Buses.Length);
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        var estimator = new NodeBreakerEstimator(network, trial.Meters, new() { Threads = 1 });
        SwitchedGrid[] opened =
        [
            .. Enumerable.Range(0, network.Switches.Length)
                .Select(open => SwitchedGrid.Solve(network, [.. trial.Truth.Closed.Select((_, i) => i != open)]))
                .Where(truth => truth?.Topology.Network.Buses.Length == buses),
        ];
        bool IsPlain(bool[] closed, double[] readings)
        {
            estimator.SetSwitches(closed);
            return estimator.Estimate(readings, magnitudes, angles, StartFrom.Previous)
                is { Status: EstimationStatus.Complete, IsRecompiled: false, Objective: < 1e-6, BadCount: 0, SuspectCount: 0 };
        }

        Assert.NotEmpty(opened);
        foreach (SwitchedGrid truth in opened)
        {
            (double[] before, double[] after, bool isPlain) = (trial.Truth.Read(trial.Meters), truth.Read(trial.Meters), true);
            Assert.Equal(0, Allocation.Of(() => isPlain &= IsPlain(trial.Truth.Closed, before) && IsPlain(truth.Closed, after)));
            Assert.True(isPlain);
            Assert.All(angles.Index(), node => Assert.Equal(truth.Voltage(node.Index).Angle, node.Item, 1e-4));
        }
    }, runs: 4);

    [Fact]
    public void A_load_that_was_cut_off_at_first_gets_its_power_from_the_breaker_meters()
    {
        var network = new NodeBreakerNetwork(
            100, [new("A") { IsReference = true }, new("R1"), new("R2"), new("R3"), new("bay")],
            [new("12", "R1", "R2"), new("23", "R2", "R3"), new("31", "R3", "R1"), new("feeder", "R2", "bay") { IsClosed = false }],
            [new("line", "A", "R1", 0.01, 0.05)],
            [new("source", DeviceKind.Generator, "A") { VoltageSetpoint = 1 }, new("town", DeviceKind.Load, "bay") { ActivePower = 40 }]);
        NodeMeter[] meters =
        [
            new(MeterType.VoltageMagnitude, new(PlaceKind.Node, 0), 0.004),
            .. SwitchedGrid.Powers(PlaceKind.SwitchFrom, 0), .. SwitchedGrid.Powers(PlaceKind.SwitchFrom, 1),
            .. SwitchedGrid.Powers(PlaceKind.BranchTo, 0),
        ];
        double[] readings = SwitchedGrid.Solve(network, [true, true, true, true]).Read(meters);
        readings[^1] = readings[^2] = double.NaN;
        var estimator = new NodeBreakerEstimator(network, meters);
        estimator.SetSwitch(3, true);
        Assert.Equal(EstimationStatus.Complete, estimator.Estimate(readings, new double[5], new double[5]).Status);
        Assert.Equal(-40, estimator.GetBus(4).ActivePower, 1e-3);
    }

    private static void AssertCovered(SwitchTrial trial, NodeBreakerEstimator estimator)
    {
        for (int node = 0; node < estimator.Network.Substations.Length; node++)
        {
            (BusValues bus, BusValues sigmas) = (estimator.GetBus(node), estimator.GetBusSigmas(node));
            Assert.Equal(trial.Truth.Voltage(node).Magnitude, bus.Magnitude, 5 * sigmas.Magnitude);
            Assert.Equal(trial.Truth.Voltage(node).Angle, bus.Angle, (5 * sigmas.Angle) + 1e-6);
        }
    }

    private static SwitchTrial Draw(int seed, Random random)
    {
        NodeBreakerNetwork network = SubstationBuilder.Spread(
            GridGenerator.Generate(12, seed), bus => Arrangement.BreakerAndAHalf + (bus % 2), detailed: false, random);
        NodeMeter[] meters =
        [
            .. SwitchedGrid.PlaceMeters(network, 0, random).Where(meter => meter.Type == MeterType.VoltageMagnitude),
            .. network.Switches.SelectMany((own, i) => own.Name == "string" ? SwitchedGrid.Powers(PlaceKind.SwitchFrom, i) : []),
        ];
        SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, 0, random);
        return new SwitchTrial(truth, meters, truth.Read(meters, random), []);
    }
}
