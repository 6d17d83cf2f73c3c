using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

public class RobustTests
{
    public static TheoryData<EstimationMethod> Methods { get; } = [EstimationMethod.Huber, EstimationMethod.LeastAbsoluteValue];

    // Huber: the three near readings balance one pull of 1.5 sigmas down, and two up.
    [Theory]
    [InlineData(EstimationMethod.WeightedLeastSquares, 12.0)]
    [InlineData(EstimationMethod.Huber, (0 + 0.5 + 1 + 1.5) / 3)]
    [InlineData(EstimationMethod.LeastAbsoluteValue, 0.75)]
    public void Repeated_readings_give_the_mean_the_Huber_location_and_a_median(EstimationMethod method, double sigmas)
    {
        double[] offsets = [-9.5, 0, 0.5, 1, 30, 50];
        Study study = Verdicts.Chain(1);
        study = study with { Meters = [.. offsets.Select(_ => study.Meters[0])] };

        Answer answer = study.Estimate(study.Spoil(study.Exact(), [.. offsets.Index()]), Study.Plain with { Method = method });

        Assert.Equal(sigmas, (answer.Magnitudes[0] - study.Magnitudes[0]) / 0.004, method == EstimationMethod.LeastAbsoluteValue
            ? 0.25 : 1e-5);
    }

    [Theory]
    [InlineData(EstimationMethod.Huber, LinearSolver.Block)]
    [InlineData(EstimationMethod.Huber, LinearSolver.CSparse)]
    [InlineData(EstimationMethod.LeastAbsoluteValue, LinearSolver.Block)]
    [InlineData(EstimationMethod.LeastAbsoluteValue, LinearSolver.CSparse)]
    public void No_nearby_state_fits_better(EstimationMethod method, LinearSolver solver) => Property.ForSizes(2, 15, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        double[] readings = study.Noisy(random);
        Simulator.PlantErrors(study.Meters, readings, 1 + (size / 5), random);

        Answer answer = study.Estimate(readings, Study.Plain with { Method = method, Solver = solver });

        double loss = Loss(study, readings, answer.Magnitudes, answer.Angles, method);
        for (int trial = 0; trial < 40; trial++)
        {
            // Towards the true state, which is where a search that stopped early would find a better fit, and at random.
            double[] Move(double[] from, double[] to, double share) =>
                [.. from.Zip(to, (a, b) => a + (share * (b - a) * (trial < 10 ? 1 : random.NextDouble() - 0.5)))];
            double step = Math.Pow(0.5, trial % 10);
            Assert.True(Loss(study, readings, Move(answer.Magnitudes, study.Magnitudes, step), Move(
                answer.Angles, study.Angles, step), method) > loss - 2e-3);
        }
    }, runs: 15);

    [Fact]
    public void Least_absolute_values_pass_through_the_good_readings_of_an_exact_scan()
    {
        Study study = Verdicts.Generated(60);
        study = study.With(study.AtToEnds(Study.Power));
        double[] readings = study.Exact();
        Simulator.PlantErrors(study.Meters, readings, 5, new Random(1));

        study.Estimate(readings, Study.Plain with { Method = EstimationMethod.LeastAbsoluteValue }).AssertState(
            study.Magnitudes, study.Angles, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_dead_voltmeter_or_a_huge_flow_does_not_lead_into_another_valley(EstimationMethod method)
    {
        for (int seed = 0; seed < 12; seed++)
        {
            var study = Study.Solved(PublicScan.Case("case14"), MeterPlan.Scada, seed);
            study = study.With(Meter.ZeroInjections(study.Network));
            int voltmeters = study.Meters.Count(meter => meter.Type == MeterType.VoltageMagnitude);
            foreach (int meter in Enumerable.Range(0, voltmeters).Append(study.Meters.Length - 5))
            {
                double[] readings = study.Noisy(new Random(seed));
                readings[meter] = meter < voltmeters ? 0 : 3000;

                Answer answer = study.Estimate(readings, Study.Plain with { Method = method });

                Assert.True(answer.Result.HasEstimate, answer.Result.ToString());
                Assert.InRange(
                    Loss(study, readings, answer.Magnitudes, answer.Angles, method), 0, Loss(
                        study, readings, study.Magnitudes, study.Angles, method));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void On_a_public_scan_with_errors_the_state_is_far_nearer_the_right_one_than_least_squares(EstimationMethod method)
    {
        (Study study, double[] readings) = PublicScan.Read("case118", "bad");
        double Worst(Answer answer) => answer.Angles.Zip(study.Angles, (a, b) => Math.Abs(a - b)).Max();
        Answer answer = study.Estimate(readings, Study.Plain with { Method = method });

        Assert.InRange(Worst(answer), 0, 0.5 * Worst(study.Estimate(readings, Study.Plain)));
        Assert.Equal(0, Allocation.Of(() => answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles)));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Exact_meters_hold_and_the_verdicts_are_those_of_least_squares(EstimationMethod method)
    {
        Study study = Verdicts.Generated(60);
        study = study.With(study.AtBuses(Study.Power).Take(6).Select(meter => meter with { Sigma = 0 }));
        double[] readings = study.Spoil(study.Noisy(new Random(1)), (200, 40));

        Answer answer = study.Estimate(readings, new() { Method = method });

        Assert.Equal([200], answer.Accused());
        Assert.All(answer.Meters()[^6..], meter => Assert.Equal(0, meter.Residual, 1e-4));
    }

    private static double Loss(Study study, double[] readings, double[] magnitudes, double[] angles, EstimationMethod method) =>
        Simulator.Read(study.Network, study.Meters, magnitudes, angles)
            .Select((value, i) => study.Meters[i].Sigma == 0 ? 0 : Math.Abs(readings[i] - value) / study.Meters[i].Sigma)
            .Sum(r => method == EstimationMethod.LeastAbsoluteValue ? r : r < 1.5 ? r * r / 2 : (1.5 * r) - 1.125);
}
