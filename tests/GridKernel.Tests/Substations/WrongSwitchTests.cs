using GridKernel.Survey;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Substations;

public class WrongSwitchTests
{
    [Theory]
    [InlineData("DoubleBusbar", "State")]
    [InlineData("BreakerAndAHalf", "State")]
    [InlineData("Ring", "State")]
    [InlineData("DoubleBusbar", "Busbar")]
    public void A_wrong_switch_that_shows_is_named_or_in_the_group_in_95_percent_of_trials(string arrangement, string fault)
    {
        (int visible, List<string> missed) = (0, []);
        for (int seed = 0; seed < (fault == "State" ? 100 : 40); seed++)
        {
            var trial = SwitchTrial.Draw(
                GridGenerator.Generate(20, seed), Enum.Parse<Arrangement>(arrangement), Enum.Parse<SwitchFault>(fault), seed);
            if (trial.Rise() >= SwitchTrial.Visible)
            {
                (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate();
                SwitchError[] errors = result.HasEstimate ? [.. estimator.GetSwitchErrors()] : [];
                visible++;
                missed.AddRange(trial.IsFound(errors) && !trial.BlamesRightSwitch(errors) ? [] : [$"{seed}"]);
            }
        }

        Assert.InRange(visible, 30, 100);
        Assert.True(missed.Count <= 0.05 * visible, $"Of {visible}, these seeds are missed: {string.Join(' ', missed)}");
    }

    // An error that is left in shows at many substations, and is searched for from several.
    [Fact]
    public void A_switch_is_listed_once() => Seeds.AssertAll(20, (seed, _) =>
    {
        var trial = SwitchTrial.Draw(GridGenerator.Generate(40, seed), Arrangement.Ring, SwitchFault.State, seed);
        (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate(new() { BadData = BadDataMode.Detect, Threads = 1 });
        Assert.Distinct(result.HasEstimate ? estimator.GetSwitchErrors().ToArray().Select(error => error.Switch) : []);
    });

    [Fact]
    public void A_wrong_switch_that_is_left_in_gets_no_meter_or_value_blamed_for_certain()
    {
        var yard = new Yard(new() { BadData = BadDataMode.Detect });
        yard.Readings = Yard.Truth("coupler").Read(yard.Meters);

        EstimationResult result = yard.Estimate();

        Assert.Equal(Yard.At("coupler").Index, Assert.Single(yard.Estimator.GetSwitchErrors().ToArray()).Switch);
        MeterStatus[] statuses = [.. yard.Meters.Select((_, meter) => yard.Estimator.GetMeter(meter).Status)];
        Assert.DoesNotContain(MeterStatus.Bad, statuses);
        Assert.Equal((true, 0, statuses.AsSpan().Count(MeterStatus.Suspect)), (result.IsDoubtful, result.BadCount, result.SuspectCount));
        Assert.All(yard.Estimator.GetModelErrors().ToArray(), error => Assert.Equal(ModelErrorStatus.Suspect, error.Status));
        Assert.NotEqual(0, result.SuspectCount + yard.Estimator.GetModelErrors().Length);
    }

    [Fact]
    public void A_bad_meter_gets_no_right_switch_named() => Seeds.AssertRate(150, 0.01, (seed, random) =>
    {
        var trial = SwitchTrial.Draw(GridGenerator.Generate(20, seed), (Arrangement)(seed % 3), SwitchFault.None, seed);
        int meter = random.Next(trial.Meters.Length);
        trial.Readings[meter] += 30 * trial.Meters[meter].Sigma;
        (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate();
        Assert.True(result.HasEstimate, $"{result}");
        Assert.False(trial.BlamesRightSwitch([.. estimator.GetSwitchErrors()]));
    });
}
