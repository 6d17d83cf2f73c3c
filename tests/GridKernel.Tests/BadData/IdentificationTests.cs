using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.BadData;

public class IdentificationTests
{
    private static readonly Study Grid = Verdicts.Generated(60);

    [Theory]
    [InlineData("case118", LinearSolver.Block)]
    [InlineData("case118", LinearSolver.CSparse)]
    [InlineData("case1354pegase", LinearSolver.Block)]
    [InlineData("case1354pegase", LinearSolver.CSparse)]
    [InlineData("case9241pegase", LinearSolver.Block)]
    public void Every_error_of_a_public_scan_is_found_and_sized(string name, LinearSolver solver)
    {
        (Study study, double[] readings) = PublicScan.Read(name, "bad");
        (int, double)[] errors =
            [.. Verdicts.Table($"scans/{name}.bad.errors.csv").Select(row => (Verdicts.IndexOf(row[0]), Verdicts.Number(row[1])))];

        Answer answer = study.AssertFound(readings, errors, options: new() { Solver = solver });

        Assert.Equal(errors.Length, answer.Result.BadCount);
        answer.AssertState(study.Magnitudes, study.Angles, 1e-6);
    }

    [Fact]
    public void A_hundred_errors_on_case9241pegase_take_one_round_and_allocate_nothing()
    {
        (Study study, double[] readings) = PublicScan.Read("case9241pegase", "bad");
        Answer answer = study.Estimate(readings);

        Assert.Equal(100, answer.Result.BadCount);
        Assert.InRange(answer.Estimator.Driver.BadData.Comparisons, 0, 3);

        // Trials of the model come on top of these.
        EstimationResult meters = study.Estimate(readings, new() { ModelErrors = ModelErrorMode.Off }).Result;
        Assert.InRange(meters.Factorizations, 1, 4);
        Assert.InRange(meters.Iterations, 1, 10);
        Assert.InRange(answer.Result.Factorizations, 1, 2 * meters.Factorizations);
        Assert.Equal(0, Allocation.Of(() => answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles)));
    }

    [Fact]
    public void With_one_percent_of_case9241pegase_bad_each_error_is_accused_unless_the_scan_speaks_for_other_meters()
    {
        (Study study, double[] clean) = PublicScan.Read("case9241pegase", "full");
        (Estimator estimator, Estimator plain) = (study.Estimator(), study.Estimator(Study.Plain));
        (int errors, int named, int suspects) = (0, 0, 0);
        Seeds.AssertAll(10, (_, random) =>
        {
            double[] readings = [.. clean];
            var planted = Simulator.PlantErrors(study.Meters, readings, readings.Length / 100, random)
                .ToDictionary(error => error.Meter, error => error.Sigmas * study.Meters[error.Meter].Sigma);

            var answer = Answer.Of(estimator, readings);

            (MeterEstimate[] meters, int[] bad, EstimationResult result) = (answer.Meters(), answer.Having(MeterStatus.Bad), answer.Result);
            (int missed, int wronged) = (planted.Keys.Except(answer.Accused()).Count(), bad.Except(planted.Keys).Count());
            (errors, named) = (errors + planted.Count, named + answer.Named().Count(planted.ContainsKey));
            suspects += answer.Accused().Except(answer.Named()).Count();
            if (missed + wronged == 0)
            {
                Assert.All(bad, i => Assert.Equal(planted[i], meters[i].ErrorEstimate, 5 * meters[i].ErrorSigma));
                return;
            }

            // Errors can mimic others. The truth must then cost more, with each blamed meter at the square of the threshold.
            double truth = Answer.Of(plain, Verdicts.Without(readings, [.. planted.Keys])).Result.Objective;
            double excess = result.Objective - truth + ((wronged - missed) * result.Threshold * result.Threshold);
            Assert.True(excess < 0, $"{missed} errors are missed and {wronged} good meters are bad, at {excess:F1} more than the truth.");
        });

        // Calling everything suspect would pass the above.
        Assert.InRange(named, 0.95 * errors, errors);
        Assert.InRange(suspects, 0, 0.05 * errors);
    }

    [Fact]
    public void More_errors_than_a_round_holds_take_more_rounds_and_no_memory()
    {
        Study study = Verdicts.Generated(5000);
        double[] readings = study.Noisy(new Random(1));
        (int, double)[] errors =
            [.. Enumerable.Range(0, 5000).Where(bus => bus % 3 == 0).Select(bus => (bus, bus % 2 == 0 ? 20.0 : -20.0))];
        readings = study.Spoil(readings, errors);

        Answer answer = study.AssertFound(readings, errors, falseAlarms: 1);

        Assert.True(errors.Length > GainSolver.LargestBlock);
        Assert.Equal(0, Allocation.Of(() => answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles)));
    }

    [Fact]
    public void The_first_errors_that_an_estimator_meets_allocate_nothing()
    {
        Study study = Verdicts.Generated(60, MeterPlan.Scada);
        var random = new Random(1);
        double[][] scans = [.. Enumerable.Range(0, 30).Select(scan => study.Spoil(
            study.Noisy(random), (random.Next(study.Meters.Length), 30), (random.Next(study.Meters.Length), scan % 10 == 0 ? 1e5 : 40)))];
        var fresh = new Queue<Answer>([study.Estimate(study.Exact()), study.Estimate(study.Exact())]);
        int suspects = 0;

        Assert.Equal(0, Allocation.Of(() =>
        {
            Answer answer = fresh.Dequeue();
            foreach (double[] scan in scans)
            {
                suspects += answer.Estimator.Estimate(scan, answer.Magnitudes, answer.Angles).SuspectCount;
            }
        }));
        Assert.NotEqual(0, suspects);
    }

    [Fact]
    public void Two_conforming_errors_on_neighbouring_meters_are_found_where_redundancy_allows()
    {
        Study study = Grid.With(Grid.AtToEnds(Study.Power)).With(Grid.AtFromEnds(Study.Power));
        var random = new Random(1);
        for (int branch = 0; branch < study.Network.Branches.Length; branch += 3)
        {
            // The injection and the flow agree that the bus sends more into the branch.
            int bus = study.Network.Branches[branch].FromBus;
            (int, double)[] errors = [(study.Find(MeterType.ActivePower, bus), 30), (study.Find(MeterType.ActivePower, bus, branch), 30)];

            study.AssertFound(study.Spoil(study.Noisy(random), errors), errors, falseAlarms: 1);
        }
    }

    [Fact]
    public void Conforming_errors_that_give_a_good_meter_the_largest_residual_do_not_get_it_blamed()
    {
        var random = new Random(1);
        int misleading = 0;
        foreach (int first in Enumerable.Range(0, Grid.Meters.Length)
            .Where(i => Grid.Meters[i] is { Type: MeterType.ActivePower, Branch: not null }))
        {
            (int, double)[] errors = [(first, 40), (Grid.Find(MeterType.ActivePower, Grid.Meters[first].Bus), 40)];
            double[] readings = Grid.Spoil(Grid.Noisy(random), errors);
            int[] planted = [.. errors.Select(error => error.Item1)];
            int largest = Grid.Estimate(readings, new() { Threshold = 1e3 }).Meters().Index()
                .MaxBy(m => Math.Abs(m.Item.NormalizedResidual)).Index;
            double Objective(params int[] left) => Grid.Estimate(Verdicts.Without(readings, left), Study.Plain).Result.Objective;
            if (!planted.Contains(largest) && Objective(largest) - Objective(planted) > 20)
            {
                Answer answer = Grid.Estimate(readings);
                misleading++;

                Assert.Empty(planted.Except(answer.Accused()));
                Assert.DoesNotContain(largest, answer.Having(MeterStatus.Bad));
            }
        }

        Assert.True(misleading >= 10, $"Only {misleading} pairs misled.");
    }

    [Theory]
    [InlineData(MeterType.ActivePower, -1)]
    [InlineData(MeterType.ReactivePower, -1)]
    [InlineData(MeterType.ActivePower, 1000)]
    [InlineData(MeterType.ReactivePower, 1000)]
    [InlineData(MeterType.ActivePower, 1e12)]
    [InlineData(MeterType.VoltageMagnitude, 0)]
    [InlineData(MeterType.VoltageMagnitude, -1)]
    [InlineData(MeterType.VoltageMagnitude, 1000)]
    public void A_flipped_scaled_or_dead_reading_is_found(MeterType type, double factor)
    {
        (double[] exact, Random random) = (Grid.Exact(), new Random(1));
        int[] large = [.. Enumerable.Range(0, exact.Length)
            .Where(i => Grid.Meters[i].Type == type && Math.Abs(exact[i]) > 15 * Grid.Meters[i].Sigma)];
        foreach (int meter in random.GetItems(large, 6))
        {
            (int, double)[] errors = [(meter, (factor - 1) * exact[meter] / Grid.Meters[meter].Sigma)];

            Grid.AssertFound(Grid.Spoil(Grid.Noisy(random), errors), errors, falseAlarms: 1);
        }
    }

    [Fact]
    public void A_voltage_of_zero_never_collapses_the_state_of_a_thinly_metered_grid() => Seeds.AssertAll(20, (seed, random) =>
    {
        var study = Study.Solved(PublicScan.Case("case14"), MeterPlan.Scada, seed);
        int[] voltmeters = [.. Enumerable.Range(0, study.Meters.Length).Where(i => study.Meters[i].Type == MeterType.VoltageMagnitude)];
        double[] noisy = study.Noisy(random);
        foreach (int meter in voltmeters.Length > 2 ? voltmeters : [])
        {
            double[] readings = [.. noisy];
            readings[meter] = 0;

            Answer answer = study.Estimate(readings);

            // Noise may raise a false alarm beside it, but that is the same with the meter missing.
            Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
            Assert.Contains(meter, answer.Named());
            Assert.Equal(-noisy[meter], answer.Meters()[meter].ErrorEstimate, 5 * answer.Meters()[meter].ErrorSigma);
            Answer missing = study.Estimate(Verdicts.Without(readings, meter));
            Assert.Equal(missing.Accused(), answer.Accused().Except([meter]));
            answer.AssertState(missing.Magnitudes, missing.Angles, 1e-6);
        }
    });

    [Theory]
    [InlineData(MeterType.CurrentMagnitude, 500)]
    [InlineData(MeterType.CurrentAngle, 1500)]
    [InlineData(MeterType.VoltageAngle, 3000)]
    public void A_huge_error_in_a_phasor_or_an_ammeter_is_found(MeterType type, double sigmas)
    {
        Study study = Grid.With(Grid.AtBuses(MeterType.VoltageAngle)).With(Grid.AtFromEnds(MeterType.CurrentMagnitude))
            .With(type == MeterType.CurrentAngle ? Grid.AtFromEnds(type) : []);
        (double[] exact, Random random) = (study.Exact(), new Random(1));
        int[] strong = [.. Enumerable.Range(0, exact.Length).Where(i => study.Meters[i] is var meter && meter.Type == type
            && (meter.Branch is null || exact[study.Find(MeterType.CurrentMagnitude, meter.Bus, meter.Branch)] > 0.2))];
        foreach (int meter in random.GetItems(strong, 5))
        {
            study.AssertFound(study.Spoil(study.Noisy(random), (meter, sigmas)), [(meter, sigmas)], falseAlarms: 1);
        }
    }

    [Theory]
    [InlineData(30)]
    [InlineData(400)]
    public void Detection_gives_the_verdicts_of_removal_and_the_state_of_plain_least_squares(double sigmas)
    {
        double[] readings = Grid.Spoil(Grid.Noisy(new Random(1)), (7, sigmas), (200, -30));
        (Answer removed, Answer plain) = (Grid.Estimate(readings), Grid.Estimate(readings, Study.Plain));

        Answer detected = Grid.Estimate(readings, new() { BadData = BadDataMode.Detect });

        Assert.Equal([7, 200], detected.Having(MeterStatus.Bad));
        Assert.Equal(removed.Meters()[7].ErrorEstimate, detected.Meters()[7].ErrorEstimate, 1e-9);
        detected.AssertState(plain.Magnitudes, plain.Angles, 1e-6);
        Assert.Equal(removed.Result.DegreesOfFreedom + 2, detected.Result.DegreesOfFreedom);
        Assert.True(detected.Result.Objective > detected.Result.ChiSquareLimit && removed.Result.Objective < removed.Result.ChiSquareLimit);
        Assert.Empty(plain.Accused());
    }

    [Fact]
    public void A_threshold_of_three_is_the_textbook_test()
    {
        Study study = Verdicts.Generated(1000);
        (Estimator lenient, Estimator textbook) = (study.Estimator(new() { Threshold = 1e3 }), study.Estimator(new() { Threshold = 3 }));
        (int beyond, int accused, int tested) = (0, 0, 0);
        Seeds.AssertAll(10, (_, random) =>
        {
            double[] readings = study.Noisy(random);
            beyond += Answer.Of(lenient, readings).Meters().Count(meter => Math.Abs(meter.NormalizedResidual) > 3);

            var answer = Answer.Of(textbook, readings);

            (accused, tested) = (accused + answer.Accused().Length, tested + readings.Length);
            Assert.Equal(3, answer.Result.Threshold);
            Assert.All(answer.Meters(), meter =>
                Assert.Equal(meter.Status is MeterStatus.Bad or MeterStatus.Suspect, Math.Abs(meter.NormalizedResidual) > 3));
        });

        // 0.27% of a normal distribution lies beyond three sigmas.
        Assert.Equal(0.0027 * tested, beyond, 4 * Math.Sqrt(0.0027 * tested));
        Assert.InRange(accused, 0.7 * beyond, 1.5 * beyond);
    }

    [Fact]
    public void An_error_that_the_chi_square_test_misses_is_found()
    {
        (Study study, double[] readings) = PublicScan.Read("case9241pegase", "full");

        Answer answer = study.Estimate(study.Spoil(readings, (100, 20)), new() { BadData = BadDataMode.Detect });

        Assert.True(answer.Result.Objective < answer.Result.ChiSquareLimit);
        Assert.Equal([100], answer.Accused());
        Assert.Equal(5.2, answer.Result.Threshold, 0.05);
    }

    [Fact]
    public void A_meter_that_contradicts_an_exact_constraint_is_the_one_blamed()
    {
        Study study = Verdicts.Chain(3);
        study = study.With(Study.At(2, null, Study.Power)).With(Study.At(2, null, Study.Power).Select(meter => meter with { Sigma = 0 }));
        (int meter, int constraint) = (study.Find(MeterType.ActivePower, 2), study.Meters.Length - 2);

        MeterEstimate[] meters = study.AssertFound(study.Spoil(study.Noisy(new Random(1)), (meter, 12)), [(meter, 12)]).Meters();

        Assert.Equal(MeterStatus.Used, meters[constraint].Status);
        Assert.Equal(0, meters[constraint].Residual, 1e-6);
        Assert.Equal(study.Meters[meter].Sigma, meters[meter].ErrorSigma, 1e-6);
    }

    // Each of the eight scans has a chance of 1% of a false alarm.
    [Fact]
    public void Tracking_follows_a_meter_that_fails_and_recovers() => Seeds.AssertRate(30, 0.08, (_, random) =>
    {
        Estimator tracker = Grid.Estimator();
        foreach (int bad in (int[])[-1, 70, 70, 70, 200, 200, -1, -1])
        {
            double[] readings = Grid.Spoil(Grid.Noisy(random), bad < 0 ? [] : [(bad, 40)]);

            var answer = Answer.Of(tracker, readings, StartFrom.Previous);

            Assert.Equal(bad < 0 ? [] : [bad], answer.Accused());
            answer.AssertSameAs(Grid.Estimate(readings), 1e-6);
        }
    });
}
