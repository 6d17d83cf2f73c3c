namespace GridKernel.Tests.Tracking;

/// <summary>The true state stands in for the estimate here; <see cref="TrackingAccuracyTests"/> uses the estimator.</summary>
public class PowerFlowMonitorTests
{
    private static readonly Network Grid = GridGenerator.Generate(60);
    private static readonly Meter[] Meters = Simulator.PlaceMeters(Grid);
    private static readonly int LoadBus = Grid.Buses.Last(bus => bus.Type == BusType.Load).Number;
    private static readonly int Injection = Array.IndexOf(Meters, new Meter(MeterType.ActivePower, LoadBus, 1));

    private readonly PowerFlowMonitor monitor = new(Grid, Meters);
    private readonly Random random = new(1);

    [Fact]
    public void It_learns_and_then_names_the_bus_whose_estimate_is_off()
    {
        (double[] readings, double[] magnitudes, double[] angles) = Learn();
        magnitudes[20] += 0.05;

        MonitorResult result = monitor.Check(readings, magnitudes, angles);

        Assert.Equal(new MonitorResult(MonitorVerdict.Abnormal, 1, MonitorObstacle.None, 21), result);
        Assert.Equal([20], monitor.AbnormalBusIndexes.ToArray());
        StateDifference magnitude = monitor.GetMagnitudeDifference(20), angle = monitor.GetAngleDifference(20);
        Assert.Equal(0.05, magnitude.Value, 0.012);
        Assert.True(magnitude.IsAbnormal && magnitude.Value > magnitude.Upper);
        Assert.True(!angle.IsAbnormal && angle.Lower < angle.Value && angle.Value < angle.Upper);
    }

    [Fact]
    public void Each_obstacle_is_named_and_leaves_the_history_alone()
    {
        (double[] readings, double[] magnitudes, double[] angles) = Learn();
        static double[] With(double[] values, int index, double value) => [.. values[..index], value, .. values[(index + 1)..]];

        MonitorResult missing = monitor.Check(With(readings, Injection, double.NaN), magnitudes, angles);
        MonitorResult unestimated = monitor.Check(readings, With(magnitudes, 4, double.NaN), angles);
        MonitorResult diverged = monitor.Check(With(readings, Injection, -1e5), magnitudes, angles);

        Assert.Equal(new MonitorResult(MonitorVerdict.Unavailable, 0, MonitorObstacle.MissingReading, LoadBus), missing);
        Assert.Equal(new MonitorResult(MonitorVerdict.Unavailable, 0, MonitorObstacle.NoEstimate, 5), unestimated);
        Assert.Equal((MonitorVerdict.Unavailable, MonitorObstacle.Diverged), (diverged.Verdict, diverged.Obstacle));
        Assert.True(double.IsNaN(monitor.GetAngleDifference(0).Value));
        Assert.Equal(MonitorVerdict.Normal, monitor.Check(readings, magnitudes, angles).Verdict);
    }

    [Fact]
    public void A_switch_restarts_the_history_and_a_tap_does_not_and_the_power_flow_follows_both()
    {
        Learn();
        int transformer = Grid.Branches.Index().First(pair => pair.Item.Ratio != 1).Index;
        var branches = Grid.Branches.SetItem(transformer, Grid.Branches[transformer] with { Ratio = 1.05, Shift = 3 });
        monitor.SetTap(transformer, 1.05, 3);
        monitor.SetBranchState(0, BranchState.Closed);
        Assert.Equal(MonitorVerdict.Normal, CheckExact(branches));

        // Cut one bus off, so that it is dead.
        for (int i = 0; i < branches.Length; i++)
        {
            if (branches[i].FromBus == LoadBus || branches[i].ToBus == LoadBus)
            {
                branches = branches.SetItem(i, branches[i] with { State = BranchState.Open });
                monitor.SetBranchState(i, BranchState.Open);
            }
        }

        Assert.Equal(MonitorVerdict.Learning, CheckExact(branches));
        Assert.True(double.IsNaN(monitor.GetMagnitudeDifference(LoadBus - 1).Value));
    }

    [Fact]
    public void The_power_flow_follows_an_impedance_and_a_shunt_and_the_history_stays()
    {
        Learn();
        Branch line = Grid.Branches[3] with { Resistance = 0.02, Reactance = 1.5 * Grid.Branches[3].Reactance, Charging = 0.1 };
        monitor.SetImpedance(3, line.Resistance, line.Reactance, line.Charging);
        Assert.Equal(MonitorVerdict.Normal, CheckExact(Grid.Branches.SetItem(3, line)));

        monitor.SetShunt(LoadBus - 1, 15);
        IEnumerable<Bus> buses = Grid.Buses.Select(bus => bus.Number == LoadBus ? bus with { ShuntSusceptance = 15 } : bus);
        Assert.Equal(MonitorVerdict.Normal, CheckExact(Grid.Branches.SetItem(3, line), buses));
    }

    [Fact]
    public void It_keeps_its_factor_and_then_allocates_nothing()
    {
        (double[] readings, double[] magnitudes, double[] angles) = Learn();

        Assert.Equal(0, Allocation.Of(() => monitor.Check(readings, magnitudes, angles)));
        Assert.Equal(1, monitor.Factorizations);
    }

    [Theory]
    [InlineData(20, MonitorVerdict.Learning)]
    [InlineData(40, MonitorVerdict.Normal)]
    public void The_state_that_a_canceled_estimate_leaves_has_no_verdict(int scans, MonitorVerdict usual)
    {
        PowerFlowResult truth = PowerFlow.Solve(Grid);
        Estimator estimator = EstimationModel.Compile(Grid, Meters).CreateEstimator();
        (double[] readings, double[] magnitudes, double[] angles) = ([], new double[60], new double[60]);
        MonitorResult Scan(bool cancels, double error = 0)
        {
            readings = Simulator.Read(Grid, Meters, truth.Magnitudes.AsSpan(), truth.Angles.AsSpan());
            Simulator.AddNoise(Meters, readings, random);
            readings[Injection] += error;
            estimator.Estimate(readings, magnitudes, angles, StartFrom.Previous, new CancellationToken(cancels));
            return monitor.Check(readings, magnitudes, angles);
        }

        Assert.Equal(usual, Enumerable.Range(0, scans).Select(_ => Scan(cancels: false)).ToArray()[^1].Verdict);
        Assert.Equal(usual, monitor.Check(readings, magnitudes, angles).Verdict);
        MonitorResult[] stale = [.. Enumerable.Range(0, 50).Select(_ => Scan(cancels: true))];
        Assert.DoesNotContain(stale, result => result.Verdict is MonitorVerdict.Learning or MonitorVerdict.Normal);
        Assert.Contains(stale, result => result is { Verdict: MonitorVerdict.Unavailable, Obstacle: MonitorObstacle.NoEstimate });
        Assert.Equal(usual == MonitorVerdict.Normal, Scan(cancels: true, error: 100).Verdict == MonitorVerdict.Abnormal);
        Assert.Equal(usual, Scan(cancels: false).Verdict);
    }

    [Fact]
    public void Misuse_throws()
    {
        Assert.ThrowsAny<ArgumentException>(() => monitor.Check([], new double[60], new double[60]));
        Assert.ThrowsAny<ArgumentException>(() => monitor.SetTap(0, 0, 0));
        Assert.ThrowsAny<ArgumentException>(() => monitor.SetImpedance(0, 0, double.NaN, 0));
        Assert.ThrowsAny<ArgumentException>(() => monitor.SetShunt(60, 0));
        Assert.ThrowsAny<ArgumentException>(() => monitor.SetBranchState(-1, BranchState.Open));
        Assert.ThrowsAny<ArgumentException>(() => monitor.GetAngleDifference(60));
        Assert.ThrowsAny<ArgumentException>(() => new PowerFlowMonitor(Grid, Meters, new() { HistoryLength = 10 }));
    }

    private MonitorVerdict CheckExact(IEnumerable<Branch> branches, IEnumerable<Bus> buses = null)
    {
        var network = new Network(100, buses ?? Grid.Buses, branches, Grid.Generators);
        PowerFlowResult truth = PowerFlow.Solve(network);
        double[] readings = Simulator.Read(network, Meters, truth.Magnitudes.AsSpan(), truth.Angles.AsSpan());

        MonitorVerdict verdict = monitor.Check(readings, truth.Magnitudes.AsSpan(), truth.Angles.AsSpan()).Verdict;

        Assert.All(
            Enumerable.Range(0, 60).Where(bus => !double.IsNaN(truth.Angles[bus])),
            bus => Assert.Equal(0, monitor.GetAngleDifference(bus).Value, 1e-6));
        return verdict;
    }

    private (double[] Readings, double[] Magnitudes, double[] Angles) Learn()
    {
        PowerFlowResult truth = PowerFlow.Solve(Grid);
        (double[] readings, double[] magnitudes, double[] angles) = ([], [.. truth.Magnitudes], [.. truth.Angles]);
        for (int scan = 0; scan < 40; scan++)
        {
            readings = Simulator.Read(Grid, Meters, magnitudes, angles);
            Simulator.AddNoise(Meters, readings, random);
            Assert.Equal(scan < 30 ? MonitorVerdict.Learning : MonitorVerdict.Normal, monitor.Check(readings, magnitudes, angles).Verdict);
        }

        return (readings, magnitudes, angles);
    }
}
