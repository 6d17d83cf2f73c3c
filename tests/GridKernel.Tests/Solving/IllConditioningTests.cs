using GridKernel.Survey;
using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;
using static GridKernel.Tests.Solving.HardStudies;

namespace GridKernel.Tests.Solving;

public class IllConditioningTests
{
    [Theory]
    [InlineData(0, LinearSolver.Block)]
    [InlineData(1e-7, LinearSolver.Block)]
    [InlineData(0, LinearSolver.CSparse)]
    public void A_coupler_with_injections_metered_on_both_sides_gives_the_values_worked_by_hand(double reactance, LinearSolver solver)
    {
        // Three meters of 1 MW on one lossless balance miss it by 3 MW. Each takes a third, with a sensitivity of a third.
        var network = new Network(
            100, [new Bus(1) { Type = BusType.Reference }, new Bus(2), new Bus(3)], [new(1, 2, 0, 0.1), new(2, 3, 0, reactance)]);
        Meter[] meters =
            [.. Enumerable.Range(1, 3).Select(bus => new Meter(ActivePower, bus, 1)), new(ReactivePower, 2, 1), new(ReactivePower, 3, 1),
            new(VoltageMagnitude, 2, 0.004)];
        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator(new() { Solver = solver });

        var answer = Answer.Of(estimator, [51, -19, -29, 0, 0, 1]);

        double lag = double.RadiansToDegrees(Math.Atan(0.05));
        answer.AssertState([Math.Sqrt(1.0025), 1, 1], [0, -lag, -lag], 1e-7);
        Assert.Equal(3, answer.Result.Objective, 1e-4);
        Assert.Equal(30, estimator.GetBranch(1).ActiveFrom, 1e-4);
        Assert.Equal(Math.Sqrt(2 / 3.0), estimator.GetBranchSigmas(1).ActiveFrom, 1e-5);
        Assert.Equal(1 / 3.0, estimator.GetMeter(2).Sensitivity, 1e-5);
        Assert.Equal(Math.Sqrt(3), estimator.GetMeter(2).NormalizedResidual, 1e-4);
        Assert.Equal(MeterStatus.Critical, estimator.GetMeter(4).Status);
    }

    [Fact]
    public void Extended_precision_agrees_with_double_precision_where_both_serve() => Property.ForSizes(3, 30, (size, random) =>
    {
        Study study = Study.Drawn(size, random, MeterPlan.Scada).WithSome(0.1, random, VoltageAngle, CurrentMagnitude, ActivePower);
        study = study.With(study.AtBuses(Study.Power).Skip(2).Where(_ => random.Next(5) == 0).Select(meter => meter with { Sigma = 0 }));
        double[] readings = study.Noisy(random);
        Answer plain = study.Estimate(readings, Study.Plain), extended = study.Estimate(study.Exact(), Study.Plain);
        (double[] expected, double[] actual) = (new double[readings.Length], new double[readings.Length]);
        EstimationDriver driver = extended.Estimator.Iterative;

        driver.Model.Load(readings);
        driver.Gain.Reset(extends: true);
        Assert.True(driver.Optimizer.Solve(Start.SameScan).HasConverged);

        Assert.True(driver.Gain.IsExtended && !plain.Result.UsedExtendedPrecision);
        for (int bus = 0; bus < size; bus++)
        {
            AssertClose(plain.Estimator.GetBus(bus), extended.Estimator.GetBus(bus));
            AssertClose(plain.Estimator.GetBusSigmas(bus), extended.Estimator.GetBusSigmas(bus));
        }

        plain.Estimator.GetSensitivityColumn(0, expected);
        extended.Estimator.GetSensitivityColumn(0, actual);
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
    }, runs: 20);

    [Theory]
    [InlineData(new[] { 0.0 }, MeterPlan.Scada, false)]
    [InlineData(new[] { 0, 1e-6 }, MeterPlan.Scada, true)]
    [InlineData(new[] { 0, 1e-7, 1e-6, 1e-5, 1e-4 }, MeterPlan.Full, false)]
    public void Grids_with_rings_of_couplers_are_estimated(double[] reactances, MeterPlan plan, bool zeros) =>
        Property.ForSizes(8, 50, (size, random) =>
        {
            Study study = Couplers(size, reactances, plan, random);
            study = zeros ? study.With(Meter.ZeroInjections(study.Network)) : study;

            study.AssertRecovered();
            study.AssertFits(random);
        }, runs: 15);

    [Fact]
    public void A_gross_error_beside_a_coupler_is_found_and_later_estimates_allocate_nothing()
    {
        var random = new Random(1);
        Study study = Couplers(30, [0], MeterPlan.Full, random);
        double[] readings = study.Noisy(random);
        int wrong = Array.FindIndex(study.Meters, meter => meter is { Type: ActivePower, Bus: >= 1_000_000, Branch: null });
        readings[wrong] += 40;

        (Estimator estimator, EstimationResult result, double[] magnitudes, double[] angles) = study.Estimate(readings);

        Assert.Equal((false, 1, MeterStatus.Bad), (result.UsedExtendedPrecision, result.BadCount, estimator.GetMeter(wrong).Status));
        Assert.Equal(40, estimator.GetMeter(wrong).ErrorEstimate, 5.0);
        Assert.Equal(0, Allocation.Of(() => estimator.Estimate(readings, magnitudes, angles)));
    }

    [Theory]
    [InlineData(-8, 0, MeterPlan.Full)]
    [InlineData(-7, 1, MeterPlan.Scada)]
    public void Sigmas_may_span_eight_orders_of_magnitude(int lowest, int highest, MeterPlan plan) =>
        Property.ForSizes(8, 60, (size, random) =>
        {
            Study study = Grid(size, random, plan).WithSigmas(lowest, highest, random);

            Assert.InRange(study.AssertRecovered().Result.Objective, 0, 1e-2);
            study.AssertFits(random);
        }, runs: 25);

    [Fact]
    public void Precise_meters_of_a_branchs_losses_do_not_trap_a_flow_in_the_wrong_direction_without_doubt()
    {
        const int Scans = 300;
        int doubted = 0;

        Seeds.AssertAll(Scans, (seed, _) =>
        {
            EstimationResult result = SurveyTrial.Draw("sigma-spread", seed, PublicScan.Case).AssertHonest().Result;
            Assert.Equal(EstimationStatus.Complete, result.Status);
            doubted += result.IsDoubtful ? 1 : 0;
        });

        // Doubting every state would pass the above.
        Assert.InRange(doubted, 0, Scans / 10);
    }

    [Theory]
    [InlineData(30, -30)]
    [InlineData(150, -150)]
    [InlineData(330, 30)]
    public void A_transformer_shifts_the_angle_by_its_vector_group(double shift, double expected)
    {
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2)], [new Branch(1, 2, 0, 0.1) { Shift = shift }]);
        Meter[] meters = [.. Study.At(2, null, VoltageMagnitude, ActivePower, ReactivePower)];

        var answer = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(), [1, -50, 0]);

        Assert.Equal(Math.Sqrt(1.0025), answer.Magnitudes[0], 1e-9);
        Assert.Equal(expected - double.RadiansToDegrees(Math.Atan(0.05)), answer.Angles[1], 1e-7);
    }

    [Fact]
    public void Meshes_of_mixed_vector_groups_are_estimated_from_any_start() => Property.ForSizes(4, 60, (size, random) =>
    {
        Study study = Grid(size, random).WithVectorGroups(random);
        Study injections = study with { Meters = [.. study.AtBuses(Study.Power), .. study.AtBuses(VoltageMagnitude).Take(2)] };
        (double[] flat, double[] level) = ([.. study.Angles.Select(_ => 1.0)], new double[size]);

        injections.AssertRecovered();
        study.WithPhasorsAlone(0.2, random).Turned(170).AssertRecovered();
        Estimator estimator = study.AssertFits(random).Estimator;
        new Answer(estimator, estimator.Estimate(study.Exact(), flat, level, StartFrom.Given), flat, level)
            .AssertState(study.Magnitudes, study.Angles, 1e-7);
    }, runs: 20);

    [Theory]
    [InlineData(50)]
    [InlineData(500)]
    [InlineData(3000)]
    public void A_long_feeder_is_estimated_from_its_head_and_its_pseudo_loads(int size)
    {
        var random = new Random(size);
        Study study = Feeder(size, random);

        Answer answer = study.AssertRecovered();

        // The head's meters know only the sum of the loads. So every forecast is used, and those two are to spare.
        Assert.Equal((EstimationStatus.Complete, 2), (answer.Result.Status, answer.Result.DegreesOfFreedom));
        study.AssertFits(random);
    }

    private static void AssertClose(BusValues expected, BusValues actual)
    {
        Assert.Equal(expected.Magnitude, actual.Magnitude, 1e-7);
        Assert.Equal(expected.Angle, actual.Angle, 1e-5);
        Assert.Equal(expected.ActivePower, actual.ActivePower, 1e-4);
        Assert.Equal(expected.ReactivePower, actual.ReactivePower, 1e-4);
    }
}
