using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Solving;

/// <summary>Islands and unobservable buses, as an estimator reports them.</summary>
public class BlindSpotTests(ITestOutputHelper output)
{
    private static readonly Study Chain = Study.Solved(new Network(
        100,
        [new Bus(1) { Type = BusType.Reference },
            .. Enumerable.Range(2, 3).Select(number => new Bus(number) { ActiveLoad = 20, ReactiveLoad = 5 })],
        Enumerable.Range(1, 3).Select(number => new Branch(number, number + 1, 0.01, 0.1))));

    private static readonly Study Flows =
        Chain with { Meters = [.. Study.At(1, null, VoltageMagnitude), .. Chain.AtFromEnds(Study.Power)] };

    [Fact]
    public void Each_energized_island_has_its_own_reference_and_dead_buses_are_left_out()
    {
        var network = new Network(
            100,
            [new Bus(1) { Type = BusType.Reference, Angle = 10 }, new Bus(2), new Bus(3), new Bus(4) { Angle = -40 }, new Bus(5),
                new Bus(6)],
            [new(1, 2, 0, 0.1), new(3, 4, 0, 0.1), new(5, 6, 0, 0.1), new(2, 5, 0, 0.1) { State = BranchState.Open }],
            [new Generator(3) { ActivePower = 5 }, new Generator(4) { ActivePower = 50 }]);
        var study = new Study(network, [], [1.02, 1, 0.98, 1.01, double.NaN, double.NaN], [10, 8, -43, -40, double.NaN, double.NaN]);
        study = study.With(study.AtBuses(VoltageMagnitude, ActivePower, ReactivePower));

        Answer answer = study.Estimate([.. study.Exact().Select(reading => double.IsNaN(reading) ? 0 : reading)]);

        answer.AssertState(study.Magnitudes, study.Angles, 1e-9);
        BusObservability[] buses = [.. Enumerable.Range(0, 6).Select(answer.Estimator.GetObservability)];
        Assert.Equal((EstimationStatus.Complete, 2), (answer.Result.Status, answer.Result.IslandCount));
        Assert.Equal([true, false, false, true, false, false], buses.Select(bus => bus.IsReference));
        Assert.All(buses[4..], bus => Assert.Equal(BusStatus.Dead, bus.Status));
        Assert.All(Enumerable.Range(12, 6), meter => Assert.Equal(MeterStatus.Ignored, answer.Estimator.GetMeter(meter).Status));
    }

    [Theory]
    [InlineData(BranchState.OpenAtTo)]
    [InlineData(BranchState.OpenAtFrom)]
    public void A_line_open_at_one_end_draws_its_charging_current(BranchState state)
    {
        Branch line = state == BranchState.OpenAtTo ? new(2, 3, 0, 0.1) : new(3, 2, 0, 0.1);
        var network = new Network(
            100, [new Bus(1) { Type = BusType.Reference }, new Bus(2), new Bus(3)], [new(1, 2, 0, 0.1), line with { Charging = 0.2 }]);
        Estimator estimator = EstimationModel.Compile(network, Study.At(2, null, VoltageMagnitude, ActivePower, ReactivePower))
            .CreateEstimator();
        const double Charging = 0.1 + (0.1 / (1 - 0.01));

        estimator.SetBranchState(1, state);
        var answer = Answer.Of(estimator, [1, 0, 0]);

        answer.AssertState([1 - (0.1 * Charging), 1, double.NaN], [0, 0, double.NaN], 1e-9);
        Assert.Equal(-100 * Charging, estimator.GetBranch(1).ReactiveFrom + estimator.GetBranch(1).ReactiveTo, 1e-7);
        Assert.Equal(BusStatus.Dead, estimator.GetObservability(2).Status);
    }

    [Theory]
    [InlineData(ActivePower)]
    [InlineData(ReactivePower)]
    public void A_blind_spot_in_one_power_gives_a_partial_estimate_and_the_cure(MeterType lost)
    {
        Study study = Flows with { Meters = [.. Flows.Meters.Where(meter => (meter.Type, meter.Branch) != (lost, 2))] };

        Answer answer = study.Estimate(study.Exact());

        answer.AssertState([.. study.Magnitudes[..3], double.NaN], study.Angles, 1e-8);
        Assert.Equal((EstimationStatus.Partial, 4, 1), (answer.Result.Status, answer.Result.Bus, answer.Result.UnobservableCount));
        Assert.Contains("bus 4. Add meters", answer.Result.ToString());
        Assert.True(double.IsNaN(answer.Estimator.GetBranch(2).ActiveFrom));
        study.With([Assert.Single(answer.Estimator.SuggestMeters())]).AssertRecovered();
    }

    [Fact]
    public void An_island_with_no_voltage_meter_gives_no_estimate_and_the_cure()
    {
        Study study = Flows with { Meters = Flows.Meters[1..] };

        Answer answer = study.Estimate(study.Exact());

        Assert.Equal((EstimationStatus.Unobservable, 4), (answer.Result.Status, answer.Result.UnobservableCount));
        Assert.Contains("bus 1. An island needs a voltage meter", answer.Result.ToString());
        study.With([Assert.Single(answer.Estimator.SuggestMeters())]).AssertRecovered();
    }

    [Fact]
    public void A_forecast_is_used_only_where_the_real_meters_leave_its_quantity_less_certain()
    {
        Study study =
            Flows.With(Flows.AtBuses(Study.Power).Skip(2).Select(meter => meter with { IsPseudo = true, Sigma = 20 - meter.Bus }));
        Estimator estimator = study.Estimator();
        double[] Doubled(params int[] meters) => [.. study.Exact().Select((reading, i) => meters.Contains(i) ? 2 * reading : reading)];
        IEnumerable<int> Used() => Enumerable.Range(7, 6).Where(meter => estimator.GetMeter(meter).Status != MeterStatus.Ignored);

        Answer.Of(estimator, Doubled(7, 8, 9, 10, 11, 12)).AssertState(study.Magnitudes, study.Angles, 1e-8);
        Assert.Empty(Used());

        // Without the P into the last line, only the sum of the loads at its two ends is metered.
        double[] readings = Doubled(7, 8, 10, 12);
        readings[5] = double.NaN;
        Answer.Of(estimator, readings, StartFrom.Previous).AssertState(study.Magnitudes, study.Angles, 1e-8);
        Assert.Equal([9, 11], Used());

        // Two flows of 1 MW give the first load to 1.4 MW.
        estimator.SetSigma(7, 1.2);
        Answer.Of(estimator, study.Exact());
        Assert.Equal([7], Used());
        estimator.SetSigma(7, 1.6);
        Answer.Of(estimator, study.Exact());
        Assert.Empty(Used());
    }

    [Fact]
    public void With_readings_dropped_the_errors_on_case9241pegase_fit_the_stated_sigmas()
    {
        Study study = PublicScada("case9241pegase");
        (Estimator estimator, double[] exact) = (study.Estimator(), study.Exact());
        (double squares, double largest, int count, int outside, int partial) = (0, 0, 0, 0, 0);
        for (int seed = 0; seed < 100; seed++)
        {
            var answer = Answer.Of(estimator, Dropped(study, exact, seed));

            partial += answer.Result.Status == EstimationStatus.Partial ? 1 : 0;
            foreach (double score in Scores(study, answer))
            {
                (squares, largest) = (squares + (score * score), Math.Max(largest, Math.Abs(score)));
                (count, outside) = (count + 1, outside + (Math.Abs(score) > 3 ? 1 : 0));
            }
        }

        output.WriteLine(
            $"{partial} partial; RMS {Math.Sqrt(squares / count):F3}; beyond 3 sigma {(double)outside / count:P2}; largest {largest:F2}");
        Assert.InRange(Math.Sqrt(squares / count), 0.9, 1.1);
        Assert.InRange((double)outside / count, 0, 0.01);
        Assert.InRange(largest, 3, 6);
    }

    [Theory]
    [InlineData("case6515rte")]
    [InlineData("case_ACTIVSg10k")]
    public void A_bus_whose_meters_all_but_cancel_is_unobservable_for_that_scan(string name)
    {
        Study study = PublicScada(name);
        (Estimator estimator, double[] exact, int weak) = (study.Estimator(), study.Exact(), 0);

        Seeds.AssertAll(30, (seed, _) =>
        {
            var answer = Answer.Of(estimator, Dropped(study, exact, seed));

            Assert.InRange(Scores(study, answer).Max(Math.Abs), 0, 6);
            foreach (Meter cure in estimator.SuggestMeters().Where(meter => meter.Type == VoltageMagnitude))
            {
                Assert.Equal(BusStatus.Unobservable, estimator.GetObservability(study.Network.IndexOf(cure.Bus)).Status);
                weak++;
            }

            Answer.Of(estimator, exact, StartFrom.Previous).AssertState(study.Magnitudes, study.Angles, 1e-7);
        });

        Assert.NotEqual(0, weak);
    }

    [Fact]
    public void Injections_alone_do_not_leave_a_bus_at_the_low_voltage_solution()
    {
        var random = new Random(0);
        var study = Study.Solved(PublicScan.Case("case13659pegase"));
        Meter[] voltmeters = [.. study.AtBuses(VoltageMagnitude).Where((_, i) => i == 0 || random.NextDouble() < 0.2)];
        study = study with { Meters = [.. study.AtBuses(Study.Power), .. voltmeters] };

        Assert.InRange(Scores(study, study.Estimate(study.Noisy(random))).Max(Math.Abs), 0, 6);
    }

    private static Study PublicScada(string name) =>
        Study.Solved(PublicScan.Case(name)) with { Meters = PublicScan.Read(name, "scada").Study.Meters };

    private static double[] Dropped(Study study, double[] exact, int seed)
    {
        var random = new Random(seed);
        double[] readings = [.. exact.Select(reading => random.Next(20) == 0 ? double.NaN : reading)];
        Simulator.AddNoise(study.Meters, readings, random);
        return readings;
    }

    private static IEnumerable<double> Scores(Study study, Answer answer)
    {
        answer.AssertObjectiveFits();
        Assert.InRange(answer.Result.UnobservableCount, 0, study.Angles.Length / 20);

        // Where the network's own reference is cut off, another bus is held at its stored angle.
        int reference = Enumerable.Range(0, study.Angles.Length).Single(bus => answer.Estimator.GetObservability(bus).IsReference);
        return answer.Scores(study.Magnitudes, study.Turned(answer.Angles[reference] - study.Angles[reference]).Angles);
    }
}
