using GridKernel.IO;
using GridKernel.Tests.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.LinearMethods;

public class DcTests
{
    private static readonly EstimatorOptions Dc = new() { Method = EstimationMethod.Dc }, Plain = Dc with { BadData = BadDataMode.Off };

    [Fact]
    public void State_sigmas_and_tests_are_those_of_dense_algebra() => Property.ForSizes(4, 25, (size, random) =>
    {
        Study study = Study.Drawn(size, random);
        bool hasAngles = random.Next(2) == 0;
        study = study.With(hasAngles ? study.AtBuses(MeterType.VoltageAngle).Take(2) : []);
        study = study with
        {
            Meters =
            [.. study.Meters.Select(meter => IsInjection(meter) && random.Next(4) == 0 ? meter with { Sigma = 0 } : meter)]
        };
        double[] readings = Noisy(study, random);
        Answer answer = study.Estimate(readings, Dc with { Threshold = 1e3 });
        Assert.Equal(EstimationStatus.Complete, answer.Result.Status);

        int[] used =
            [.. Enumerable.Range(0, readings.Length).Where(i => study.Meters[i].Type is MeterType.ActivePower or MeterType.VoltageAngle)];
        var rows = used.Select(i => (
            RowOf(study.Network, study.Meters[i]), readings[i] - Read(study.Network, study.Meters[i], new double[size]),
            study.Meters[i].Sigma)).ToList();
        Bus reference = study.Network.Buses.Single(bus => bus.Type == BusType.Reference);
        rows.AddRange(
            hasAngles ? [] : [(RowOf(study.Network, new Meter(MeterType.VoltageAngle, reference.Number, 0)), reference.Angle, 0.0)]);
        var dense = new DenseFit(rows);
        Assert.Equal(dense.DegreesOfFreedom, answer.Result.DegreesOfFreedom);
        Assert.Equal(dense.Residuals * dense.Residuals, answer.Result.Objective, 1e-6);
        for (int bus = 0; bus < size; bus++)
        {
            Assert.Equal(dense.State[bus], answer.Angles[bus], 1e-7);
            Assert.Equal(Math.Sqrt(dense.Covariance[bus, bus]), answer.Estimator.GetBusSigmas(bus).Angle, 1e-6);
            var injection = new Meter(MeterType.ActivePower, study.Network.Buses[bus].Number, 1);
            Vector<double> row = RowOf(study.Network, injection);
            Assert.Equal(Read(study.Network, injection, answer.Angles), answer.Estimator.GetBus(bus).ActivePower, 1e-7);
            Assert.Equal(Math.Sqrt(Math.Max(row * dense.Covariance * row, 0)), answer.Estimator.GetBusSigmas(bus).ActivePower, 1e-4);
            Assert.Equal((1, double.NaN, double.NaN),
                (answer.Magnitudes[bus], answer.Estimator.GetBusSigmas(bus).Magnitude, answer.Estimator.GetBus(bus).ReactivePower));
        }

        double[] block = new double[used.Length * used.Length];
        answer.Estimator.GetSensitivityBlock(used, block);
        Assert.All(Enumerable.Range(0, block.Length),
            at => Assert.Equal(dense.Sensitivities[at / used.Length, at % used.Length], block[at], 1e-7));
        foreach (int k in Enumerable.Range(0, used.Length).Where(k => dense.Sensitivities[k, k] > 1e-4))
        {
            Assert.Equal(
                dense.Residuals[k] / Math.Sqrt(dense.Sensitivities[k, k]), answer.Estimator.GetMeter(used[k]).NormalizedResidual, 1e-5);
        }

        Assert.All(
            Enumerable.Range(0, readings.Length).Except(used), i => Assert.Equal(MeterStatus.Ignored, answer.Estimator.GetMeter(i).Status));
    });

    [Fact]
    public void A_gross_error_is_named_sized_and_left_out() => Property.ForSizes(4, 40, (size, random) =>
    {
        Study study = Study.Drawn(size, random);
        study = study.With(study.AtToEnds(MeterType.ActivePower));
        double[] readings = Noisy(study, random);
        int wrong = random.GetItems([.. Enumerable.Range(0, readings.Length).Where(i => IsInjection(study.Meters[i]))], 1)[0];
        readings[wrong] += 60;
        Answer answer = study.Estimate(readings, Dc with { FalseAlarmRate = 1e-6 });
        MeterEstimate verdict = answer.Estimator.GetMeter(wrong);
        Assert.Equal((MeterStatus.Bad, 1, 0), (verdict.Status, answer.Result.BadCount, answer.Result.SuspectCount));
        Assert.Equal(60, verdict.ErrorEstimate, 5 * verdict.ErrorSigma);

        Answer detected = study.Estimate(readings, Dc with { FalseAlarmRate = 1e-6, BadData = BadDataMode.Detect });
        Assert.True(detected.Result is { BadCount: 1, IsDoubtful: true });
        detected.AssertState(answer.Magnitudes, study.Estimate(readings, Plain).Angles, 1e-9);
        readings[wrong] = double.NaN;
        answer.AssertState(answer.Magnitudes, study.Estimate(readings, Plain).Angles, 1e-9);
    });

    [Fact]
    public void Where_losses_exceed_the_sigmas_no_good_meter_is_called_bad()
    {
        Network network = NetworkFile.Read(TestFiles.Public("cases/case1354pegase.m")).Network;
        ScanFile scan = ScanFile.Read(TestFiles.Public("scans/case1354pegase.full.csv"), network);
        Answer answer = Answer.Of(EstimationModel.Compile(network, scan.Meters).CreateEstimator(Dc), [.. scan.Readings]);
        Assert.True(answer.Result is { Status: EstimationStatus.Complete, BadCount: 0, IsDoubtful: true }, answer.Result.ToString());
    }

    [Fact]
    public void Two_meters_that_only_check_each_other_are_both_suspect()
    {
        Meter[] meters =
            [.. Study.At(1, 0, MeterType.ActivePower), .. Study.At(2, 0, MeterType.ActivePower), .. Study.At(2, 1, MeterType.ActivePower)];
        Answer answer = Answer.Of(EstimationModel.Compile(Chain(3), meters).CreateEstimator(Dc), [50, -90, 20]);
        Assert.Equal(
            [MeterStatus.Suspect, MeterStatus.Suspect, MeterStatus.Critical],
                Enumerable.Range(0, 3).Select(i => answer.Estimator.GetMeter(i).Status));
        Assert.InRange(answer.Estimator.GetBranchSigmas(0).ActiveFrom, 20, 60);
    }

    [Fact]
    public void Missing_readings_cost_their_buses_and_flows_are_suggested()
    {
        Meter[] meters = [.. Enumerable.Range(0, 3).SelectMany(branch => Study.At(branch + 1, branch, MeterType.ActivePower))];
        Estimator estimator = EstimationModel.Compile(Chain(4), meters).CreateEstimator(Dc);
        Answer answer = Answer.Of(estimator, [30, 20, double.NaN]);
        Assert.Equal((EstimationStatus.Partial, 4), (answer.Result.Status, answer.Result.Bus));
        Assert.Equal([0, -double.RadiansToDegrees(0.03), -double.RadiansToDegrees(0.05), double.NaN], answer.Angles, new NearComparer());
        Assert.True(estimator.SuggestMeters() is [{ Type: MeterType.ActivePower, Branch: 2 }]);

        answer = Answer.Of(estimator, [double.NaN, double.NaN, double.NaN]);
        Assert.Equal(EstimationStatus.Unobservable, answer.Result.Status);
        Assert.Contains("The DC method uses only", answer.Result.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void Angles_may_be_read_in_any_turn()
    {
        Meter[] meters = [.. Study.At(1, null, MeterType.VoltageAngle), .. Study.At(2, null, MeterType.VoltageAngle),
            new(MeterType.ActivePower, 1, 1, 0)];
        Answer answer =
            Answer.Of(EstimationModel.Compile(Chain(2), meters).CreateEstimator(Dc), [-179, 177 + 720, 1000 * double.DegreesToRadians(4)]);
        Assert.Equal([181, 177], answer.Angles, new NearComparer());
    }

    [Fact]
    public void Exact_meters_that_disagree_are_refused()
    {
        Meter[] meters = [new(MeterType.ActivePower, 1, 0, 0), new(MeterType.ActivePower, 2, 0, 0)];
        Estimator estimator = EstimationModel.Compile(Chain(2), meters).CreateEstimator(Dc);
        Assert.Equal(EstimationStatus.ContradictoryConstraints, Answer.Of(estimator, [50, -49]).Result.Status);
        Assert.Equal(EstimationStatus.Complete, Answer.Of(estimator, [50, -50]).Result.Status);
    }

    [Fact]
    public void A_tracked_estimate_follows_every_change_as_a_new_one_would() => Property.ForSizes(3, 25, (size, random) =>
    {
        Study study = Study.Drawn(size, random, MeterPlan.Scada);
        Estimator tracker = study.Estimator(Plain);
        for (int scan = 0; scan < 6; scan++)
        {
            int branch = random.Next(study.Network.Branches.Length), meter = random.Next(study.Meters.Length);
            Branch changed = study.Network.Branches[branch];
            changed = scan == 1 ? changed with { State = BranchState.Open } : scan == 2 ? changed with { Ratio = 1.1, Shift = 3 } : changed;
            study = study.WithBranches(study.Network.Branches.SetItem(branch, changed));
            tracker.SetBranchState(branch, changed.State);
            tracker.SetTap(branch, changed.Ratio, changed.Shift);
            tracker.SetSigma(
                meter, (study.Meters[meter] = study.Meters[meter] with { Sigma = scan == 3 ? 3 : study.Meters[meter].Sigma }).Sigma);
            double[] readings = [.. Noisy(study, random).Select(reading => scan == 4 && random.Next(3) == 0 ? double.NaN : reading)];
            Answer.Of(tracker, readings, StartFrom.Previous).AssertSameAs(study.Estimate(readings, Plain), 1e-9);
        }
    });

    private static bool IsInjection(Meter meter) => meter is { Type: MeterType.ActivePower, Branch: null };

    private static Network Chain(int count) => new(
        100,
        Enumerable.Range(1, count).Select(number => new Bus(number) { Type = number == 1 ? BusType.Reference : BusType.Load }),
        Enumerable.Range(1, count - 1).Select(number => new Branch(number, number + 1, 0.01, 0.1)));

    private static double[] Noisy(Study study, Random random)
    {
        double[] readings = [.. study.Meters.Select(meter => Read(study.Network, meter, study.Angles))];
        Simulator.AddNoise(study.Meters, readings, random);
        return readings;
    }

    // The DC model as MATPOWER's manual states it, in MW and degrees.
    private static double Read(Network network, Meter meter, double[] angles)
    {
        double Flow(Branch branch) => branch.State != BranchState.Closed ? 0
            : (branch.FromBus == meter.Bus ? 1 : branch.ToBus == meter.Bus ? -1 : 0) * network.BaseMva / (branch.Reactance * branch.Ratio)
                * double.DegreesToRadians(angles[network.IndexOf(branch.FromBus)] - angles[network.IndexOf(branch.ToBus)] - branch.Shift);
        int bus = network.IndexOf(meter.Bus);
        return meter.Type == MeterType.VoltageAngle ? angles[bus]
            : meter.Type != MeterType.ActivePower ? 0
            : meter.Branch is int index ? Flow(network.Branches[index])
            : network.Branches.Sum(Flow) + network.Buses[bus].ShuntConductance;
    }

    private static Vector<double> RowOf(Network network, Meter meter) => Vector<double>.Build.Dense(network.Buses.Length, bus =>
        Read(network, meter, [.. network.Buses.Select((_, i) => i == bus ? 1.0 : 0)])
            - Read(network, meter, new double[network.Buses.Length]));

    private sealed class NearComparer : IEqualityComparer<double>
    {
        public bool Equals(double x, double y) => x.Equals(y) || Math.Abs(x - y) < 1e-9;

        public int GetHashCode(double obj) => 0;
    }
}
