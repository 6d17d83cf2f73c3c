using System.Numerics;
using GridKernel.IO;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public class TwoNodeTests
{
    private static readonly EstimatorOptions TwoNode = Study.Plain with { Method = EstimationMethod.TwoNode };

    private static readonly MeterType[] BusTypes =
        [.. Study.Power, MeterType.CurrentMagnitude, MeterType.VoltageMagnitude, MeterType.PowerFactor];

    [Fact]
    public void The_equivalent_reproduces_every_injection() => Property.ForSizes(1, 30, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        double[] injections = (study with { Meters = [.. study.AtBuses(Study.Power)] }).Exact();
        for (int bus = 0; bus < size; bus++)
        {
            // Some buses sit exactly where the shift cancels their angle, and some inject nothing.
            (double magnitude, double shift) = (study.Magnitudes[bus], double.DegreesToRadians(random.Next(1, 180)));
            double angle = random.Next(5) == 0 ? -shift : double.DegreesToRadians(study.Angles[bus]);
            Complex power = random.Next(5) == 0 ? 0 : new Complex(injections[2 * bus], injections[(2 * bus) + 1]) / 100;

            var equivalent = TwoNodeEquivalent.Of(magnitude, angle, power, shift);

            Complex voltage = Complex.FromPolarCoordinates(magnitude, equivalent.Angle);
            Complex current = -Complex.ImaginaryOne * ((equivalent.Susceptance * voltage) - equivalent.Source);
            Assert.Equal(0, ((voltage * Complex.Conjugate(current)) - power).Magnitude, 1e-11);
            Assert.Equal(0, (equivalent.Power(magnitude, equivalent.Angle) - power).Magnitude, 1e-11);
        }
    }, runs: 200);

    [Fact]
    public void With_the_from_ends_metered_a_fifth_of_the_error_in_the_last_voltage_is_left_at_most()
    {
        double flowsAlone = FiveBusError(Settings(rounds: 0)), twoNode = FiveBusError(TwoNode);

        Assert.InRange(twoNode, FiveBusError(Study.Plain), flowsAlone / 5);
    }

    // An independent implementation found 0.12 to 0.14 from the flows alone, 0.25 with a shift of 0.15 rad, and 0.008 with 1 rad.
    [Theory]
    [InlineData(0, 1, 0.13)]
    [InlineData(5, 0.15, 0.25)]
    [InlineData(5, 1, 0.008)]
    public void The_error_is_that_of_the_published_method(int rounds, double radians, double expected)
    {
        var options = new TwoNodeOptions { Rounds = rounds, Rho = 0.02, Shift = double.RadiansToDegrees(radians) };

        Assert.Equal(expected, FiveBusError(TwoNode with { TwoNode = options }), 0.25 * expected);
    }

    [Theory]
    [InlineData("full")]
    [InlineData("scada")]
    [InlineData("mixed")]
    public void On_case1354pegase_it_comes_nearer_to_the_joint_optimum_than_flows_alone(string plan)
    {
        (Study study, double[] readings) = PublicScan.Read("case1354pegase", plan);
        var model = EstimationModel.Compile(study.Network, study.Meters);

        Answer twoNode = Answer.Of(model.CreateEstimator(TwoNode), readings);

        twoNode.AssertState(study.Magnitudes, study.Angles, 0.05);
        Assert.InRange(Distance(twoNode, study), 1e-6, Distance(Answer.Of(model.CreateEstimator(Settings(rounds: 0)), readings), study));
    }

    [Fact]
    public void Exact_zero_injections_stay_with_the_centre_and_hold()
    {
        (Study study, double[] readings) = PublicScan.Read("case1354pegase", "zero");
        int[] exact = [.. Enumerable.Range(0, readings.Length).Where(meter => study.Meters[meter].Sigma == 0)];

        Answer answer = study.Estimate(readings, TwoNode);

        Assert.InRange(Distance(answer, study), 1e-6, 1e-3);
        Assert.InRange(exact.Max(meter => Math.Abs(answer.Estimator.GetMeter(meter).Residual)), 0, 1e-5);
    }

    [Fact]
    public void Exact_readings_give_the_true_state_whatever_is_missing() => Property.ForSizes(2, 30, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        study = study.With(study.AtBuses(MeterType.CurrentMagnitude, MeterType.PowerFactor).Where(_ => random.Next(3) == 0));
        (int lostFlows, int lostAtBuses) = (random.Next(11), random.Next(8));
        double[] readings = [.. study.Exact().Zip(
            study.Meters, (value, meter) => random.Next(10) < (meter.Branch is null ? lostAtBuses : lostFlows) ? double.NaN : value)];
        Answer joint = study.Estimate(readings, Study.Plain), twoNode = study.Estimate(readings, TwoNode);

        Assert.Equal(joint.Result.Status, twoNode.Result.Status);
        if (joint.Result.HasEstimate)
        {
            twoNode.AssertState(joint.Magnitudes, joint.Angles, 1e-5);
        }
    }, runs: 150);

    [Fact]
    public void A_bus_that_injects_nothing_feeds_back_its_voltmeter_alone()
    {
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2)], [new Branch(1, 2, 0, 0.1)]);
        var model = new MeasurementModel(new CompiledModel(network, [.. Study.At(2, null, BusTypes)], []));
        model.Readings.Load([0.3, -0.2, 0.001, 1.02, 0.5]);
        model.Weights.Apply([.. BusTypes.Select(_ => true)]);

        var equivalent = TwoNodeEquivalent.Of(1, 0, 0, 1);
        LocalResult result = new LocalEstimators(model).Fit(1, 1, equivalent, 0);

        Assert.Equal((1.02, double.NaN), (Math.Round(result.Magnitude, 12), result.Turn));
        Assert.Equal(LocalResult.None, new LocalEstimators(model).Fit(0, 1, equivalent, 0));
    }

    [Fact]
    public void The_result_says_that_it_is_not_the_optimum_and_leaves_bad_meters_out()
    {
        var study = Study.Solved(GridGenerator.Generate(60));
        double[] readings = study.Noisy(new Random(1));
        int meter = Array.FindIndex(study.Meters, each => each.Branch is not null);
        readings[meter] += 100 * study.Meters[meter].Sigma;

        Answer joint = study.Estimate(readings), twoNode = study.Estimate(readings, TwoNode with { BadData = BadDataMode.Remove });

        Assert.Equal((false, true), (joint.Result.IsApproximate, twoNode.Result.IsApproximate));
        Assert.Contains("not the joint optimum", twoNode.Result.ToString());
        Assert.True(twoNode.Result.Objective > joint.Result.Objective);
        Assert.Equal(double.NaN, twoNode.Estimator.GetBusSigmas(1).Magnitude);
        Assert.Equal(MeterStatus.Bad, twoNode.Estimator.GetMeter(meter).Status);
        readings[meter] = double.NaN;
        Answer without = study.Estimate(readings, TwoNode);
        twoNode.AssertState(without.Magnitudes, without.Angles, 1e-7);
    }

    [Fact]
    public void Threads_and_earlier_scans_change_nothing_and_nothing_is_allocated()
    {
        var study = Study.Solved(GridGenerator.Generate(600));
        double[] readings = study.Noisy(new Random(1));
        Answer serial = study.Estimate(readings, TwoNode with { Threads = 1 });
        Answer parallel = study.Estimate(readings, TwoNode with { Threads = 4 });

        parallel.AssertState(serial.Magnitudes, serial.Angles, 0);
        Answer.Of(parallel.Estimator, study.Noisy(new Random(2)));
        Answer.Of(parallel.Estimator, readings, StartFrom.Previous).AssertState(serial.Magnitudes, serial.Angles, 1e-7);
        Assert.Equal(0, Allocation.Of(() => serial.Estimator.Estimate(readings, serial.Magnitudes, serial.Angles)));
    }

    [Fact]
    public void Settings_out_of_range_are_refused()
    {
        var study = Study.Drawn(3, new Random(1));
        TwoNodeOptions[] settings = [new() { Rounds = -1 }, new() { Rho = 0 }, new() { Rho = double.NaN }, new() { Shift = 180 }, null];

        Assert.All(settings, options => Assert.Contains(
            "two-node", Assert.Throws<ArgumentException>(() => study.Estimator(TwoNode with { TwoNode = options })).Message));
    }

    private static EstimatorOptions Settings(int rounds) => TwoNode with { TwoNode = new TwoNodeOptions { Rounds = rounds } };

    private static double Distance(Answer answer, Study study) => Math.Sqrt(study.Magnitudes.Select((magnitude, bus) =>
        Math.Pow(answer.Magnitudes[bus] - magnitude, 2)
        + Math.Pow(double.DegreesToRadians(answer.Angles[bus] - study.Angles[bus]), 2)).Average());

    // The RMS error of V₅ with the paper's noise: 2% on the flows at the seven from ends, and 1% on the buses' meters.
    private static double FiveBusError(EstimatorOptions options)
    {
        var study = Study.Solved(NetworkFile.Read(TestFiles.Repository("samples/five_bus.m")).Network);
        study = study with { Meters = [.. study.AtFromEnds(Study.Power), .. study.AtBuses(BusTypes)] };
        study = study with
        {
            Meters = [.. study.Meters.Zip(
                study.Exact(), (meter, value) => meter with { Sigma = (meter.Branch is null ? 0.01 : 0.02) * Math.Abs(value) })],
        };
        (Estimator estimator, var random) = (study.Estimator(options), new Random(0));
        Answer[] answers = [.. Enumerable.Range(0, 200).Select(_ => Answer.Of(estimator, study.Noisy(random)))];
        Assert.All(answers, answer => Assert.True(answer.Result.HasEstimate, answer.Result.ToString()));
        return Math.Sqrt(answers.Average(answer => Math.Pow(answer.Magnitudes[4] - study.Magnitudes[4], 2)));
    }
}
