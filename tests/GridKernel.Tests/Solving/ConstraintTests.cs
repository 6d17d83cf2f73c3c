using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;
using static GridKernel.Tests.Solving.HardStudies;

namespace GridKernel.Tests.Solving;

public class ConstraintTests
{
    // Bus 2 only passes on what bus 3 takes, without loss.
    private static readonly Network Chain = new(
        100, [new Bus(1) { Type = BusType.Reference }, new Bus(2), new Bus(3) { ActiveLoad = 50 }], [new(1, 2, 0, 0.1), new(2, 3, 0, 0.1)]);

    private static readonly Meter[] Flows =
        [.. Study.At(1, 0, Study.Power), .. Study.At(2, 1, Study.Power), .. Study.At(1, null, VoltageMagnitude),
            .. Meter.ZeroInjections(Chain)];

    [Fact]
    public void A_zero_injection_makes_two_flow_meters_average()
    {
        Answer answer = Estimate(Flows, [51, 5, 49, 2.5, 1, 0, 0]);

        Assert.Equal(50, answer.Estimator.GetBranch(0).ActiveFrom, 0.01);
        Assert.Equal(Math.Sqrt(0.5), answer.Estimator.GetBranchSigmas(0).ActiveFrom, 0.01);
        Assert.Equal(0, answer.Estimator.GetBus(1).ActivePower, 1e-7);
        Assert.Equal(0, answer.Estimator.GetBusSigmas(1).ActivePower, 1e-5);
        Assert.Equal(2, answer.Result.DegreesOfFreedom);
    }

    [Fact]
    public void A_meter_that_contradicts_a_constraint_is_bad_data()
    {
        Answer answer = Estimate([.. Flows, new(ActivePower, 2, 1)], [50, 5, 50, 2.5, 1, 0, 0, 30]);

        Assert.Equal((1, 0), (answer.Result.BadCount, answer.Result.SuspectCount));
        Assert.Equal(MeterStatus.Bad, answer.Estimator.GetMeter(7).Status);
        Assert.Equal(30, answer.Estimator.GetMeter(7).ErrorEstimate, 1e-5);
    }

    [Fact]
    public void Constraints_that_contradict_each_other_are_refused_and_those_that_agree_are_not()
    {
        Estimator estimator = EstimationModel.Compile(Chain, [.. Flows, new(ActivePower, 1, 0, 0), new(ActivePower, 3, 0)])
            .CreateEstimator();

        var refused = Answer.Of(estimator, [50, 5, 50, 2.5, 1, 0, 0, 50, -50.001]);
        var accepted = Answer.Of(estimator, [51, 5, 50, 2.5, 1, 0, 0, 50, -50], StartFrom.Previous);

        Assert.Equal(EstimationStatus.ContradictoryConstraints, refused.Result.Status);
        Assert.Equal(0, estimator.Model.Meters[refused.Result.Meter.Value].Sigma);
        Assert.Contains($"bus {refused.Result.Bus} contradicts", refused.Result.ToString());
        Assert.All(refused.Magnitudes, untouched => Assert.Equal(0, untouched));
        Assert.Equal((EstimationStatus.Complete, 3), (accepted.Result.Status, accepted.Result.DegreesOfFreedom));
        Assert.Equal(50, estimator.GetBranch(1).ActiveFrom, 1e-7);
    }

    [Fact]
    public void A_network_may_have_no_zero_injection() => Assert.Empty(Meter.ZeroInjections(
        new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2) { ReactiveLoad = 1 }, new Bus(3)], [], [new Generator(3)])));

    [Fact]
    public void The_constrained_optimum_and_its_sigmas_are_those_of_dense_algebra() => Property.ForSizes(3, 12, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        study = study.With(study.AtBuses(Study.Power).Skip(2).Where(_ => random.Next(3) == 0).Select(meter => meter with { Sigma = 0 }));
        double[] readings = study.Noisy(random);

        DenseOptimum.AssertReached(study, readings, study.Estimate(readings, Study.Plain));
    }, runs: 25);

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.3)]
    [InlineData(1)]
    public void Exact_meters_of_any_kind_hold_even_where_they_repeat_each_other(double share) => Property.ForSizes(4, 60, (size, random) =>
    {
        Study study = Grid(size, random).WithExact(share, random);
        (double[] exact, double[] readings) = (study.Exact(), study.Noisy(random));

        Answer answer = study.Estimate(readings, Study.Plain);

        // The constraints can have two roots within the noise of the other meters, so the sigmas, which are local, are not tested.
        double atTruth = study.Meters.Select((meter, i) => meter.Sigma == 0 ? 0 : Math.Pow((readings[i] - exact[i]) / meter.Sigma, 2))
            .Sum();
        answer.AssertState(study.Magnitudes, study.Angles, 0.01);
        answer.AssertConstraintsHold();
        Assert.InRange(answer.Result.Objective, 0, atTruth + 3);
        study.AssertRecovered(Study.Plain, 1e-6);
    }, runs: 30);

    [Fact]
    public void Zero_injections_hold_in_every_island_that_thinned_meters_leave() => Property.ForSizes(8, 60, (size, random) =>
    {
        Study study = Stubs(size, random).Thinned(0.4, random);
        study = study.With(Meter.ZeroInjections(study.Network));

        Answer answer = study.Estimate(study.Noisy(random), Study.Plain);

        if (answer.Result.Status != EstimationStatus.Unobservable)
        {
            answer.AssertObjectiveFits();
            answer.AssertConstraintsHold();
        }
    });

    [Theory]
    [InlineData("case118")]
    [InlineData("case1354pegase")]
    public void A_gross_error_is_found_among_constraints(string name)
    {
        (Study study, double[] readings) = PublicScan.Read(name, "zero");
        Answer clean = study.Estimate(readings);
        int wrong = Enumerable.Range(0, readings.Length)
            .First(i => clean.Estimator.GetMeter(i).Sensitivity > 0.9 && study.Meters[i].Type == ActivePower);
        readings[wrong] += 30 * study.Meters[wrong].Sigma;

        Answer answer = study.Estimate(readings);

        Assert.Equal((1, MeterStatus.Bad), (answer.Result.BadCount, answer.Estimator.GetMeter(wrong).Status));
        answer.AssertConstraintsHold();
    }

    private static Answer Estimate(Meter[] meters, double[] readings) =>
        Answer.Of(EstimationModel.Compile(Chain, meters).CreateEstimator(), readings);
}
