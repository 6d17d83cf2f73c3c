using GridKernel.Survey;

namespace GridKernel.Tests.Estimation;

public class BudgetTests
{
    private static readonly string[] Kinds =
        ["huge-error", "many-errors", "couplers", "ammeter-feeder", "forecasts", "exact-40", "sigma-spread", "mixed"];

    [Theory]
    [InlineData(BadDataMode.Remove, EstimationMethod.WeightedLeastSquares, false)]
    [InlineData(BadDataMode.Remove, EstimationMethod.WeightedLeastSquares, true)]
    [InlineData(BadDataMode.Detect, EstimationMethod.WeightedLeastSquares, false)]
    [InlineData(BadDataMode.Off, EstimationMethod.WeightedLeastSquares, false)]
    [InlineData(BadDataMode.Remove, EstimationMethod.Huber, false)]
    [InlineData(BadDataMode.Off, EstimationMethod.LeastAbsoluteValue, false)]
    [InlineData(BadDataMode.Remove, EstimationMethod.TwoNode, false)]
    public void No_budget_is_exceeded_and_one_that_runs_out_says_so(BadDataMode mode, EstimationMethod method, bool hasAreas)
    {
        int exhausted = 0;
        Seeds.AssertAll(4 * Kinds.Length, (seed, _) =>
        {
            SurveyTrial trial = SurveyTrial.Draw(Kinds[seed % Kinds.Length], seed / Kinds.Length, PublicScan.Case);
            var model = EstimationModel.Compile(trial.Given, trial.Truth.Meters);
            var options = new EstimatorOptions
            {
                BadData = mode,
                Method = method,
                Areas = hasAreas ? AreaPartition.Balanced(trial.Given, 2) : null,
                Threads = 1,
            };
            var ample = Answer.Of(model.CreateEstimator(options), trial.Readings);
            foreach (int limit in (int[])[1, 2, 3, 4, 5, 6, 8, 11, 15, 22, 40, int.MaxValue])
            {
                Estimator estimator = model.CreateEstimator(options with { MaxFactorizations = limit });
                foreach (StartFrom start in (StartFrom[])[StartFrom.Cold, StartFrom.Previous])
                {
                    EstimationResult result = Answer.Of(estimator, trial.Readings, start).Result;

                    string story = $"{Kinds[seed % Kinds.Length]}, {start}, {result.Factorizations} of {limit}: {result}";
                    exhausted += result.IsBudgetExhausted ? 1 : 0;
                    Assert.True(result.Factorizations <= limit, story);
                    Assert.True(result.IsBudgetExhausted ? IsOwnedUp(estimator, result) : IsNoWorse(result, ample.Result), story);
                }
            }
        });

        Assert.NotEqual(0, exhausted);
    }

    [Fact]
    public void A_budget_of_nothing_is_refused() =>
        Assert.Throws<ArgumentException>(() => Study.Drawn(3, new Random(0)).Estimator(new() { MaxFactorizations = 0 }));

    private static bool IsOwnedUp(Estimator estimator, EstimationResult result) => result.HasEstimate
        ? result.IsDoubtful && estimator.GetDoubts().ToArray().Any(doubt => doubt.Reason == DoubtReason.BudgetExhausted)
        : result.ToString().Contains("budget", StringComparison.Ordinal);

    // A result that does not blame the budget must not have suffered from it.
    private static bool IsNoWorse(EstimationResult result, EstimationResult ample) => !ample.HasEstimate || ample.IsDoubtful
        || (result.HasEstimate && (result.IsDoubtful || result.Objective <= (1.01 * ample.Objective) + 1));
}
