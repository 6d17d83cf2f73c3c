using GridKernel.Survey;
using MathNet.Numerics.Distributions;
using Xunit.Sdk;

namespace GridKernel.Tests.Estimation;

/// <summary>States a claim over the seeds from 0 up, with none left out. A failure lists every seed that breaks it.</summary>
internal static class Seeds
{
    /// <summary>A claim that is true fails its test once in so many choices of the random generator.</summary>
    private const double Odds = 1000;

    public static void AssertAll(int count, Action<int, Random> trial) => AssertRate(count, 0, trial);

    /// <summary>Asserts that no more trials fail than is likely if each does with this chance.</summary>
    public static void AssertRate(int count, double chance, Action<int, Random> trial)
    {
        List<(int Seed, string Message)> failures = [];
        for (int seed = 0; seed < count; seed++)
        {
            try
            {
                trial(seed, new Random(seed));
            }
            catch (XunitException failure) when (failure is not SkipException)
            {
                failures.Add((seed, failure.Message.ReplaceLineEndings(" ")));
            }
        }

        int allowed = Allowed(count, chance);
        Assert.True(
            failures.Count <= allowed,
            $"{failures.Count} of {count} seeds fail, where {allowed} may: {string.Join(' ', failures.Select(failure => failure.Seed))}"
                + string.Concat(failures.Take(4).Select(failure => $"\nSeed {failure.Seed}: {failure.Message}")));
    }

    /// <summary>The most of so many trials that are likely to have an outcome with this chance.</summary>
    public static int Allowed(int count, double chance) =>
        chance == 0 ? 0 : Enumerable.Range(0, count + 1).First(k => Binomial.CDF(chance, count, k) >= 1 - (1 / Odds));

    /// <summary>Asserts that the state is within six stated sigmas of the truth, in doubt, or wrong where no test could see it.</summary>
    public static SurveyRecord AssertHonest(this SurveyTrial trial)
    {
        var record = SurveyRecord.Of(trial);
        Assert.False(record.IsWrongWithoutDoubt && !record.IsUnseen, $"{record.WorstSigmas:G3} sigmas off, and no doubt. {record.Result}");
        return record;
    }
}
