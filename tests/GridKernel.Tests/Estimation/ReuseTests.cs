using GridKernel.Tests.BadData;
using GridKernel.Tests.Solving;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Estimation;

/// <summary>An estimate depends on what is set now, and not on what the model was compiled with or what was set in between.</summary>
public class ReuseTests
{
    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void A_reused_estimator_equals_a_fresh_one_whatever_was_set_before(bool mixed, bool hasForecasts) =>
        Property.ForSizes(4, 40, (size, random) =>
        {
            Study study = HardStudies.Grid(size, random);
            study = !mixed ? study : study.WithSome(0.1, random, Enum.GetValues<MeterType>()).With(Meter.ZeroInjections(study.Network));
            study = study.With(study.AtBuses(hasForecasts ? Study.Power : []).Select(meter => meter with { IsPseudo = true, Sigma = 3 }));
            double[] readings = study.Noisy(random);
            Simulator.PlantErrors(study.Meters, readings, random.Next(2), random);
            EstimationModel model = Altered(study, random).Estimator().Model;
            Estimator reused = model.CreateEstimator();
            for (int scan = random.Next(4); scan > 0; scan--)
            {
                Answer.Of(Set(reused, Altered(study, random)), study.Noisy(random), (StartFrom)random.Next(3));
            }

            var again = Answer.Of(Set(reused, study), readings);

            // On one model the order of the sums is the same too, and so is every bit.
            var sibling = Answer.Of(Set(model.CreateEstimator(), study), readings);
            Assert.Equal(sibling.Result, again.Result);
            again.AssertState(sibling.Magnitudes, sibling.Angles, 0);
            AssertSameVerdicts(study.Estimate(readings), again);
        });

    [Fact]
    public void Power_factor_meters_compiled_with_ten_times_their_sigma_are_used_once_it_is_set()
    {
        (Study study, double[] readings) = PublicScan.Read("case118", "mixed");
        Study loose = study with { Meters = [.. study.Meters.Select(m => m.Type == PowerFactor ? m with { Sigma = 10 * m.Sigma } : m)] };

        AssertSameVerdicts(study.Estimate(readings), Answer.Of(Set(loose.Estimator(), study), readings));
    }

    [Fact]
    public void An_exact_flow_meter_without_a_reading_leaves_tracking_on() => Seeds.AssertAll(20, (_, random) =>
    {
        Study study = HardStudies.Grid(random.Next(30, 120), random, MeterPlan.Full);
        Meter exact = random.GetItems([.. study.AtToEnds(Study.Power)], 1)[0] with { Sigma = 0 };
        double[][] scans = [.. Enumerable.Range(0, 21).Select(_ => study.Noisy(random))];

        Assert.InRange(Tracked(study.With([exact]), [.. scans.Select(scan => (double[])[.. scan, double.NaN])]), 0, Tracked(study, scans));
    });

    [Fact]
    public void With_an_exact_flow_meter_that_has_no_reading_case118_is_tracked_on_one_factor()
    {
        (Study study, Random random) = (Study.Solved(PublicScan.Case("case118")), new Random(0));
        study = study.With([study.AtToEnds(ActivePower).First() with { Sigma = 0 }]);
        double[][] scans = [.. Enumerable.Range(0, 21).Select(_ => Verdicts.Without(study.Noisy(random), study.Meters.Length - 1))];

        Assert.Equal(0, Tracked(study, scans));
    }

    // The factorizations after the first scan. A false alarm would cost some, so there is no bad-data analysis.
    private static int Tracked(Study study, double[][] scans)
    {
        Estimator estimator = study.Estimator(Study.Plain);
        EstimationResult[] results = [.. scans.Select(scan => Answer.Of(estimator, scan, StartFrom.Previous).Result)];
        Assert.All(results, result => Assert.Equal(EstimationStatus.Complete, result.Status));
        return results.Skip(1).Sum(result => result.Factorizations);
    }

    private static void AssertSameVerdicts(Answer fresh, Answer reused)
    {
        reused.AssertSameAs(fresh, 1e-6);
        Assert.Equal(fresh.Meters().Select(meter => meter.Status), reused.Meters().Select(meter => meter.Status));
        Assert.Equal(fresh.Result.Doubt, reused.Result.Doubt);
    }

    // Other sigmas, by the meter and by the type, and other taps and switch states. Exact meters stay so: only those can be set to 0.
    private static Study Altered(Study study, Random random)
    {
        double[] scales = [.. Enum.GetValues<MeterType>().Select(_ => Math.Pow(10, random.Next(-2, 3)))];
        double Scale(Meter meter) =>
            random.Next(10) == 0 ? random.GetItems([1e-9, 1e-3, 1e3, double.PositiveInfinity], 1)[0] : scales[(int)meter.Type];
        Meter[] meters = [.. study.Meters.Select(meter => meter.Sigma == 0 ? meter : meter with { Sigma = meter.Sigma * Scale(meter) })];
        return (study with { Meters = meters }).WithBranches([.. study.Network.Branches.Select(branch => random.Next(10) switch
        {
            0 => branch with { State = (BranchState)random.Next(4) },
            1 => branch with { Ratio = 0.9 + (0.2 * random.NextDouble()), Shift = random.GetItems([0, 5, -30, 150], 1)[0] },
            _ => branch,
        })]);
    }

    private static Estimator Set(Estimator estimator, Study study)
    {
        estimator.SetSigmas([.. study.Meters.Select(meter => meter.Sigma)]);
        foreach ((int index, Branch branch) in study.Network.Branches.Index())
        {
            estimator.SetBranchState(index, branch.State);
            estimator.SetTap(index, branch.Ratio, branch.Shift);
        }

        return estimator;
    }
}
