using GridKernel.Tests.Solving;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Estimation;

public class TrackedEstimateTests
{
    [Theory]
    [InlineData(1, false, BadDataMode.Remove)]
    [InlineData(2, false, BadDataMode.Remove)]
    [InlineData(2, false, BadDataMode.Off)]
    [InlineData(2, true, BadDataMode.Remove)]
    public void Tracked_states_equal_cold_ones_through_dropouts_switching_steps_and_failures(int threads, bool mixed, BadDataMode mode)
    {
        (SortedSet<EstimationStatus> statuses, List<EstimationResult> tracked, int coldFactorizations) = ([], [], 0);

        Seeds.AssertAll(6, (_, random) =>
        {
            Study study = HardStudies.Stubs(100, random);
            study = !mixed ? study : study.WithSome(0.05, random, VoltageAngle, CurrentMagnitude, CurrentAngle, PowerFactor)
                .With(Meter.ZeroInjections(study.Network));
            var options = new EstimatorOptions { BadData = mode };
            Scan[] series = [.. Series(study, random)];
            Answer[] expected = [.. series.Select(scan => scan.Study.Estimate(scan.Readings, options))];
            statuses.UnionWith(expected.Select(answer => answer.Result.Status));

            tracked.AddRange(AssertTracked(EstimationModel.Compile(study.Network, study.Meters), options, threads, series, expected));
            coldFactorizations += expected.Sum(answer => answer.Result.Factorizations);
        });

        Assert.Equal(
            [EstimationStatus.Complete, EstimationStatus.Partial, EstimationStatus.Unobservable, EstimationStatus.NotConverged], statuses);
        Assert.InRange(tracked.Sum(result => result.Factorizations), 1, coldFactorizations - 1);

        // With the mixed meters, no factor lasts from one scan to the next.
        if (!mixed)
        {
            Assert.InRange(tracked.Count(result => result is { HasEstimate: true, Factorizations: 0 }), tracked.Count / 6, tracked.Count);
        }
    }

    [Fact]
    public void A_large_factor_that_is_kept_and_rounded_gives_the_cold_state_without_allocating()
    {
        Network network = GridGenerator.Generate(6000);
        PowerFlowResult flow = PowerFlow.Solve(network, cancellationToken: TestContext.Current.CancellationToken);
        Meter[] meters = Simulator.PlaceMeters(network);
        double[] exact = Simulator.Read(network, meters, flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());

        AssertTracksOnOneFactor(EstimationModel.Compile(network, meters), exact);
    }

    [Fact]
    public void A_grid_that_no_new_factor_would_speed_up_keeps_its_factor()
    {
        (Study study, double[] readings) = PublicScan.Read("case13659pegase", "full");

        AssertTracksOnOneFactor(EstimationModel.Compile(study.Network, study.Meters), readings);
    }

    [Fact]
    public void A_stuck_meter_gets_the_verdict_of_a_cold_estimate_in_every_scan()
    {
        var random = new Random(1);
        Study study = HardStudies.Grid(14, random);

        // A carried meter is not compared with the model anew, so noise could decide a marginal tie otherwise for the cold one.
        var options = new EstimatorOptions { ModelErrors = ModelErrorMode.Off };
        (Estimator tracker, Estimator cold, int carried) = (study.Estimator(options), study.Estimator(options), 0);
        for (int scan = 0; scan < 12 * study.Meters.Length; scan++)
        {
            double[] readings = study.Noisy(random);
            readings[scan / 12] += 20 * study.Meters[scan / 12].Sigma;

            var tracked = Answer.Of(tracker, readings, StartFrom.Previous);

            tracked.AssertSameAs(Answer.Of(cold, readings), 1e-6);
            carried += tracked.Result is { BadCount: 1, Factorizations: 0 } ? 1 : 0;
        }

        Assert.InRange(carried, 2 * study.Meters.Length, int.MaxValue);
    }

    [Fact]
    public void Tracked_angles_stay_in_the_turn_of_cold_ones_while_the_phasors_rotate()
    {
        var random = new Random(1);
        Study study = HardStudies.Grid(30, random).WithSome(0.1, random, VoltageAngle);
        Estimator estimator = study.Estimator();
        foreach (int turn in new[] { 0, 4, 8, 100, 170, 174, 178, 182, 186, 366, 470, 700, 1000 })
        {
            double[] readings = study.Turned(turn).Noisy(random);

            var tracked = Answer.Of(estimator, readings, StartFrom.Previous);

            Assert.All(study.Estimate(readings).Angles.Zip(tracked.Angles), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
        }
    }

    [Fact]
    public void The_factor_of_a_weak_phasor_does_not_stop_the_next_scan_short() => Property.ForSizes(8, 60, (size, random) =>
    {
        Study study = HardStudies.Grid(size, random).WithPhasorsAlone(0.1, random);
        Estimator estimator = study.Estimator(Study.Plain);
        for (int scan = 0; scan < 5; scan++)
        {
            double[] readings = study.Noisy(random);

            Answer.Of(estimator, readings, StartFrom.Previous).AssertSameAs(study.Estimate(readings, Study.Plain), 1e-7);
        }
    }, runs: 30);

    [Theory]
    [InlineData(StartFrom.Previous)]
    [InlineData(StartFrom.Given)]
    public void A_start_at_the_low_voltage_solution_does_not_end_there(StartFrom start)
    {
        // V = 0.5 ± √(0.25 − Q·x) at the load. Both fit exactly, and a voltmeter there, while it reads, picks the lower.
        var network = new Network(100, [new Bus(1) { Type = BusType.Reference }, new Bus(2)], [new Branch(1, 2, 0, 0.1)]);
        Meter[] meters = [.. Study.At(1, null, VoltageMagnitude), .. Study.At(2, null, ActivePower, ReactivePower, VoltageMagnitude)];
        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator(Study.Plain);
        (double[] magnitudes, double[] angles) = ([1, 0.3], [0, 0]);
        estimator.Estimate([1, 0, -210, 0.3], magnitudes, angles);
        Assert.Equal(0.3, magnitudes[1], 1e-7);

        estimator.Estimate([1, 0, -210, double.NaN], magnitudes, angles, start);

        Assert.Equal(0.7, magnitudes[1], 1e-7);
    }

    [Fact]
    public void A_grid_that_really_has_low_voltages_is_solved_once_and_then_tracked()
    {
        (Study study, double[] readings) = PublicScan.Read("case6515rte", "full");
        Answer cold = study.Estimate(readings, Study.Plain);
        Simulator.AddNoise(study.Meters, readings, new Random(1));

        var tracked = Answer.Of(cold.Estimator, readings, StartFrom.Previous);

        Assert.InRange(tracked.Magnitudes.Min(), 0.5, 0.6);
        Assert.Equal((1, 0), (cold.Result.Factorizations, tracked.Result.Factorizations));
    }

    // The threads take the scans in turn, each with its own estimator.
    private static EstimationResult[] AssertTracked(
        EstimationModel model, EstimatorOptions options, int threads, Scan[] series, Answer[] expected)
    {
        using var start = new Barrier(threads);
        (var results, int differing) = (new EstimationResult[series.Length], 0);
        void Track(int thread)
        {
            Estimator estimator = model.CreateEstimator(options);
            start.SignalAndWait();
            for (int i = thread; i < series.Length; i += threads)
            {
                foreach ((int index, Branch branch) in series[i].Study.Network.Branches.Index())
                {
                    estimator.SetBranchState(index, branch.State);
                }

                var answer = Answer.Of(estimator, series[i].Readings, StartFrom.Previous);
                (results[i], EstimationResult cold) = (answer.Result, expected[i].Result);
                Assert.Equal(cold.Status, results[i].Status);
                if ((results[i].IsBudgetExhausted, results[i].SuspectCount, results[i].DegreesOfFreedom)
                    != (cold.IsBudgetExhausted, cold.SuspectCount, cold.DegreesOfFreedom))
                {
                    Interlocked.Increment(ref differing);
                    continue;
                }

                answer.AssertSameAs(expected[i], 1e-6);
            }
        }

        Task.WhenAll(Enumerable.Range(0, threads).Select(thread => Task.Factory.StartNew(
            () => Track(thread), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)))
            .GetAwaiter().GetResult();

        // The start can decide which explanations are compared, and whether a current is too weak to have a direction.
        // That may show no more often than noise raises an alarm.
        Assert.InRange(differing, 0, Seeds.Allowed(series.Length, options.FalseAlarmRate));
        return results;
    }

    private static void AssertTracksOnOneFactor(EstimationModel model, double[] centre)
    {
        var options = new EstimatorOptions { BadData = BadDataMode.Off };
        (Estimator tracker, Estimator cold, Random random) = (model.CreateEstimator(options), model.CreateEstimator(options), new(1));
        double[] readings = [.. centre], magnitudes = new double[model.Network.Buses.Length], angles = [.. magnitudes];
        long factorizations = 0;
        void Track()
        {
            for (int scan = 0; scan < 3; scan++)
            {
                centre.CopyTo(readings, 0);
                Simulator.AddNoise(model.Meters.AsSpan(), readings, random);
                factorizations += tracker.Estimate(readings, magnitudes, angles, StartFrom.Previous).Factorizations;
            }
        }

        Answer.Of(tracker, centre, StartFrom.Cold);
        Assert.Equal(0, Allocation.Of(Track));
        Assert.Equal(0, factorizations);
        Answer.Of(tracker, readings, StartFrom.Previous).AssertSameAs(Answer.Of(cold, readings, StartFrom.Cold), 1e-6);
        Assert.Equal(0, angles[model.Network.IndexOf(model.Network.Buses.First(bus => bus.Type == BusType.Reference).Number)]);
    }

    private static IEnumerable<Scan> Series(Study study, Random random)
    {
        Branch[] branches = [.. study.Network.Branches];
        for (int period = 0; period < 10; period++)
        {
            Study switched = study.WithBranches(branches);
            int stuck = random.Next(study.Meters.Length);
            IEnumerable<double> loads = Enumerable.Range(0, 16).Select(scan => (scan < 6 ? 1 : 0.8) + (0.002 * scan));
            foreach ((int scan, PowerFlowResult flow) in LoadCurve.Follow(switched.Network, loads).Index())
            {
                // An opened branch can leave the grid without a power flow, and so without a true state.
                if (!flow.Converged)
                {
                    break;
                }

                double[] readings = (switched with { Magnitudes = [.. flow.Magnitudes], Angles = [.. flow.Angles] }).Noisy(random);
                readings[stuck] += period % 3 == 1 ? 25 * study.Meters[stuck].Sigma : 0;
                yield return new(switched, (scan, period % 3) switch
                {
                    (10, _) => [.. readings.Select(reading => random.Next(period % 2 == 0 ? 20 : 3) == 0 ? double.NaN : reading)],
                    (11, 0) => [.. readings.Select(_ => double.NaN)],
                    (12, 1) => [.. readings.Select(reading => 1e200 * reading)],
                    (13, 2) => [.. readings.Select((reading, i) => i == stuck ? reading + (3000 * study.Meters[i].Sigma) : reading)],
                    _ => readings,
                });
            }

            branches = [.. study.Network.Branches];
            int opened = random.Next(branches.Length);
            branches[opened] = branches[opened] with { State = (BranchState)random.Next(1, 4) };
        }
    }

    private sealed record Scan(Study Study, double[] Readings);
}
