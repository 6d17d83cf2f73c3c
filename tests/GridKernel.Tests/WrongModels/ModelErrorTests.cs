using GridKernel.Survey;
using GridKernel.Tests.BadData;
using GridKernel.Tests.Estimation;
using static GridKernel.ParameterKind;

namespace GridKernel.Tests.WrongModels;

/// <summary>Readings are exact unless a claim is one of rates, so that each case has one right answer.</summary>
public class ModelErrorTests
{
    private static readonly NetworkParameter Tap = new(Ratio, 1), Line = new(Reactance, 2), Bank = new(Shunt, 3);

    // Two loops with a transformer and a bank, and a spur of two buses.
    private static readonly Network Grid = new(
        100,
        [
            new(1) { Type = BusType.Reference }, Load(2, 30), Load(3, 60), Load(4, 50) with { ShuntSusceptance = 25 }, Load(5, 40),
            Load(6, 20), Load(7, 15),
        ],
        [
            new(1, 2, 0.01, 0.06), new(2, 3, 0.002, 0.08) { Ratio = 0.975 }, new(1, 3, 0.02, 0.12) { Charging = 0.3 },
                new(3, 4, 0.01, 0.07),
            new(2, 5, 0.01, 0.09), new(4, 5, 0.02, 0.1), new(5, 6, 0.01, 0.05), new(6, 7, 0.01, 0.05),
        ]);

    private static readonly Study Right = Metered(Grid);

    [Theory]
    [InlineData(Ratio, 1, 1.025)]
    [InlineData(Shift, 1, 3)]
    [InlineData(Reactance, 2, 0.2)]
    [InlineData(Resistance, 2, 0.06)]
    [InlineData(Charging, 2, 0.03)]
    public void A_wrong_value_is_sized_and_corrected_and_costs_a_degree_of_freedom(ParameterKind kind, int index, double given)
    {
        var wrong = new NetworkParameter(kind, index);

        Answer answer = Given(wrong, given).Estimate(Right.Exact());

        ModelError error = Assert.Single(answer.Estimator.GetModelErrors().ToArray());
        Assert.Equal((wrong, given, ModelErrorStatus.Identified), (error.Parameter, error.Given, error.Status));
        Assert.Equal(ModelTrial.ValueOf(Grid, wrong), error.Estimate, 0.1 * error.Sigma);
        Assert.Equal(given, ModelTrial.ValueOf(answer.Estimator.Model.Network, wrong));
        Assert.Equal(Right.Estimate(Right.Exact()).Result.DegreesOfFreedom - 1, answer.Result.DegreesOfFreedom);
        Assert.Empty(answer.Accused());
        answer.AssertState(Right.Magnitudes, Right.Angles, 1e-4);
    }

    [Fact]
    public void Stated_sigmas_include_the_freed_value()
    {
        Estimator estimator = Given(Tap, 1.025).Estimator();
        (List<double> ratios, List<double> flows) = ([], []);
        double flow = Right.Estimate(Right.Exact()).Estimator.GetBranch(1).ReactiveFrom;
        for (int seed = 0; seed < 400; seed++)
        {
            Answer.Of(estimator, Right.Noisy(new Random(seed)));
            ModelError error = estimator.GetModelErrors().ToArray().Single(error => error.Parameter == Tap);
            ratios.Add((error.Estimate - 0.975) / error.Sigma);
            flows.Add((estimator.GetBranch(1).ReactiveFrom - flow) / estimator.GetBranchSigmas(1).ReactiveFrom);
        }

        // The mean of 400 squared normal values has a standard deviation of 0.07.
        Assert.Equal(1, ratios.Average(score => score * score), 0.25);
        Assert.Equal(1, flows.Average(score => score * score), 0.25);
    }

    [Theory]
    [InlineData(BranchState.Closed, BranchState.Open)]
    [InlineData(BranchState.Open, BranchState.Closed)]
    [InlineData(BranchState.Closed, BranchState.OpenAtTo)]
    [InlineData(BranchState.OpenAtFrom, BranchState.Closed)]
    public void A_wrong_status_is_corrected(BranchState given, BranchState right)
    {
        var status = new NetworkParameter(Status, 2);
        Study truth = Metered(ModelTrial.With(Grid, status, (int)right));

        Answer answer = Given(status, (int)given).Estimate(truth.Exact());

        ModelError error = Assert.Single(answer.Estimator.GetModelErrors().ToArray());
        Assert.Equal((status, right, ModelErrorStatus.Identified), (error.Parameter, error.State, error.Status));
        Assert.False(answer.Result.IsDoubtful);
        answer.AssertState(truth.Magnitudes, truth.Angles, 1e-7);
    }

    [Theory]
    [InlineData(6)]
    [InlineData(7)]
    public void A_spur_that_is_given_as_cut_off_is_joined_again(int branch)
    {
        var status = new NetworkParameter(Status, branch);

        Answer answer = Given(status, (int)BranchState.Open).Estimate(Right.Exact());

        Assert.Equal(status, Assert.Single(answer.Estimator.GetModelErrors().ToArray()).Parameter);
        answer.AssertState(Right.Magnitudes, Right.Angles, 1e-7);
    }

    [Fact]
    public void A_status_that_keeps_the_iteration_from_converging_is_found()
    {
        // The weak line alone cannot carry what the exact meters ask of it.
        Study study = Metered(new Network(100, [Grid.Buses[0], Load(2, 300)], [new(1, 2, 0.002, 0.02), new(1, 2, 0.1, 1)]));
        bool IsExact(Meter meter) => meter.Branch is null && meter.Bus == (meter.Type == MeterType.VoltageMagnitude ? 1 : 2);
        study = study with { Meters = [.. study.Meters.Select(meter => IsExact(meter) ? meter with { Sigma = 0 } : meter)] };
        Study given = study with { Network = ModelTrial.With(study.Network, new(Status, 0), (int)BranchState.Open) };
        Assert.NotEqual(EstimationStatus.Complete, given.Estimate(study.Exact(), new() { ModelErrors = ModelErrorMode.Off }).Result.Status);

        Answer answer = given.Estimate(study.Exact());

        answer.AssertState(study.Magnitudes, study.Angles, 1e-7);
        Assert.Equal(new(Status, 0), Assert.Single(answer.Estimator.GetModelErrors().ToArray()).Parameter);
    }

    [Fact]
    public void Parallel_circuits_without_meters_form_a_group_whose_sigmas_cover_both()
    {
        var twin = new Network(100, Grid.Buses, [.. Grid.Branches, Grid.Branches[0]]);
        Study truth = Metered(ModelTrial.With(twin, new(Status, 8), (int)BranchState.Open));
        truth = truth with { Meters = [.. truth.Meters.Where(meter => meter.Branch is not (0 or 8))] };

        Answer answer = (truth with { Network = twin }).Estimate(truth.Exact());

        ModelError[] errors = answer.Estimator.GetModelErrors().ToArray();
        Assert.Equal([0, 8], errors.Where(error => error.Parameter.Kind == Status).Select(error => error.Parameter.Index).Order());
        Assert.All(errors, error => Assert.Equal((ModelErrorStatus.Suspect, errors[0].Group), (error.Status, error.Group)));
        Assert.Equal(0, answer.Estimator.GetBranch(8).ActiveFrom, 1.01 * answer.Estimator.GetBranchSigmas(8).ActiveFrom);
        Assert.Equal(0, answer.Estimator.GetBranch(0).ActiveFrom, 1.01 * answer.Estimator.GetBranchSigmas(0).ActiveFrom);
    }

    [Fact]
    public void A_shunt_and_the_meter_at_its_bus_form_a_group()
    {
        Estimator estimator = Right.Estimator();
        estimator.SetShunt(Bank.Index, 0);

        var answer = Answer.Of(estimator, Right.Exact());

        ModelError error = Assert.Single(estimator.GetModelErrors().ToArray());
        int meter = Assert.Single(answer.Accused());
        Assert.Equal((Bank, ModelErrorStatus.Suspect), (error.Parameter, error.Status));
        Assert.Equal(25, error.Estimate, 0.1 * error.Sigma);
        Assert.Equal((Right.Find(MeterType.ReactivePower, 4), error.Group), (meter, estimator.GetMeter(meter).Group));
    }

    [Theory]
    [InlineData(0, MeterStatus.Suspect)]
    [InlineData(-1, MeterStatus.Bad)]
    public void A_voltage_of_zero_at_the_end_of_an_idle_line_ties_with_its_breaker(double reading, MeterStatus status)
    {
        Study study = Metered(new Network(100, [.. Grid.Buses, new Bus(8)], [.. Grid.Branches, new(7, 8, 0.01, 0.05)]));
        (double[] readings, int voltmeter) = (study.Exact(), study.Find(MeterType.VoltageMagnitude, 8));
        readings[voltmeter] = reading;

        Answer answer = study.Estimate(readings);

        Assert.Equal(status, answer.Meters()[voltmeter].Status);
        Assert.Equal(reading == 0 ? [new(Status, 8)] : [], answer.Estimator.GetModelErrors().ToArray().Select(error => error.Parameter));
        Assert.Equal(reading == 0, answer.Estimator.GetBusSigmas(7).Magnitude > 0.5);
    }

    [Fact]
    public void Voltages_of_zero_on_a_whole_spur_name_its_breaker()
    {
        Study study = Metered(new Network(100, [.. Grid.Buses[..5], new(6), new(7), new(8)], [.. Grid.Branches, new(7, 8, 0.01, 0.05)]));
        double[] readings = study.Exact();
        Array.ForEach([6, 7, 8], bus => readings[study.Find(MeterType.VoltageMagnitude, bus)] = 0);

        Answer answer = study.Estimate(readings);

        Assert.Equal(new(Status, 6), Assert.Single(answer.Estimator.GetModelErrors().ToArray()).Parameter);
        Assert.Equal([false, true, true, true], answer.Magnitudes[4..].Select(magnitude => !(magnitude > 0)));
    }

    [Fact]
    public void An_error_many_times_the_size_of_the_bank_is_the_meters()
    {
        int meter = Right.Find(MeterType.ReactivePower, 4);

        Answer answer = Right.AssertFound(Right.Spoil(Right.Exact(), (meter, 200)), [(meter, 200)]);

        Assert.Equal(0, answer.Result.ModelErrorCount);
    }

    [Fact]
    public void Detection_names_the_error_and_leaves_the_given_model_in_doubt()
    {
        Study given = Given(Tap, 1.025);

        Answer answer = given.Estimate(Right.Exact(), new() { BadData = BadDataMode.Detect });

        Answer plain = given.Estimate(Right.Exact(), Study.Plain);
        Assert.Equal(Tap, Assert.Single(answer.Estimator.GetModelErrors().ToArray()).Parameter);
        Assert.Contains(answer.Estimator.GetDoubts().ToArray(), doubt => doubt.Reason == DoubtReason.ModelError);
        Assert.Empty(answer.Accused());
        answer.AssertState(plain.Magnitudes, plain.Angles, 1e-7);
    }

    [Fact]
    public void A_trusted_value_is_never_blamed()
    {
        Answer answer = Given(Tap, 1.025).Estimate(Right.Exact(), new() { TrustedParameters = [Tap] });

        Assert.DoesNotContain(answer.Estimator.GetModelErrors().ToArray(), error => error.Parameter == Tap);
        Assert.NotEqual(0, answer.Result.BadCount + answer.Result.SuspectCount + answer.Result.ModelErrorCount);
    }

    [Theory]
    [InlineData(BadDataMode.Off)]
    [InlineData(BadDataMode.Remove)]
    public void A_requested_value_is_estimated_however_slightly_it_is_wrong(BadDataMode mode)
    {
        Answer answer = Given(Tap, 0.976).Estimate(Right.Exact(), new() { BadData = mode, EstimatedParameters = [Tap] });

        ModelError tap = Assert.Single(answer.Estimator.GetEstimatedParameters().ToArray());
        Assert.Equal((Tap, ModelErrorStatus.Estimated, 0), (tap.Parameter, tap.Status, answer.Result.ModelErrorCount));
        Assert.Equal(0.975, tap.Estimate, 0.02 * tap.Sigma);
    }

    [Theory]
    [InlineData(Status, (double)BranchState.Open)]
    [InlineData(Reactance, 0.2)]
    public void A_fault_is_carried_while_it_lasts_and_dropped_when_it_is_gone(ParameterKind kind, double value) => Seeds.AssertRate(
        30, 0.08, (_, random) =>
        {
            // Each of the eight scans has a chance of 1% of a false alarm.
            NetworkParameter wrong = Line with { Kind = kind };
            (Study faulty, Estimator tracker) = (Metered(ModelTrial.With(Grid, wrong, value)), Right.Estimator());
            for (int scan = 0; scan < 8; scan++)
            {
                bool isWrong = scan is >= 2 and < 6;

                var answer = Answer.Of(tracker, (isWrong ? faulty : Right).Noisy(random), StartFrom.Previous);

                Assert.Equal(isWrong ? [wrong] : [], tracker.GetModelErrors().ToArray().Select(error => error.Parameter));
                Assert.Empty(answer.Accused());
            }

            // A status is put right again by a second comparison.
            Assert.Equal(kind == Status ? 2 : 1, tracker.Driver.BadData.Models.Adoptions);
        });

    [Fact]
    public void The_callers_news_ends_a_correction()
    {
        Estimator tracker = Given(Tap, 1.025).Estimator();
        Assert.Equal(1, Answer.Of(tracker, Right.Exact()).Result.ModelErrorCount);
        tracker.SetTap(Tap.Index, 0.975, 0);

        var answer = Answer.Of(tracker, Right.Exact(), StartFrom.Previous);

        Assert.Equal(0, answer.Result.ModelErrorCount);
        answer.AssertState(Right.Magnitudes, Right.Angles, 1e-7);
    }

    [Fact]
    public void A_set_shunt_and_impedance_equal_a_new_compilation()
    {
        Study truth = Metered(ModelTrial.With(ModelTrial.With(Grid, Bank, -10), Line, 0.2));
        (double[] readings, Estimator estimator) = (truth.Noisy(new Random(0)), Right.Estimator());
        Answer.Of(estimator, Right.Exact());
        estimator.SetShunt(Bank.Index, -10);
        estimator.SetImpedance(Line.Index, 0.02, 0.2, 0.3);

        Answer.Of(estimator, readings, StartFrom.Previous).AssertSameAs(truth.Estimate(readings), 1e-7);
    }

    [Fact]
    public void Every_solver_finds_the_same()
    {
        EstimatorOptions[] others = [new() { Solver = LinearSolver.CSparse }, new() { Areas = [0, 0, 0, 1, 1, 1, 1] }];
        double[] readings = Right.Noisy(new Random(0));
        Answer usual = Given(Line, 0.2).Estimate(readings);

        Assert.Equal(1, usual.Result.ModelErrorCount);
        Assert.All(others, options => Given(Line, 0.2).Estimate(readings, options).AssertSameAs(usual, 1e-6));
    }

    [Fact]
    public void The_first_faults_that_an_estimator_meets_allocate_nothing()
    {
        (NetworkParameter, double)[] faults = [(Tap, 1.025), (Line, 0.2), (Bank, 1), (new(Status, 2), (int)BranchState.Open)];
        double[][] scans = [.. faults.Select(fault => Metered(ModelTrial.With(Grid, fault.Item1, fault.Item2)).Exact())];
        var fresh = new Queue<Answer>([Right.Estimate(Right.Exact()), Right.Estimate(Right.Exact())]);
        int found = 0;

        Assert.Equal(0, Allocation.Of(() =>
        {
            (Estimator estimator, _, double[] magnitudes, double[] angles) = fresh.Dequeue();
            foreach (double[] scan in scans)
            {
                estimator.Estimate(scan, magnitudes, angles, StartFrom.Previous);
                found += estimator.GetModelErrors().Length > 0 && estimator.GetBusSigmas(2).Angle > 0 ? 1 : 0;
            }
        }));
        Assert.Equal(2 * scans.Length, found);
    }

    private static Bus Load(int number, double load) => new(number) { ActiveLoad = load, ReactiveLoad = load / 4 };

    private static Study Metered(Network network)
    {
        Study study = Study.Solved(network) with { Meters = [] };
        return study.With(study.AtBuses(MeterType.VoltageMagnitude, MeterType.ActivePower, MeterType.ReactivePower))
            .With(study.AtFromEnds(Study.Power)).With(study.AtToEnds(Study.Power));
    }

    private static Study Given(NetworkParameter wrong, double value) => Right with { Network = ModelTrial.With(Grid, wrong, value) };
}
