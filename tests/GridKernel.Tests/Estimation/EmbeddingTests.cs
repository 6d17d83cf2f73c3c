using System.Diagnostics.Metrics;
using GridKernel.Tests.Solving;

namespace GridKernel.Tests.Estimation;

public class EmbeddingTests
{
    private static readonly Study Small = HardStudies.Grid(20, new Random(1), MeterPlan.Full);

    [Theory]
    [InlineData(StartFrom.Cold, EstimationMethod.WeightedLeastSquares, 0)]
    [InlineData(StartFrom.Given, EstimationMethod.Huber, 0)]
    [InlineData(StartFrom.Previous, EstimationMethod.WeightedLeastSquares, 0)]
    [InlineData(StartFrom.Previous, EstimationMethod.WeightedLeastSquares, 0.1)]
    public void A_canceled_estimate_writes_nothing_and_harms_nothing(StartFrom start, EstimationMethod method, double exactShare)
    {
        Study study = Small.WithExact(exactShare, new Random(1));
        double[] readings = study.Noisy(new Random(2));
        Answer first = study.Estimate(readings, new() { Method = method });
        (double[] magnitudes, double[] angles) = ([.. study.Magnitudes], [.. study.Angles]);

        EstimationResult result = first.Estimator.Estimate(readings, magnitudes, angles, start, new CancellationToken(canceled: true));

        Assert.Equal((EstimationStatus.Canceled, 0, 0), (result.Status, result.Iterations, result.Factorizations));
        Assert.Equal([.. study.Magnitudes, .. study.Angles], magnitudes.Concat(angles));
        Assert.Contains("canceled", Assert.Throws<InvalidOperationException>(() => first.Estimator.GetBus(0)).Message);
        Answer.Of(first.Estimator, readings, StartFrom.Previous).AssertSameAs(first, 0);
    }

    [Fact]
    public void Cancellation_from_another_thread_ends_an_estimate_that_would_go_on()
    {
        // No step is ever this short.
        Estimator estimator = Small.Estimator(new() { Tolerance = 1e-300, MaxIterations = int.MaxValue });
        using var source = new CancellationTokenSource(50);

        EstimationResult result =
            estimator.Estimate(Small.Noisy(new Random(1)), new double[20], new double[20], StartFrom.Cold, source.Token);

        Assert.Equal(EstimationStatus.Canceled, result.Status);
    }

    [Fact]
    public void Too_few_iterations_give_no_state_and_name_a_bus()
    {
        Answer answer = Small.Estimate(Small.Noisy(new Random(1)), Study.Plain with { MaxIterations = 1 });

        Assert.Equal(EstimationStatus.NotConverged, answer.Result.Status);
        Assert.Contains($"bus {Small.Meters[answer.Result.Meter.Value].Bus}.", answer.Result.ToString());
        Assert.All(answer.Magnitudes, untouched => Assert.Equal(0, untouched));
    }

    [Theory]
    [InlineData(1e-200)]
    [InlineData(1e200)]
    public void A_tap_that_overflows_is_a_status_and_can_be_undone(double ratio)
    {
        Answer first = Small.AssertRecovered();
        first.Estimator.SetTap(0, ratio, 0);

        Assert.False(Answer.Of(first.Estimator, Small.Exact(), StartFrom.Previous).Result.HasEstimate);

        first.Estimator.SetTap(0, Small.Network.Branches[0].Ratio, Small.Network.Branches[0].Shift);
        Answer.Of(first.Estimator, Small.Exact(), StartFrom.Previous).AssertSameAs(first, 0);
    }

    [Theory]
    [InlineData(1, 2001, "Bus 0 has 2001 neighbours; the limit is 2000")]
    [InlineData(51, 2000, "limit of 100000000 blocks")]
    public void Hubs_past_the_limits_are_refused(int hubs, int spokes, string message) => AssertRefused(
        hubs * (spokes + 1), Enumerable.Range(hubs, hubs * spokes).Select(bus => new Branch(bus % hubs, bus, 0, 0.1)), message);

    [Fact]
    public void A_mesh_whose_fill_passes_the_limit_is_refused()
    {
        const int Count = 22_000;
        var random = new Random(1);

        AssertRefused(
            Count, Enumerable.Range(0, 4 * Count).Select(i => new Branch(i % Count, (i + random.Next(1, Count)) % Count, 0, 0.1)),
                "too densely meshed");
    }

    [Fact]
    public void A_listener_gets_each_estimates_metrics_without_allocation()
    {
        double[] readings = Small.Exact();
        readings[^1] += 40;
        (Estimator estimator, EstimationResult result, double[] magnitudes, double[] angles) = Small.Estimate(readings);
        (int thread, var seen, object status) = (Environment.CurrentManagedThreadId, new Dictionary<string, double>(), null);
        void Record(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object>> tags)
        {
            // Other tests estimate at the same time.
            if (Environment.CurrentManagedThreadId == thread)
            {
                (seen[instrument.Name], status) = (value, tags is [{ Key: "status" } tag] ? tag.Value : status);
            }
        }

        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, self) =>
        {
            if (instrument.Meter.Name == "GridKernel")
            {
                self.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Record(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Record(instrument, value, tags));
        listener.Start();

        Assert.Equal(0, Allocation.Of(() => estimator.Estimate(readings, magnitudes, angles)));

        Assert.Equal("Complete", status);
        Assert.True(seen["gridkernel.estimate.duration"] > 0);
        Assert.Equal((result.Iterations, result.Factorizations), (seen["gridkernel.iterations"], seen["gridkernel.factorizations"]));
        Assert.Equal((1, 0), (seen["gridkernel.meters.bad"], seen["gridkernel.meters.suspect"]));
    }

    [Fact]
    public void Misuse_throws_with_its_cause_and_leaves_the_last_estimate_readable()
    {
        (Estimator estimator, _, double[] magnitudes, double[] angles) = Small.AssertRecovered();
        double[] readings = Small.Exact();
        (Action Misuse, string Cause)[] cases =
        [
            (() => estimator.Estimate(readings.AsSpan(1), magnitudes, angles), "readings"),
            (() => estimator.Estimate(readings, magnitudes.AsSpan(1), angles), "19 elements where 20"),
            (() => estimator.Estimate(readings, magnitudes, []), "angles"),
            (() => estimator.Estimate(readings, magnitudes, magnitudes), "overlap"),
            (() => estimator.Estimate(readings, magnitudes, angles, (StartFrom)3), "start"),
            (() => estimator.SetSigma(-1, 1), "meter"),
            (() => estimator.SetSigma(2, double.NaN), "index 2: sigma must be"),
            (() => estimator.SetSigma(2, 0), "when the model is compiled"),
            (() => estimator.SetSigmas([.. readings.Select((_, i) => i == 5 ? -1.0 : 7)]), "index 5: sigma must be"),
            (() => estimator.SetBranchState(1000, BranchState.Open), "branch"),
            (() => estimator.SetBranchState(0, (BranchState)4), "state"),
            (() => estimator.SetTap(0, 0, 0), "is no tap"),
            (() => estimator.SetTap(0, 1, double.NaN), "is no tap"),
            (() => estimator.GetBus(20), "from 0 to 19"),
            (() => estimator.GetSensitivityBlock([0, -1], new double[4]), "meters"),
            (() => estimator.GetSensitivityColumn(0, []), "column"),
            (() => estimator.Model.CreateEstimator(new() { Tolerance = double.NaN }), "tolerance"),
            (() => estimator.Model.CreateEstimator(new() { MaxIterations = 0 }), "iteration"),
            (() => estimator.Model.CreateEstimator(new() { Solver = (LinearSolver)9 }), "unknown"),
            (() => EstimationModel.Compile(null, []), "network"),
            (() => EstimationModel.Compile(Small.Network, [Small.Meters[0], new(MeterType.ActivePower, -3, 1)]), "index 1: bus -3"),
            (() => EstimationModel.Compile(Small.Network, [Small.Meters[0] with { Branch = 1000 }]), "no branch at index 1000"),
        ];

        Assert.All(cases, each => Assert.Contains(each.Cause, Assert.ThrowsAny<ArgumentException>(each.Misuse).Message));

        Assert.Equal(magnitudes[3], estimator.GetBus(3).Magnitude);
        estimator.SetSigma(0, 1);
        Assert.Contains("changed", Assert.Throws<InvalidOperationException>(() => estimator.GetMeter(0)).Message);
    }

    private static void AssertRefused(int busCount, IEnumerable<Branch> branches, string message)
    {
        var network = new Network(100, Enumerable.Range(0, busCount).Select(number => new Bus(number)), branches);
        Meter[] meters = [.. network.Buses.Select(bus => new Meter(MeterType.ActivePower, bus.Number, 1))];

        Assert.Contains(message, Assert.Throws<ArgumentException>(() => EstimationModel.Compile(network, meters)).Message);
    }
}
