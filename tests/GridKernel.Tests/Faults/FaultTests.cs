using GridKernel.IO;
using GridKernel.Survey;
using GridKernel.Tests.BadData;
using GridKernel.Tests.Estimation;
using GridKernel.Tests.Solving;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Faults;

/// <summary>Small scans that are easy to get wrong. Each has an independently found answer, and a test of its whole kind.</summary>
public class FaultTests
{
    private static readonly double[] AnySigma =
    [
        0, double.Epsilon, 1e-300, 1e-200, 1e-155, 1e-100, 1e-50, 1e-20, 1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3,
        1e3, 1e6, 1e9, 1e12, 1e15, 1e20, 1e50, 1e100, 1e155, 1e200, 1e300, double.MaxValue, double.PositiveInfinity,
    ];

    public static TheoryData<double> Sigmas => [.. AnySigma];

    [Fact]
    public void One_angle_of_three_that_is_thirty_degrees_off_is_named()
    {
        Answer answer = Estimate("one-bad-angle-of-three");

        Assert.Equal([15], answer.Having(MeterStatus.Bad));
        Assert.Equal((0, false), (answer.Result.SuspectCount, answer.Result.IsDoubtful));
        answer.AssertState([1.02, 1.0031, 0.9856], [0, -1.571, -2.788], 1e-4);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    public void An_error_of_any_size_among_few_angle_meters_is_named(int count) => Seeds.AssertAll(100, (_, random) =>
    {
        Study study = HardStudies.Grid(random.Next(5, 40), random, MeterPlan.Full);
        study = study.With(study.AtBuses(VoltageAngle).OrderBy(_ => random.Next()).Take(count).ToArray());
        double[] readings = study.Noisy(random);
        readings[^1] += ((2 * random.Next(2)) - 1) * 10 * Math.Pow(18, random.NextDouble());

        Answer answer = study.Estimate(readings);

        Assert.Equal(MeterStatus.Bad, answer.Meters()[^1].Status);
        Assert.InRange(answer.Scores(study.Magnitudes, study.Angles).Max(Math.Abs), 0, SurveyRecord.WrongSigmas);
    });

    [Fact]
    public void Sigmas_of_the_size_of_rounding_give_the_power_flow()
    {
        Answer answer = Estimate("tiny-sigma-singular");

        answer.AssertState([1.02, 1.0078, 0.9904], [0, -1.035, -2.241], 1e-4);
        Assert.Empty(answer.Accused());
    }

    [Theory]
    [MemberData(nameof(Sigmas))]
    public void Any_sigma_gives_a_state_or_an_honest_partial_result(double sigma) => Seeds.AssertAll(20, (_, random) =>
        AssertSolved(MeteredGrid.Grid(random.Next(4, 30), random), () => sigma, random));

    [Fact]
    public void Any_mixture_of_sigmas_gives_a_state_or_an_honest_partial_result() => Seeds.AssertAll(200, (_, random) =>
        AssertSolved(MeteredGrid.Grid(random.Next(4, 30), random), () => AnySigma[random.Next(AnySigma.Length)], random));

    [Fact]
    public void A_second_voltmeter_on_a_feeder_does_not_displace_its_forecasts()
    {
        Answer answer = Estimate("pseudo-flag-wild-loads");

        Assert.Equal(-0.400, answer.Estimator.GetBus(2).ReactivePower, 0.005);
        Assert.Equal(-0.350, answer.Estimator.GetBus(3).ReactivePower, 0.005);
    }

    [Fact]
    public void No_load_is_left_less_certain_than_its_forecast() => Seeds.AssertAll(100, (_, random) =>
    {
        Study study = HardStudies.Feeder(random.Next(5, 60), random);
        study = study.With([.. study.AtBuses(VoltageMagnitude).Skip(1).Where(_ => random.Next(5) == 0)])
            .With([.. study.AtFromEnds(Study.Power).Where(_ => random.Next(10) == 0).Select(meter => meter with { Sigma = 0.02 })]);
        double[] exact = study.Exact();

        Answer answer = study.Estimate(study.Noisy(random), Study.Plain);

        MeterEstimate[] meters = answer.Meters();
        foreach ((int index, Meter forecast) in study.Meters.Index().Where(meter => meter.Item.IsPseudo))
        {
            // The choice is made before the state is known, which moves a sigma as much as the voltage drops: by up to a tenth.
            BusValues sigmas = answer.Estimator.GetBusSigmas(study.Network.IndexOf(forecast.Bus));
            Assert.InRange((forecast.Type == ActivePower ? sigmas.ActivePower : sigmas.ReactivePower) / forecast.Sigma, 0, 1.1);
            Assert.Equal(exact[index], meters[index].Estimate, SurveyRecord.WrongSigmas * forecast.Sigma);
        }
    });

    [Fact]
    public void Three_ammeters_on_a_feeder_give_the_lower_of_two_minima()
    {
        Answer answer = Estimate("ammeters-local-minimum");

        Assert.Equal(5.59, answer.Result.Objective, 0.01);
        Assert.Equal(0.9299, answer.Magnitudes[3], 1e-4);
        Assert.Equal(0.03, answer.Angles[3], 0.01);
    }

    [Fact]
    public void A_feeder_of_ammeters_fits_as_well_as_from_a_start_at_the_truth_or_is_in_doubt() => Seeds.AssertAll(1000, (_, random) =>
    {
        var grid = MeteredGrid.AmmeterFeeder(random.Next(4, 12), random);
        Estimator estimator = EstimationModel.Compile(grid.Network, grid.Meters).CreateEstimator(Study.Plain);
        double[] readings = grid.Noisy(random);

        EstimationResult cold = Answer.Of(estimator, readings).Result;

        // Minima that differ by less than 1 in J are within a sigma of each other's fit.
        EstimationResult best = estimator.Estimate(
            readings, grid.Magnitudes.ToArray(), grid.Angles.ToArray(), StartFrom.Given, TestContext.Current.CancellationToken);
        Assert.True(cold.HasEstimate && (cold.IsDoubtful || !(cold.Objective > best.Objective + 1)), $"{cold} From the truth: {best}");
    });

    [Fact]
    public void A_state_whose_meters_are_mostly_suspect_is_in_doubt()
    {
        Answer answer = Estimate("all-suspect-not-doubtful");

        Assert.True(answer.Result.IsDoubtful, answer.Result.ToString());
    }

    [Fact]
    public void Injections_of_the_wrong_sign_beside_flows_never_give_a_state_without_doubt() => Seeds.AssertAll(100, (_, random) =>
    {
        Study study = HardStudies.Grid(random.Next(6, 40), random, MeterPlan.Full);

        EstimationResult result = study.Estimate(WithInjectionsFlipped(study, study.Noisy(random))).Result;

        Assert.True(result.IsDoubtful || !result.HasEstimate, $"{result} {result.BadCount} bad, {result.SuspectCount} suspect.");
    });

    [Theory]
    [InlineData("full")]
    [InlineData("scada")]
    public void Injections_of_the_wrong_sign_on_case118_put_the_state_in_doubt(string plan)
    {
        (Study study, double[] readings) = PublicScan.Read("case118", plan);

        Answer answer = study.Estimate(WithInjectionsFlipped(study, readings));

        Assert.True(answer.Result.IsDoubtful, answer.Result.ToString());
        Assert.Equal(answer.Result.Doubt, answer.Estimator.GetDoubts()[0]);
        Assert.All(answer.Estimator.GetDoubts().ToArray(), doubt => Assert.NotEqual(-1, study.Network.IndexOf(doubt.Bus)));
    }

    [Fact]
    public void The_only_voltmeter_is_critical_though_it_reads_a_tenth() =>
        AssertFollowsItsOnlyVoltmeter(Estimate("critical-voltmeter-should-be"), 0.1);

    [Fact]
    public void A_voltmeter_that_nothing_checks_is_critical_whatever_it_reads() => Seeds.AssertAll(100, (_, random) =>
    {
        Study study = Verdicts.Chain(random.Next(2, 10));
        double scale = 0.05 * Math.Pow(100, random.NextDouble());
        study = study with
        {
            Meters = [study.Meters[0], .. study.AtBuses(Study.Power).Skip(2)],
            Magnitudes = [.. study.Magnitudes.Select(magnitude => scale * magnitude)],
        };

        AssertFollowsItsOnlyVoltmeter(study.Estimate(study.Exact()), study.Magnitudes[0]);
    });

    private static void AssertFollowsItsOnlyVoltmeter(Answer answer, double reading)
    {
        Assert.Empty(answer.Accused());
        Assert.Equal((MeterStatus.Critical, double.NaN), (answer.Meters()[0].Status, answer.Meters()[0].ErrorEstimate));
        Assert.Equal(reading, answer.Magnitudes[0], 1e-6);
        Assert.Equal(answer.Magnitudes.Any(magnitude => magnitude is < 0.5 or > 1.5), answer.Result.IsDoubtful);
    }

    // A fifth of the meters get the odd sigmas. None is noisier than usual, so the scan is solvable whatever they are.
    private static void AssertSolved(MeteredGrid usual, Func<double> sigma, Random random)
    {
        MeteredGrid grid = usual with { Meters = [.. usual.Meters.Select(m => random.Next(5) == 0 ? m with { Sigma = sigma() } : m)] };
        Meter[] noise = [.. grid.Meters.Zip(usual.Meters, (odd, meter) => odd.Sigma < meter.Sigma ? odd : meter)];
        bool losesMeters = grid.Meters.Any(meter => meter.Sigma > 1);

        EstimationResult result = new SurveyTrial(grid, (grid with { Meters = noise }).Noisy(random), []).AssertHonest().Result;

        Assert.True(
            result.Status == EstimationStatus.Complete
                || (losesMeters && result.Status is EstimationStatus.Partial or EstimationStatus.Unobservable),
            result.ToString());
    }

    private static double[] WithInjectionsFlipped(Study study, double[] readings) =>
        [.. readings.Zip(study.Meters, (value, meter) => meter is { Type: ActivePower or ReactivePower, Branch: null } ? -value : value)];

    private static Answer Estimate(string name)
    {
        string folder = TestFiles.Repository($"tests/GridKernel.Tests/Faults/{name}");
        Network network = NetworkFile.Read(Path.Combine(folder, "net.m")).Network;
        var scan = ScanFile.Read(Path.Combine(folder, "scan.csv"), network);
        return Answer.Of(EstimationModel.Compile(network, scan.Meters).CreateEstimator(), [.. scan.Readings]);
    }
}
