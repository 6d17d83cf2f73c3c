using GridKernel.Survey;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

/// <summary>Errors on which least squares fails, or collapses a bus.</summary>
public class RecoveryTests
{
    [Theory]
    [InlineData(-5857, MeterStatus.Bad)]
    [InlineData(-1000, MeterStatus.Suspect)]
    [InlineData(-270, MeterStatus.Suspect)]
    public void An_error_that_collapses_a_spur_bus_is_named_and_the_bus_is_kept(double reading, MeterStatus verdict)
    {
        (Study study, double[] readings, int meter) = Spur(reading);

        Answer answer = study.Estimate(readings);

        // Only a reading that the line could never carry can be told from its one witness.
        Assert.Equal((verdict, verdict == MeterStatus.Bad ? 1 : 2), (answer.Meters()[meter].Status, answer.Accused().Length));
        Assert.Equal(reading - study.Exact()[meter], answer.Meters()[meter].ErrorEstimate, 5 * answer.Meters()[meter].ErrorSigma);
        Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
        Assert.Equal(0, Allocation.Of(() => answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles)));
        Answer.Of(answer.Estimator, study.Exact());
        Answer.Of(answer.Estimator, readings, StartFrom.Previous).AssertSameAs(answer, 1e-6);
    }

    [Fact]
    public void Detection_names_an_error_that_collapses_a_bus_and_has_the_state_of_plain_least_squares()
    {
        (Study study, double[] readings, int meter) = Spur(-5857);
        Answer plain = study.Estimate(readings, Study.Plain);

        Answer answer = study.Estimate(readings, new() { BadData = BadDataMode.Detect });

        Assert.Equal([meter], answer.Having(MeterStatus.Bad));
        answer.AssertState(plain.Magnitudes, plain.Angles, 1e-6);
    }

    [Theory]
    [InlineData(EstimationMethod.Huber)]
    [InlineData(EstimationMethod.LeastAbsoluteValue)]
    public void A_robust_method_alone_keeps_a_bus_that_an_error_would_collapse(EstimationMethod method)
    {
        (Study study, _, int meter) = Spur(-5857);
        study = study.With(Study.At(87, null, MeterType.VoltageMagnitude, MeterType.ReactivePower));
        double[] readings = study.Spoil(study.Noisy(new Random(1)), (meter, -5857));

        study.Estimate(readings, Study.Plain with { Method = method }).AssertState(study.Magnitudes, study.Angles, 0.02);
    }

    [Theory]
    [InlineData(MeterPlan.Full)]
    [InlineData(MeterPlan.Scada)]
    public void A_reading_a_thousand_times_too_large_costs_no_bus_and_few_factorizations(MeterPlan plan)
    {
        List<int> counts = [];
        for (int seed = 0; seed < 10; seed++)
        {
            var study = Study.Solved(PublicScan.Case("case118"), plan, seed);
            (Estimator estimator, Random random) = (study.Estimator(), new Random(seed));
            MeterEstimate[] clean = Answer.Of(estimator, study.Exact()).Meters();
            int[] checkedPowers =
                [.. Enumerable.Range(0, clean.Length).Where(i => clean[i] is { Sensitivity: > 0.05, Estimate: < -10 or > 10 })];
            foreach (int meter in random.GetItems(checkedPowers, 10))
            {
                double[] readings = study.Noisy(random);
                readings[meter] *= 1000;

                var answer = Answer.Of(estimator, readings);

                Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
                Assert.Contains(meter, answer.Accused());
                Assert.False(answer.Result.IsBudgetExhausted, $"Seed {seed}, {study.Meters[meter]}: {answer.Result}");
                counts.Add(answer.Result.Factorizations);
            }
        }

        // Every scan ends within the default budget, and nine in ten well within half of it.
        Assert.InRange(counts.Max(), 1, 60);
        Assert.InRange(counts.Count(count => count > 25), 0, 9);
    }

    [Fact]
    public void Where_the_robust_start_fails_least_squares_gets_its_whole_attempt()
    {
        var study = Study.Solved(PublicScan.Case("case118"), MeterPlan.Scada, 2);
        int meter = study.Find(MeterType.ReactivePower, 54);

        study.AssertFound(study.Spoil(study.Noisy(new Random(1)), (meter, -28_000)), [(meter, -28_000)]);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(1000)]
    public void Powers_in_the_wrong_unit_do_not_outvote_the_voltmeters(double unit)
    {
        // Powers that are all scaled alike fit voltages that are scaled by the root. Precise ones insist on that.
        Study study = Verdicts.Chain(8);
        study = study.With(study.AtBuses(Study.Power)).With(study.AtToEnds(Study.Power));
        double Scale(Meter meter) => meter.Type == MeterType.VoltageMagnitude ? 1 : unit;
        double[] readings = [.. study.Exact().Select((reading, i) => reading * Scale(study.Meters[i]))];
        study = study with
        {
            Meters = [.. study.Meters.Select(meter => Scale(meter) == 1 ? meter : meter with { Sigma = 1e-3 * unit })],
        };

        Answer answer = study.Estimate(readings);

        Assert.Equal(EstimationStatus.NotConverged, answer.Result.Status);
        Assert.Equal(MeterType.VoltageMagnitude, study.Meters[answer.Result.Meter.Value].Type);
    }

    [Fact]
    public void A_weak_bus_that_never_settles_costs_that_bus_and_not_the_estimate()
    {
        const int Scans = 200;
        int exhausted = 0;
        Seeds.AssertAll(Scans, (seed, _) =>
        {
            var trial = SurveyTrial.Draw("harsh-300", seed, PublicScan.Case);
            var study = new Study(trial.Given, trial.Truth.Meters, trial.Truth.Magnitudes, trial.Truth.Angles);
            double[] faultless = [.. study.Exact().Zip(trial.Readings, (exact, reading) => double.IsNaN(reading) ? reading : exact)];
            int unmetered = study.Estimate(faultless, Study.Plain).Result.UnobservableCount;

            Answer answer = study.Estimate(trial.Readings);

            if (answer.Result.IsBudgetExhausted)
            {
                Assert.True(answer.Result.IsDoubtful || !answer.Result.HasEstimate);
                exhausted++;
            }
            else
            {
                answer.AssertObjectiveFits();
            }

            // An error may cost the buses behind it, a twentieth of the grid at most.
            Assert.InRange(answer.Result.UnobservableCount, 0, unmetered + 15);
            Answer.Of(answer.Estimator, study.Exact(), StartFrom.Previous).AssertState(study.Magnitudes, study.Angles, 1e-7);
        });

        // The budget may put a scan in doubt, but no more often than noise raises an alarm.
        Assert.InRange(exhausted, 0, Seeds.Allowed(Scans, new EstimatorOptions().FalseAlarmRate));
    }

    // Bus 87 hangs on one weak line, and has two meters of its reactive power.
    private static (Study Study, double[] Readings, int Meter) Spur(double reading)
    {
        var study = Study.Solved(PublicScan.Case("case118"), MeterPlan.Scada, 37);
        study = study.With(Meter.ZeroInjections(study.Network));
        (double[] readings, int meter) = (study.Noisy(new Random(37)), study.Find(MeterType.ReactivePower, 87, 133));
        readings[meter] = reading;
        return (study, readings, meter);
    }
}
