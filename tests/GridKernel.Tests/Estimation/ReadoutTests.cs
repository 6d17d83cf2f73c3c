using GridKernel.Tests.BadData;

namespace GridKernel.Tests.Estimation;

/// <summary>Lists of results, and the ways to a bus or a meter by number.</summary>
public sealed class ReadoutTests
{
    [Fact]
    public void Suspects_that_tie_share_a_group_and_others_do_not()
    {
        // Two lines of a chain have a second P meter. An error in either of a pair fits as well as one in the other.
        Study chain = Verdicts.Chain(8);
        (int near, int far, int count) =
            (chain.Find(MeterType.ActivePower, 2, 1), chain.Find(MeterType.ActivePower, 6, 5), chain.Meters.Length);
        chain = chain.With([chain.Meters[near], chain.Meters[far]]);
        double[] readings = chain.Spoil(chain.Exact(), (near, 15), (count + 1, -15));
        Answer answer = chain.Estimate(readings, new() { ModelErrors = ModelErrorMode.Off });

        MeterFinding[] findings = [.. answer.Estimator.GetFindings()];

        Assert.Equal([(near, 1), (far, 2), (count, 1), (count + 1, 2)], findings.Select(finding => (finding.Meter, finding.Group ?? 0)));
        Assert.All(findings, finding => Assert.Equal(finding.Group, answer.Estimator.GetMeter(finding.Meter).Group));
        Assert.Equal(15 * chain.Meters[near].Sigma, findings[0].ErrorEstimate, 1.0);
    }

    [Fact]
    public void The_lists_are_the_single_values_and_allocate_nothing()
    {
        Study study = Verdicts.Generated(30);
        study = study.WithBranches(study.Network.Branches.Select((branch, index) => branch with { Rating = index == 0 ? 0 : 50 }));
        double[] readings = study.Spoil(study.Noisy(new Random(1)), (70, 40), (20, -40));
        (Estimator estimator, _, double[] magnitudes, double[] angles) = study.Estimate(readings);
        int count = study.Network.Branches.Length;
        (BusValues[] buses, BusValues[] busSigmas, double[] loadings) = (new BusValues[30], new BusValues[30], new double[count]);
        (BranchValues[] flows, BranchValues[] flowSigmas) = (new BranchValues[count], new BranchValues[count]);
        var meters = new MeterEstimate[readings.Length];

        Assert.Equal(0, Allocation.Of(() =>
        {
            estimator.Estimate(readings, magnitudes, angles);
            _ = estimator.GetFindings();
            estimator.GetAllBuses(buses);
            estimator.GetAllBusSigmas(busSigmas);
            estimator.GetAllBranches(flows);
            estimator.GetAllBranchSigmas(flowSigmas);
            estimator.GetAllLoadings(loadings);
            estimator.GetAllMeters(meters);
        }));

        Assert.Equal(buses.Select((_, bus) => (estimator.GetBus(bus), estimator.GetBusSigmas(bus))), buses.Zip(busSigmas));
        Assert.Equal(flows.Select((_, at) => (estimator.GetBranch(at), estimator.GetBranchSigmas(at))), flows.Zip(flowSigmas));
        Assert.Equal(meters.Select((_, meter) => estimator.GetMeter(meter)), meters);
        Assert.Equal(
            meters.Index().Where(meter => meter.Item.Status is MeterStatus.Bad or MeterStatus.Suspect).Select(meter => meter.Index),
            estimator.GetFindings().ToArray().Select(finding => finding.Meter));
        Assert.True(estimator.GetFindings().Length >= 2 && double.IsNaN(loadings[0]));
        Assert.InRange(50 * loadings[1] / double.Hypot(flows[1].ActiveFrom, flows[1].ReactiveFrom), 1 - 1e-12, 1.5);
        Assert.Throws<ArgumentException>(() => estimator.GetAllBuses(new BusValues[29]));
        estimator.SetSigma(0, 1);
        Assert.Throws<InvalidOperationException>(() => estimator.GetAllLoadings(loadings));
    }

    [Fact]
    public void Numbers_find_buses_branches_and_meters_or_say_why_not()
    {
        var network = new Network(
            100,
            [new Bus(2) { Type = BusType.Reference }, new Bus(0), new Bus(1)],
            [new Branch(2, 0, 0, 0.1) { Circuit = "A" }, new Branch(0, 2, 0, 0.2) { Circuit = "B" }, new Branch(0, 1, 0, 0.1)]);
        var meters = new MeterCollection(network);
        Assert.Equal(0, meters.AddAtBus(MeterType.VoltageMagnitude, 2, 0.01));
        Assert.Equal(1, meters.AddOnBranch(MeterType.ActivePower, 2, 0, 1, "B"));
        meters.AddOnBranch(MeterType.ReactivePower, 2, 0, 1, "B");
        meters.AddExact(MeterType.ActivePower, 1);
        meters.AddExact(MeterType.ReactivePower, 1);

        Assert.Contains("AddExact", Assert.Throws<ArgumentException>(() => meters.AddAtBus(MeterType.ActivePower, 1, 0)).Message);
        Assert.Contains("bus 7", Assert.Throws<ArgumentException>(() => meters.AddAtBus(MeterType.ActivePower, 7, 1)).Message);
        Assert.Contains("'A' at index 0, 'B'", Assert.Throws<ArgumentException>(() => network.BranchIndex(0, 2)).Message);
        Assert.Contains("no branch", Assert.Throws<ArgumentException>(() => network.BranchIndex(1, 2)).Message);
        Assert.Contains("Circuit 'C'", Assert.Throws<ArgumentException>(() => network.BranchIndex(0, 2, "C")).Message);
        Assert.Equal((5, 1, 2, 2), (meters.Count, meters[1].Branch, network.BranchIndex(1, 0), network.BusIndex(1)));

        var answer = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(), [1.02, 30, 5, 0, 0]);
        Assert.Equal(1.02, answer.Estimator.GetBusByNumber(2).Magnitude, 1e-7);
        Assert.Throws<ArgumentException>(() => answer.Estimator.GetBusByNumber(3));
    }
}
