using GridKernel.Survey;

namespace GridKernel.Tests.Estimation;

/// <summary>The short form of the benchmarks' survey: its kinds of scan, and its judge.</summary>
public class HarshScanTests
{
    public static TheoryData<string> Kinds => [.. SurveyTrial.Kinds.Where(kind => !kind.StartsWith("wrongly", StringComparison.Ordinal))];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void No_state_is_six_sigmas_off_without_doubt_unless_no_test_could_see_it(string kind) =>
        Seeds.AssertAll(60, (seed, _) => SurveyTrial.Draw(kind, seed, PublicScan.Case).AssertHonest());

    [Theory]
    [InlineData("wrongly-open-118")]
    [InlineData("wrongly-closed-118")]
    public void No_wrong_breaker_on_case118_takes_over_sixty_factorizations(string kind)
    {
        (int branches, int trials) = (PublicScan.Case("case118").Branches.Length, 0);

        Seeds.AssertAll(2 * branches, (seed, _) =>
        {
            if (SurveyTrial.Draw(kind, seed, PublicScan.Case) is { } trial)
            {
                trials++;
                Assert.InRange(SurveyRecord.Of(trial).Result.Factorizations, 1, 60);
            }
        });

        // Only the few branches without which there is no power flow have no trial.
        Assert.InRange(trials, 1.8 * branches, 2 * branches);
    }

    // Its long loops have flow meters that a wrong breaker leaves critical.
    [Fact]
    public void No_wrongly_closed_breaker_on_case300_takes_more_or_goes_unnoticed() =>
        Seeds.AssertAll(2 * PublicScan.Case("case300").Branches.Length, (seed, _) =>
        {
            if (SurveyTrial.Draw("wrongly-closed-300", seed, PublicScan.Case) is { } trial)
            {
                Assert.InRange(trial.AssertHonest().Result.Factorizations, 1, 60);
            }
        });
}
