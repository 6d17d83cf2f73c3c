using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

public class CallOrderTests
{
    private static readonly Study Grid = Verdicts.Generated(60);

    [Theory]
    [InlineData(EstimationMethod.Huber)]
    [InlineData(EstimationMethod.LeastAbsoluteValue)]
    public void A_robust_estimate_has_the_tests_of_least_squares_before_and_after_a_request_for_sigmas(EstimationMethod method)
    {
        double[] readings = Grid.Spoil(Grid.Noisy(new Random(1)), (200, 40));
        Answer answer = Grid.Estimate(readings, new() { Method = method });

        AssertUnchangedByRequests(answer);

        Assert.Equal(
            Grid.Estimate(readings).Meters().Select(meter => meter.NormalizedResidual),
            answer.Meters().Select(meter => meter.NormalizedResidual));
    }

    // Each of the four scans has a chance of 1% of a false alarm, which takes a factorization.
    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public void A_screened_scan_keeps_its_tests_after_a_request_for_sigmas(double stuckBy) => Seeds.AssertRate(30, 0.04, (_, random) =>
    {
        Estimator tracker = Grid.Estimator();
        Answer.Of(tracker, Grid.Spoil(Grid.Noisy(random), (70, stuckBy)));
        for (int scan = 0; scan < 3; scan++)
        {
            double[] readings = Grid.Spoil(Grid.Noisy(random), (70, stuckBy));

            var answer = Answer.Of(tracker, readings, StartFrom.Previous);

            Assert.Equal(0, answer.Result.Factorizations);
            AssertUnchangedByRequests(answer);
            Assert.All(
                Grid.Estimate(readings).Meters().Zip(answer.Meters()),
                pair => Assert.Equal(pair.First.NormalizedResidual, pair.Second.NormalizedResidual, 0.2));
        }
    });

    private static void AssertUnchangedByRequests(Answer answer)
    {
        MeterEstimate[] before = answer.Meters();
        BusValues sigmas = answer.Estimator.GetBusSigmas(5);
        answer.Column(7);

        Assert.Equal(before, answer.Meters());
        Assert.Equal(sigmas, answer.Estimator.GetBusSigmas(5));
    }
}
