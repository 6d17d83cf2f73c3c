using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

/// <summary>Where the meters cannot tell, the estimator must say so.</summary>
public class HonestyTests
{
    [Fact]
    public void A_critical_meter_is_marked_and_its_error_is_blamed_on_no_other()
    {
        Study study = Verdicts.Chain(4);
        study = study with { Meters = [study.Meters[0], .. study.Meters[4..], study.Meters[0], study.Meters[0]] };

        Answer answer = study.Estimate(study.Spoil(study.Noisy(new Random(1)), (3, 50)));

        Assert.Equal([1, 2, 3, 4, 5, 6], answer.Having(MeterStatus.Critical));
        Assert.Empty(answer.Accused());
        MeterEstimate meter = answer.Meters()[3];
        Assert.Equal(
            (0, double.NaN, double.PositiveInfinity), (meter.Sensitivity, meter.NormalizedResidual, meter.SmallestIdentifiableError));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(-25)]
    public void Either_of_two_meters_that_only_check_each_other_makes_both_suspect(double sigmas)
    {
        Study study = Verdicts.Chain(4).With(Study.At(3, 1, MeterType.ActivePower));
        int[] pair = [study.Find(MeterType.ActivePower, 2, 1), study.Meters.Length - 1];
        foreach (int culprit in pair)
        {
            Answer answer = study.Estimate(study.Spoil(study.Noisy(new Random(1)), (culprit, sigmas)));

            Assert.Equal(pair, answer.Having(MeterStatus.Suspect));
            Assert.Equal((0, 2), (answer.Result.BadCount, answer.Result.SuspectCount));
            Assert.Equal(sigmas, answer.Meters()[culprit].ErrorEstimate, 5 * answer.Meters()[culprit].ErrorSigma);
            Assert.All(answer.Scores(study.Magnitudes, study.Angles), score => Assert.InRange(score, -4, 4));
        }

        // A third meter decides it.
        study = study.With(Study.At(3, 1, MeterType.ActivePower));
        study.AssertFound(study.Spoil(study.Noisy(new Random(1)), (pair[0], sigmas)), [(pair[0], sigmas)]);
    }

    [Fact]
    public void A_meter_that_cannot_be_spared_stays_in_as_a_suspect_with_its_rivals()
    {
        // Only the lines' resistance lets the voltmeters check the lone P meters.
        Study study = Verdicts.Chain(4);
        for (int branch = 0; branch < 3; branch++)
        {
            foreach (MeterType type in Study.Power)
            {
                int culprit = study.Find(type, branch + 1, branch);

                Answer answer = study.Estimate(study.Spoil(study.Exact(), (culprit, type == MeterType.ActivePower ? -300 : 60)));

                Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
                Assert.Contains(culprit, answer.Having(MeterStatus.Suspect));
                Assert.Contains(study.Find(MeterType.ActivePower, branch + 1, branch), answer.Having(MeterStatus.Suspect));
                Assert.Equal(0, answer.Result.BadCount);
            }
        }
    }

    [Fact]
    public void Tracking_does_not_carry_a_narrow_verdict_into_a_scan_that_cannot_tell()
    {
        // A third, coarse meter tells the other two apart in some scans only.
        Study study = Verdicts.Chain(2);
        Meter flow = study.Meters[2];
        study = study.With([flow, flow with { Sigma = 9 }]);
        (Estimator tracker, Estimator cold, Random random) = (study.Estimator(), study.Estimator(), new Random(1));
        int named = 0;
        for (int scan = 0; scan < 60; scan++)
        {
            double[] readings = study.Spoil(study.Noisy(random), (2, 27));

            var answer = Answer.Of(tracker, readings, StartFrom.Previous);

            Assert.Equal(Answer.Of(cold, readings).Accused(), answer.Accused());
            named += answer.Result.SuspectCount == 0 ? 1 : 0;
        }

        Assert.InRange(named, 10, 50);
    }

    // In each, the good meter that least squares blames has no coupling with one of the two culprits, or with another good one.
    [Theory]
    [InlineData(365, 27, 127, 27)]
    [InlineData(359, -33, 125, 33)]
    [InlineData(198, 43, 50, 43)]
    [InlineData(260, 39, 262, 39)]
    public void Conforming_errors_in_a_thin_plan_are_not_cleared_for_good_meters(int first, double size, int second, double other)
    {
        Study study = PublicScan.Read("case118", "scada").Study;

        Answer answer = study.Estimate(study.Spoil(study.Exact(), (first, size), (second, other)));

        Assert.Empty(((int[])[first, second]).Except(answer.Accused()));
        Assert.Empty(answer.Having(MeterStatus.Bad).Except([first, second]));
    }

    [Fact]
    public void A_huge_flow_that_least_squares_absorbs_by_absurd_voltages_is_found()
    {
        Study study = PublicScan.Read("case118", "scada").Study;

        study.AssertFound(study.Spoil(study.Noisy(new Random(1)), (258, 30_000)), [(258, 30_000)]);
    }

    [Fact]
    public void No_removal_loses_observability() => Property.ForSizes(2, 25, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        double[] readings = study.Noisy(random);
        Simulator.PlantErrors(study.Meters, readings, 1 + (readings.Length / 10), random);

        Answer answer = study.Estimate(readings);

        Assert.Equal((EstimationStatus.Complete, 1), (answer.Result.Status, answer.Result.IslandCount));
        Answer without = study.Estimate(Verdicts.Without(study.Exact(), answer.Having(MeterStatus.Bad)), Study.Plain);
        Assert.Equal((EstimationStatus.Complete, 1), (without.Result.Status, without.Result.IslandCount));
    });

    [Theory]
    [InlineData(BadDataMode.Detect)]
    [InlineData(BadDataMode.Remove)]
    public void An_estimate_that_failed_accuses_no_meter(BadDataMode mode)
    {
        Study study = Verdicts.Generated(30);

        Answer answer = study.Estimate(study.Spoil(study.Noisy(new Random(1)), (40, 50)), new() { BadData = mode, MaxIterations = 1 });

        Assert.Equal(EstimationStatus.NotConverged, answer.Result.Status);
        Assert.Equal((0, 0, double.NaN), (answer.Result.BadCount, answer.Result.SuspectCount, answer.Result.Threshold));
        Assert.Throws<InvalidOperationException>(() => answer.Estimator.GetMeter(40));
    }

    [Fact]
    public void An_error_of_the_smallest_identifiable_size_shows_as_six_standard_deviations()
    {
        Study study = Verdicts.Generated(30);
        (Estimator estimator, double[] exact) = (study.Estimator(), study.Exact());
        foreach ((int meter, MeterEstimate clean) in Answer.Of(estimator, exact).Meters().Index())
        {
            var answer = Answer.Of(estimator, study.Spoil(exact, (meter, clean.SmallestIdentifiableError / study.Meters[meter].Sigma)));

            Assert.Equal(6, answer.Meters()[meter].NormalizedResidual, 0.1);
            Assert.Contains(meter, answer.Accused());
            Assert.Empty(answer.Having(MeterStatus.Bad).Except([meter]));
        }
    }

    [Theory]
    [InlineData(8, 50, false)]
    [InlineData(50, 1000, false)]
    [InlineData(8, 14, true)]
    public void One_error_in_a_thin_plan_never_gets_a_good_meter_called_bad_in_its_place(double least, double most, bool hasLeverage)
    {
        var random = new Random(1);
        int groups = 0;
        for (int seed = 0; seed < 60; seed++)
        {
            Study study = Verdicts.Generated(40, MeterPlan.Scada, seed);
            study = study with
            {
                Meters =
                [.. study.Meters.Where(m => m.Branch is not null || m.Type == MeterType.VoltageMagnitude || m.Bus % 2 == 0)]
            };
            Estimator estimator = study.Estimator();
            (int Index, MeterEstimate Item)[] checkable = [.. Answer.Of(estimator, study.Exact()).Meters().Index()
                .Where(meter => meter.Item.Sensitivity > (hasLeverage ? 0.002 : 0.3)).OrderBy(meter => meter.Item.Sensitivity)];
            (int culprit, MeterEstimate clean) = checkable[random.Next(hasLeverage ? 5 : checkable.Length)];
            double sigmas = ((2 * random.Next(2)) - 1) * (least + ((most - least) * random.NextDouble())) / Math.Sqrt(clean.Sensitivity);

            var answer = Answer.Of(estimator, study.Spoil(study.Noisy(random), (culprit, sigmas)));

            Assert.True(answer.Accused().Contains(culprit), $"Seed {seed}: {study.Meters[culprit]} is cleared.");
            Assert.All(answer.Having(MeterStatus.Bad).Except([culprit]), meter =>
                Assert.InRange(answer.Meters()[meter].NormalizedResidual, -5, 5));
            groups += answer.Result.SuspectCount > 0 ? 1 : 0;
        }

        Assert.InRange(groups, 1, 59);
    }

    [Theory]
    [InlineData(MeterPlan.Full)]
    [InlineData(MeterPlan.Scada)]
    public void One_clean_scan_in_a_hundred_raises_an_alarm_and_two_sigmas_cover_95_percent(MeterPlan plan)
    {
        const int Scans = 4000;
        Study study = Verdicts.Generated(30, plan);
        (Estimator estimator, double[] exact, Random random) = (study.Estimator(), study.Exact(), new Random(1));
        (int alarms, int largeObjectives, int covered, int states) = (0, 0, 0, 0);
        for (int scan = 0; scan < Scans; scan++)
        {
            double[] readings = [.. exact];
            Simulator.AddNoise(study.Meters, readings, random);
            var answer = Answer.Of(estimator, readings);
            alarms += answer.Result.BadCount + answer.Result.SuspectCount > 0 ? 1 : 0;
            largeObjectives += answer.Result.Objective > answer.Result.ChiSquareLimit ? 1 : 0;
            foreach (double score in answer.Scores(study.Magnitudes, study.Angles))
            {
                (covered, states) = (covered + (Math.Abs(score) < 2 ? 1 : 0), states + 1);
            }
        }

        Assert.InRange(alarms, 0.005 * Scans, 0.015 * Scans);
        Assert.InRange(largeObjectives, 0.005 * Scans, 0.015 * Scans);
        Assert.Equal(0.9545, (double)covered / states, 0.007);
    }
}
