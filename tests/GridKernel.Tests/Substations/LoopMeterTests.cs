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
