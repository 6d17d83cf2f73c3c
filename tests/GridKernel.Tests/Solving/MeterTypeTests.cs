using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;
using static GridKernel.Tests.Solving.HardStudies;

namespace GridKernel.Tests.Solving;

public class MeterTypeTests
{
    public static TheoryData<MeterType> Types { get; } = [.. Enum.GetValues<MeterType>()];

    public static MatrixTheoryData<string, MeterType> Feeders { get; } =
        new(["case33bw", "case16ci", "case533mt_hi"], Enum.GetValues<MeterType>());

    [Theory]
    [MemberData(nameof(Types))]
    public void Exact_readings_of_each_type_give_back_the_exact_state(MeterType type) => Property.ForSizes(4, 40, (size, random) =>
    {
        Study study = Stubs(size, random);
        study = study.With(Everywhere(study, type));

        Answer answer = (type is VoltageAngle or CurrentAngle ? study.Turned(30 * random.Next(-6, 7)) : study).AssertRecovered();

        Assert.Contains(Enumerable.Range(0, study.Meters.Length), i => study.Meters[i].Type == type && IsUsed(answer, i));
    }, runs: 15);

    [Theory]
    [MemberData(nameof(Feeders))]
    public void Exact_readings_of_each_type_give_back_the_state_of_a_public_feeder(string name, MeterType type)
    {
        var study = Study.Solved(PublicScan.Case(name), MeterPlan.Scada);
        study = study.With(Everywhere(study, type));

        Answer answer = study.AssertRecovered();

        Assert.Equal((EstimationStatus.Complete, name == "case16ci" ? 3 : 1), (answer.Result.Status, answer.Result.IslandCount));
        Assert.Contains(Enumerable.Range(0, study.Meters.Length), i => study.Meters[i].Type == type && IsUsed(answer, i));
    }

    [Theory]
    [MemberData(nameof(Types))]
    public void Noisy_readings_of_each_type_reach_the_optimum_of_dense_least_squares(MeterType type) =>
        Property.ForSizes(3, 10, (size, random) =>
        {
            var study = Study.Drawn(size, random, MeterPlan.Scada);
            Meter[] added = [.. Everywhere(study, type)];
            double[] currents = (study with { Meters = [.. added.Select(meter => meter with { Type = CurrentMagnitude })] }).Exact();
            double[] values = (study with { Meters = added }).Exact();
            study = study.With(added.Where((_, i) => currents[i] > 0.1 && (type != PowerFactor || values[i] > 0.05)));
            double[] readings = study.Noisy(random);

            DenseOptimum.AssertReached(study, readings, study.Estimate(readings, Study.Plain));
        }, runs: 8);

    [Fact]
    public void Phasors_alone_give_the_state_at_any_absolute_angle() => Property.ForSizes(4, 60, (size, random) =>
    {
        Study study = Grid(size, random).WithPhasorsAlone(0.1, random).Turned(30 * random.Next(-6, 7));

        study.AssertRecovered();
        study.AssertFits(random);
    }, runs: 25);

    [Fact]
    public void Currents_with_their_power_factor_angles_need_no_angle_reference() => Property.ForSizes(4, 60, (size, random) =>
    {
        Study study = Stubs(size, random);
        study = study with { Meters = [.. study.AtBuses(VoltageMagnitude), .. study.AtFromEnds(CurrentMagnitude, PowerFactorAngle)] };

        // No current has no angle: a meter sends any.
        study.Estimate([.. study.Exact().Select(reading => double.IsNaN(reading) ? 77 : reading)])
            .AssertState(study.Magnitudes, study.Angles, 1e-7);
        study.Estimate([.. study.Noisy(random).Select(reading => double.IsNaN(reading) ? 77 : reading)], Study.Plain).AssertObjectiveFits();
    }, runs: 25);

    [Fact]
    public void A_power_factor_angle_stands_for_p_and_q_only_together_with_its_ammeter()
    {
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2)], [new Branch(1, 2, 0, 0.1)]);
        Meter[] meters = [.. Study.At(1, null, VoltageMagnitude), .. Study.At(1, 0, CurrentMagnitude, PowerFactorAngle)];
        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator();

        // A current of 0.5 p.u. that lags by a quarter turn drops 0.05 p.u. in line with the voltage.
        Answer.Of(estimator, [1, 0.5, 90 - 360]).AssertState([1, 0.95], [0, 0], 1e-9);
        Assert.Equal(EstimationStatus.Partial, Answer.Of(estimator, [1, double.NaN, 90]).Result.Status);
        Assert.Equal(EstimationStatus.Partial, Answer.Of(estimator, [1, 0.5, double.NaN]).Result.Status);
    }

    [Fact]
    public void Phasors_alone_give_the_state_of_a_large_grid_with_idle_branches()
    {
        var random = new Random(0);
        Study study = Study.Solved(PublicScan.Case("case6515rte")).WithPhasorsAlone(0.1, random).Turned(140);
        double[] exact = study.Exact();

        // No current has no angle: a meter sends any, or none.
        study.Estimate([.. exact.Select(reading => double.IsNaN(reading) ? 77 : reading)])
            .AssertState(study.Magnitudes, study.Angles, 1e-7);
        study.Estimate(study.Noisy(random)).AssertObjectiveFits();
    }

    [Fact]
    public void Two_angle_readings_across_the_cut_average_to_the_cut()
    {
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference, Angle = 90 }, new Bus(2)], [new Branch(1, 2, 0, 0.1)]);
        Meter[] meters =
            [new(VoltageAngle, 1, 1), new(VoltageAngle, 1, 1), .. Study.At(1, null, VoltageMagnitude), .. Study.At(1, 0, Study.Power)];

        var answer = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(), [179, -179 + 720, 1, 0, 0]);

        Assert.All(answer.Angles, angle => Assert.Equal(180, angle, 1e-7));
        Assert.Equal(2, answer.Result.Objective, 1e-7);
        Assert.Equal(1, answer.Estimator.GetMeter(1).Residual, 1e-7);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_current_angle_of_reversed_polarity_is_bad_data(bool hasMagnitudes) => Property.ForSizes(10, 40, (size, random) =>
    {
        Study study = Grid(size, random);
        study = study.With(hasMagnitudes ? study.AtFromEnds(CurrentMagnitude, CurrentAngle) : study.AtFromEnds(CurrentAngle));
        double[] currents = (study with { Meters = [.. study.Meters.Select(meter => meter with { Type = CurrentMagnitude })] }).Exact();
        double[] readings = study.Exact();
        int reversed = Enumerable.Range(0, readings.Length).Where(i => study.Meters[i].Type == CurrentAngle).MaxBy(i => currents[i]);
        readings[reversed] += 180;

        Answer answer = study.Estimate(readings);

        answer.AssertState(study.Magnitudes, study.Angles, 1e-6);
        Assert.Equal((1, MeterStatus.Bad), (answer.Result.BadCount, answer.Estimator.GetMeter(reversed).Status));
    }, runs: 10);

    [Fact]
    public void An_island_whose_only_angle_is_that_of_a_vanishing_current_keeps_its_reference()
    {
        var network = new Network(100, [new Bus(1), new Bus(2) { Type = BusType.Reference, Angle = 20 }], [new Branch(1, 2, 0, 0.1)]);
        Meter[] meters = [.. Study.At(1, 0, CurrentAngle, ActivePower, ReactivePower), .. Study.At(2, null, VoltageMagnitude, ActivePower)];

        var answer = Answer.Of(EstimationModel.Compile(network, meters).CreateEstimator(), [77, 0.5, 0, 1, 0.5]);

        answer.AssertState([1, 1], [20, 20], 1e-8);
        Assert.Equal((1, false), (answer.Result.DegreesOfFreedom, answer.Result.UsedExtendedPrecision));
        Assert.Equal((MeterStatus.Ignored, true), (answer.Estimator.GetMeter(0).Status, answer.Estimator.GetObservability(1).IsReference));
    }

    [Theory]
    [InlineData(CurrentMagnitude, 1)]
    [InlineData(CurrentMagnitude, 0.1)]
    [InlineData(CurrentAngle, 1)]
    [InlineData(PowerFactor, 1)]
    [InlineData(PowerFactorAngle, 1)]
    public void Noisy_meters_on_vanishing_currents_converge_and_track(MeterType type, double sigmaShare) =>
        Property.ForSizes(8, 60, (size, random) =>
        {
            Study study = Stubs(size, random);
            study = study.With(
                Everywhere(study, type).Where(_ => random.Next(3) == 0).Select(meter => meter with { Sigma = sigmaShare * meter.Sigma }));
            study = type == CurrentAngle ? study.Turned(30 * random.Next(-6, 7)) : study;
            Estimator tracker = study.AssertRecovered(Study.Plain).Estimator;
            double[] readings = study.Noisy(random);

            Answer cold = study.Estimate(readings, Study.Plain);

            cold.AssertState(study.Magnitudes, study.Angles, 0.02);
            cold.AssertObjectiveFits();
            Answer.Of(tracker, readings, StartFrom.Previous).AssertSameAs(cold, 1e-6);
        }, runs: 40);

    private static IEnumerable<Meter> Everywhere(Study study, MeterType type) =>
        type <= VoltageAngle ? study.AtBuses(type) : study.AtBuses(type).Concat(study.AtFromEnds(type)).Concat(study.AtToEnds(type));

    private static bool IsUsed(Answer answer, int meter) =>
        answer.Estimator.GetMeter(meter).Status is MeterStatus.Used or MeterStatus.Critical;
}
