using GridKernel.Tests.BadData;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public sealed class AreaRemovalTests
{
    private static readonly CoordinatorOptions Removing = new() { RemovesBadData = true };

    [Theory]
    [InlineData(MeterPlan.Full)]
    [InlineData(MeterPlan.Scada)]
    public void Planted_errors_are_accused_and_the_state_stays_within_its_sigmas(MeterPlan plan)
    {
        const int Trials = 60;
        Study study = Verdicts.Generated(60, plan);
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 3), Removing);
        (int right, int covered) = (0, 0);
        for (int seed = 0; seed < Trials; seed++)
        {
            var random = new Random(seed);
            double[] readings = study.Noisy(random);
            Answer clean = study.Estimate(readings);
            int[] testable = [.. clean.Meters().Index().Where(meter => meter.Item.Sensitivity > 0.1).Select(meter => meter.Index)];
            random.Shuffle(testable);
            int[] planted = testable[..3];

            EstimationResult result = federation.Estimate(study.Spoil(readings, [.. planted.Select(meter => (meter, 30.0))]));

            Assert.True(result.HasEstimate, result.ToString());
            MeterEstimate[] meters = MetersOf(federation, readings.Length);
            Assert.Equal(
                (result.BadCount, result.SuspectCount),
                (meters.Count(meter => meter.Status == MeterStatus.Bad), meters.Count(meter => meter.Status == MeterStatus.Suspect)));
            right += planted.All(meter => meters[meter].Status is MeterStatus.Bad or MeterStatus.Suspect)
                && meters.Index().All(meter => meter.Item.Status != MeterStatus.Bad || planted.Contains(meter.Index)) ? 1 : 0;
            covered += WorstDeviation(federation, study) < 5 ? 1 : 0;
        }

        // 1% of scans have a false alarm, and in a few percent two of three errors are neighbours that may agree.
        Assert.True(right >= 0.9 * Trials && covered >= 0.95 * Trials, $"{right} right and {covered} covered of {Trials}");
    }

    [Fact]
    public void A_removed_meter_leaves_the_central_estimate_and_the_next_scan_forgets_it()
    {
        Study study = Verdicts.Generated(40);
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 3), Removing);
        double[] clean = study.Noisy(new Random(1)), spoilt = study.Spoil(clean, (30, 40), (200, -25));
        Answer central = study.Estimate(spoilt);

        EstimationResult result = federation.Estimate(spoilt);

        Assert.Equal((2, 0, central.Result.DegreesOfFreedom), (result.BadCount, result.SuspectCount, result.DegreesOfFreedom));
        Assert.Equal(central.Result.Objective, result.Objective, 1e-5);
        MeterEstimate meter = MetersOf(federation, clean.Length)[200];
        Assert.Equal(central.Estimator.GetMeter(200).ErrorEstimate, meter.ErrorEstimate, 1e-3);
        Assert.Equal(central.Estimator.GetMeter(200).ErrorSigma, meter.ErrorSigma, 1e-3);
        federation.Estimate(clean);
        federation.AssertSameAs(study.Estimate(clean));
    }

    [Fact]
    public void Meters_that_tie_across_a_border_are_one_group_of_suspects()
    {
        Study chain = Verdicts.Chain(6);
        (int near, int far) = (chain.Find(MeterType.ActivePower, 3, 2), chain.Meters.Length);
        chain = chain.With(Study.At(4, 2, MeterType.ActivePower));
        var federation = new Federation(chain, [1, 1, 1, 2, 2, 2], Removing);

        EstimationResult result = federation.Estimate(chain.Spoil(chain.Exact(), (far, 15)));

        MeterEstimate[] meters = MetersOf(federation, chain.Meters.Length);
        Assert.Equal((0, 2, 1, 1), (result.BadCount, result.SuspectCount, meters[near].Group, meters[far].Group));
        Assert.InRange(WorstDeviation(federation, chain), 0, 2);
    }

    [Fact]
    public void Alarms_that_outlast_the_repeats_put_the_state_in_doubt()
    {
        Study study = Verdicts.Generated(40);
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 2), Removing with { MaxRepeats = 1 });

        EstimationResult result = federation.Estimate(study.Spoil(study.Exact(), (30, 60), (200, -25)));

        Assert.Equal((1, study.Meters[200].Bus), (result.BadCount, result.Doubt?.Bus));
    }

    [Fact]
    public void All_sigmas_are_set_at_once_or_none()
    {
        Study study = Verdicts.Generated(30);
        Study wider = study with { Meters = [.. study.Meters.Select(one => one with { Sigma = 2 * one.Sigma })] };
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 2));
        foreach ((AreaEstimator area, AreaPart part) in federation.Areas.Zip(federation.Parts))
        {
            area.SetSigmas([.. part.Meters.Select(meter => 2 * meter.Sigma)]);
            Assert.Throws<ArgumentException>(() => area.SetSigmas([.. part.Meters.Skip(1).Select(meter => meter.Sigma), -1]));
            Assert.Throws<ArgumentException>(() => area.SetSigmas([1]));
        }

        double[] readings = study.Noisy(new Random(1));
        federation.Estimate(readings);
        federation.AssertSameAs(wider.Estimate(readings));
    }

    private static MeterEstimate[] MetersOf(Federation federation, int count)
    {
        var meters = new MeterEstimate[count];
        foreach ((AreaEstimator area, AreaPart part) in federation.Areas.Zip(federation.Parts))
        {
            foreach ((int own, int meter) in part.MeterIndexes.Index())
            {
                meters[meter] = area.GetMeter(own);
            }
        }

        return meters;
    }

    /// <summary>The largest error of a magnitude or an angle, in its stated sigmas.</summary>
    private static double WorstDeviation(Federation federation, Study study) => federation.Areas.Zip(federation.Parts)
        .SelectMany(pair => pair.Second.BusIndexes.Index()
            .Where(bus => pair.Second.Network.Buses[bus.Index].Area == pair.Second.Area)
            .Select(bus => (Value: pair.First.GetBus(bus.Index), Sigma: pair.First.GetBusSigmas(bus.Index), Bus: bus.Item)))
        .Max(bus => Math.Max(
            Math.Abs(bus.Value.Magnitude - study.Magnitudes[bus.Bus]) / bus.Sigma.Magnitude,
            Math.Abs(bus.Value.Angle - study.Angles[bus.Bus]) / Math.Max(bus.Sigma.Angle, 1e-6)));
}
