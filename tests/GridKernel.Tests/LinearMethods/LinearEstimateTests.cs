using System.Numerics;
using GridKernel.Tests.Estimation;
using static GridKernel.Tests.LinearMethods.PhasorStudies;
using Dense = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace GridKernel.Tests.LinearMethods;

public class LinearEstimateTests
{
    [Fact]
    public void Exact_phasors_give_the_true_state_in_one_step() => Property.ForSizes(2, 60, (size, random) =>
    {
        Study study = Study.Drawn(size, random).EveryPhasor();
        Answer answer = study.With(study.AtBuses(Current)).AssertRecovered(PhasorStudies.Linear, 1e-9);
        Assert.Equal((1, 1), (answer.Result.Iterations, answer.Result.Factorizations));
        Assert.Equal(study.Angles, answer.Angles, (expected, actual) => Math.Abs(expected - actual) < 1e-7);
    });

    [Fact]
    public void State_sigmas_and_tests_are_those_of_dense_algebra() => Property.ForSizes(8, 30, (size, random) =>
    {
        Study study = FewestPhasors(size, random.Next(1000));
        study = study.With(study.AtFromEnds(Current).Take(size & ~1));
        double[] readings = study.Frame(random, turn: random.Next(360));
        Answer answer = study.Estimate(readings, PhasorStudies.Linear with { Threshold = 1e3 });
        Assert.Equal(EstimationStatus.Complete, answer.Result.Status);
        var dense = new DenseFit([.. Enumerable.Range(0, readings.Length / 2).SelectMany(pair => RowsOf(study, readings, 2 * pair))]);
        Assert.Equal(dense.DegreesOfFreedom, answer.Result.DegreesOfFreedom);
        Assert.Equal(dense.Residuals * dense.Residuals, answer.Result.Objective, 1e-5);
        for (int bus = 0; bus < size; bus++)
        {
            var voltage = new Complex(dense.State[2 * bus], dense.State[(2 * bus) + 1]);
            Assert.Equal(0, (voltage
                - Complex.FromPolarCoordinates(answer.Magnitudes[bus], double.DegreesToRadians(answer.Angles[bus]))).Magnitude, 1e-8);
            double Sigma(Complex direction) => Dense.Build.Dense([direction.Real, direction.Imaginary]) is var row
                ? Math.Sqrt(row * dense.Covariance.SubMatrix(2 * bus, 2, 2 * bus, 2) * row) : 0;
            BusValues sigmas = answer.Estimator.GetBusSigmas(bus);
            Assert.Equal(1, sigmas.Magnitude / Sigma(voltage / voltage.Magnitude), 1e-5);
            Assert.Equal(1, double.DegreesToRadians(sigmas.Angle) / Sigma(Complex.ImaginaryOne / Complex.Conjugate(voltage)), 1e-5);
        }

        foreach (int i in Enumerable.Range(0, readings.Length).Where(i => dense.Sensitivities[i, i] > 1e-4))
        {
            Assert.Equal(dense.Sensitivities[i, i], answer.Estimator.GetMeter(i).Sensitivity, 1e-6);
            Assert.Equal(dense.Residuals[i] / Math.Sqrt(dense.Sensitivities[i, i]), answer.Estimator.GetMeter(i).NormalizedResidual, 1e-3);
        }

        answer.AssertConstraintsHold();
    }, runs: 20);

    [Fact]
    public void Stated_sigmas_of_flows_are_the_spread_of_their_errors()
    {
        Study study = Study.Drawn(12, new Random(1)).EveryPhasor();
        Estimator estimator = study.Estimator(Plain);
        BranchValues[] truth = [.. study.Network.Branches.Select((_, i) => study.Estimate(study.Exact(), Plain).Estimator.GetBranch(i))];
        int[] closed = [.. Enumerable.Range(0, truth.Length).Where(i => study.Network.Branches[i].State == BranchState.Closed)];
        double[] squares = [.. Enumerable.Range(0, 400).Select(seed => Answer.Of(estimator, study.Frame(new Random(seed))))
            .SelectMany(_ => closed.Select(
                i => Math.Pow((estimator.GetBranch(i).ReactiveTo - truth[i].ReactiveTo) / estimator.GetBranchSigmas(i).ReactiveTo, 2)))];

        // Three standard deviations of a variance from 400 draws.
        Assert.Equal(1, squares.Average(), 3 * Math.Sqrt(2.0 / 400));
    }

    [Theory]
    [InlineData(MeterType.VoltageMagnitude, 0.2)]
    [InlineData(MeterType.VoltageMagnitude, 1e6)]
    [InlineData(MeterType.VoltageAngle, 3)]
    [InlineData(MeterType.VoltageAngle, 120)]
    [InlineData(MeterType.CurrentMagnitude, 0.6)]
    [InlineData(MeterType.CurrentAngle, -30)]
    [InlineData(MeterType.CurrentAngle, 180)]
    public void A_gross_error_is_laid_to_its_own_meter_and_sized(MeterType type, double error) => Property.ForSizes(6, 30, (size, random) =>
    {
        // Every phasor is read thrice, so that every error can be located.
        Study study = Study.Drawn(size, random).EveryPhasor();
        study = study.With(study.Meters).With(study.Meters);
        double[] readings = study.Frame(random);
        int wrong = Enumerable.Range(0, readings.Length).Where(i => study.Meters[i].Type == type).MaxBy(i => readings[i & ~1]);
        Estimator estimator = study.Estimator(PhasorStudies.Linear with { FalseAlarmRate = 1e-6 });
        StartFrom start = random.Next(2) == 0 ? StartFrom.Cold : StartFrom.Previous;
        Answer.Of(estimator, study.Frame(random), start);
        readings[wrong] += error;
        Answer answer = Answer.Of(estimator, readings, start);
        MeterEstimate verdict = estimator.GetMeter(wrong);
        Assert.Equal((MeterStatus.Bad, 1, 0), (verdict.Status, answer.Result.BadCount, answer.Result.SuspectCount));
        Assert.Equal(0, Meter.IsAngle(type) ? Math.IEEERemainder(verdict.ErrorEstimate - error, 360) : verdict.ErrorEstimate - error,
            5 * verdict.ErrorSigma);
        Assert.All(answer.Scores(study.Magnitudes, study.Angles), score => Assert.InRange(score, -5.5, 5.5));
    }, runs: 15);

    [Theory]
    [InlineData(StartFrom.Cold)]
    [InlineData(StartFrom.Previous)]
    public void Clean_frames_raise_no_more_alarms_than_promised(StartFrom start)
    {
        const int Frames = 400;
        Study study = Study.Solved(GridGenerator.Generate(60)).EveryPhasor();
        Estimator estimator = study.Estimator(PhasorStudies.Linear with { FalseAlarmRate = 0.05 });
        EstimationResult[] results =
            [.. Enumerable.Range(0, Frames).Select(seed => Answer.Of(estimator, study.Frame(new Random(seed), seed), start).Result)];
        double most = (0.05 * Frames) + (3 * Math.Sqrt(0.05 * 0.95 * Frames));
        Assert.InRange(results.Count(result => result.BadCount + result.SuspectCount > 0), 0, most);
        Assert.InRange(results.Count(result => result.Objective > result.ChiSquareLimit), 0, most);
    }

    [Fact]
    public void Tracking_keeps_one_factor_and_allocates_nothing_while_the_phasors_turn_and_a_meter_stays_bad()
    {
        Study study = Study.Solved(GridGenerator.Generate(100)).EveryPhasor();
        Estimator estimator = study.Estimator(PhasorStudies.Linear with { FalseAlarmRate = 1e-6, Threads = 1 });
        double[][] frames = [.. Enumerable.Range(0, 30).Select(seed => study.Frame(new Random(seed), turn: 37 * seed))];
        Array.ForEach(frames, frame => frame[0] += 0.2);
        Assert.Equal(1, Answer.Of(estimator, frames[0], StartFrom.Previous).Result.BadCount);
        for (int frame = 1; frame < frames.Length; frame++)
        {
            Answer answer = Answer.Of(estimator, frames[frame], StartFrom.Previous);
            Assert.Equal((0, 1, 1), (answer.Result.Factorizations, answer.Result.Iterations, answer.Result.BadCount));
            Assert.All(answer.Scores(study.Magnitudes, [.. study.Angles.Select(angle => angle + (37 * frame))]),
                score => Assert.InRange(score, -5.5, 5.5));
        }

        (frames[3][10], frames[5][300], frames[7][21]) = (double.NaN, 7, frames[7][21] + 90);
        (double[] magnitudes, double[] angles) = (new double[100], new double[100]);
        Assert.Equal(0, Allocation.Of(() =>
        {
            foreach (double[] frame in frames)
            {
                estimator.SetBranchState(0, frame == frames[9] ? BranchState.Open : BranchState.Closed);
                estimator.Estimate(frame, magnitudes, angles, StartFrom.Previous);
                _ = (estimator.GetBusSigmas(1), estimator.GetBranch(1), estimator.GetMeter(0));
            }
        }));
    }

    [Fact]
    public void Tracking_follows_switching_new_states_and_new_sigmas() => Property.ForSizes(3, 30, (size, random) =>
    {
        Study study = Study.Drawn(size, random).EveryPhasor();
        Estimator tracker = study.Estimator(PhasorStudies.Linear with { FalseAlarmRate = 1e-6 });
        for (int frame = 0; frame < 6; frame++)
        {
            int index = random.Next(study.Network.Branches.Length);
            Branch branch = study.Network.Branches[index];
            branch = frame == 1 ? branch with { State = (BranchState)random.Next(4) } : frame == 2 ? branch with { Ratio = 1.1, Shift = 3 }
                : branch;
            study = study.WithBranches(study.Network.Branches.SetItem(index, branch)) with
            {
                Angles = [.. study.Angles.Select(angle => angle + (frame == 3 ? 4 * random.NextDouble() : 0))],
                Meters = [.. study.Meters.Select(meter => meter with { Sigma = meter.Sigma * (frame == 4 ? 0.1 : frame == 5 ? 30 : 1) })],
            };
            tracker.SetBranchState(index, branch.State);
            tracker.SetTap(index, branch.Ratio, branch.Shift);
            tracker.SetSigmas([.. study.Meters.Select(meter => meter.Sigma)]);
            double[] readings = study.Frame(random);
            (Answer tracked, Answer fresh) = (Answer.Of(tracker, readings, StartFrom.Previous), study.Estimate(readings, Plain));
            Assert.Equal((fresh.Result.Status, fresh.Result.DegreesOfFreedom, 0),
                (tracked.Result.Status, tracked.Result.DegreesOfFreedom, tracked.Result.BadCount));
            if (tracked.Result.HasEstimate)
            {
                Assert.All(tracked.Scores(study.Magnitudes, study.Angles), score => Assert.InRange(score, -5.5, 5.5));
                int bus = Array.FindIndex(fresh.Magnitudes, double.IsFinite);
                Assert.InRange(tracker.GetBusSigmas(bus).Magnitude / fresh.Estimator.GetBusSigmas(bus).Magnitude, 1, 3);
            }
        }
    });

    [Fact]
    public void Half_a_phasor_is_ignored_and_the_suggested_meters_restore_what_is_lost() => Property.ForSizes(10, 60, (size, random) =>
    {
        Study study = FewestPhasors(size, random.Next(1000));
        int lost = study.Meters[0].Bus;
        study = study with
        {
            Meters =
            [.. study.Meters.Where(meter => meter.Bus != lost || !Meter.IsAngle(meter.Type)), .. study.AtFromEnds(Study.Power)]
        };
        Answer answer = study.Estimate(study.Frame(random), Plain);
        Assert.Contains(answer.Result.Status, (EstimationStatus[])[EstimationStatus.Partial, EstimationStatus.Unobservable]);
        if (answer.Result.HasEstimate)
        {
            Assert.All(
                (int[])[0, study.Meters.Length - 1], meter => Assert.Equal(MeterStatus.Ignored, answer.Estimator.GetMeter(meter).Status));
            Assert.All(answer.Scores(study.Magnitudes, study.Angles), score => Assert.InRange(score, -5.5, 5.5));
        }

        study = study.With(answer.Estimator.SuggestMeters());
        Assert.Equal(EstimationStatus.Complete, study.Estimate(study.Frame(random), Plain).Result.Status);
    }, runs: 15);

    [Fact]
    public void A_coupler_is_solved_in_extended_precision() => Property.ForSizes(3, 20, (size, random) =>
    {
        Study study = Study.Drawn(size, random);
        Bus first = study.Network.Buses[0];
        study = new Study(
            new Network(100, [.. study.Network.Buses, new Bus(1)], [.. study.Network.Branches, new Branch(first.Number, 1, 0, 0)]),
            [], [.. study.Magnitudes, study.Magnitudes[0]], [.. study.Angles, study.Angles[0] - 2e-7]).EveryPhasor();
        Assert.True(study.AssertRecovered(PhasorStudies.Linear, 1e-8).Result.UsedExtendedPrecision);
    }, runs: 10);

    [Fact]
    public void The_budget_bounds_the_work_and_leaves_a_doubt()
    {
        Study study = Study.Drawn(20, new Random(1)).EveryPhasor();
        double[] readings = study.Exact();
        readings[0] += 0.3;
        Answer answer = study.Estimate(readings, PhasorStudies.Linear with { MaxFactorizations = 1 });
        Assert.True(
            answer.Result is { HasEstimate: true, Factorizations: 1, IsBudgetExhausted: true, Doubt.Reason: DoubtReason.BudgetExhausted });
        Assert.Equal(EstimationStatus.Canceled,
            answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles, StartFrom.Cold, new(true)).Status);
    }

    [Fact]
    public void Options_that_the_methods_cannot_honour_are_refused()
    {
        Study study = Study.Drawn(3, new Random(1));
        Assert.All(
            (EstimatorOptions[])
            [
                Plain with { ModelErrors = ModelErrorMode.Correct }, Plain with { Solver = LinearSolver.CSparse },
                    Plain with { Areas = [1, 1, 2] },
                Plain with { Method = EstimationMethod.Dc, EstimatedParameters = [new(ParameterKind.Ratio, 0)] },
            ],
            options => Assert.Throws<ArgumentException>(() => study.Estimator(options)));
    }

    [Fact]
    public void The_vectorized_polar_form_is_that_of_the_runtime()
    {
        var random = new Random(1);
        double[] numbers = [1, 0, 0, 2, 0, -3, -1, 1e-9, .. Enumerable.Range(0, 992).Select(_ => random.NextDouble() - 0.5)], polar =
            new double[1000];
        PolarForm.Convert(numbers, 1, 0, polar);
        for (int at = 0; at < numbers.Length; at += 2)
        {
            Assert.Equal(double.Hypot(numbers[at], numbers[at + 1]), polar[at], 1e-15);
            Assert.Equal(Math.Atan2(numbers[at + 1], numbers[at]), polar[at + 1], 2e-15);
        }
    }

    // The rows along and across a phasor, with the sigmas of docs/linear.md. The coefficients come from the simulator.
    private static IEnumerable<(Dense, double, double)> RowsOf(Study study, double[] readings, int first)
    {
        (Meter meter, int count) = (study.Meters[first], study.Angles.Length);
        Meter[] pair = meter.Sigma > 0 ? study.Meters[first..(first + 2)] : [.. Study.At(meter.Bus, null, Current)];
        Complex Read(int unknown) =>
            Simulator.Read(study.Network, pair, [.. Enumerable.Range(0, count).Select(bus => bus == unknown / 2 ? 1.0 : 0)],
                [.. Enumerable.Repeat(90.0 * (unknown % 2), count)]) is [> 0 and double magnitude, double angle]
                ? Complex.FromPolarCoordinates(magnitude, double.DegreesToRadians(angle - readings[first + 1]))
                : 0;
        Complex[] row = [.. Enumerable.Range(0, 2 * count).Select(Read)];
        double across = double.Hypot(readings[first], 3 * meter.Sigma) * double.DegreesToRadians(study.Meters[first + 1].Sigma);
        double share = Math.Abs(readings[first]) <= 3 * meter.Sigma ? 1 : 0.01;
        yield return (Dense.Build.DenseOfEnumerable(row.Select(entry => entry.Real)), readings[first],
            double.Hypot(meter.Sigma, share * across));
        yield return (Dense.Build.DenseOfEnumerable(row.Select(entry => entry.Imaginary)), 0, double.Hypot(across, share * meter.Sigma));
    }
}
