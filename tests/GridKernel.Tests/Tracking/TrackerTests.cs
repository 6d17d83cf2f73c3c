using GridKernel.Tests.BadData;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Tracking;

public sealed class TrackerTests
{
    private const int Line = 11, Transformer = 20, Shunted = 7;

    private static readonly Study Base = Verdicts.Generated(40);

    private static readonly Study Changed = Study.Solved(new Network(
        100,
        Base.Network.Buses.Select((bus, index) => index == Shunted ? bus with { ShuntSusceptance = 25 } : bus),
        Base.Network.Branches.Select((branch, index) => index switch
        {
            Line => branch with { Resistance = 0.02, Reactance = 0.3, Charging = 0.1 },
            Transformer => branch with { Ratio = 1.04, Shift = 2 },
            _ => branch,
        }),
        Base.Network.Generators));

    private readonly Random random = new(1);

    [Fact]
    public void A_change_is_told_once_and_reaches_the_filter_the_estimator_and_the_monitor()
    {
        var tracker = new Tracker(Base.Estimator(), new PrefilterOptions(), new MonitorOptions());
        TrackedScan scan = Warm(tracker);
        scan.SetImpedance(Line, 0.02, 0.3, 0.1);
        scan.SetTap(Transformer, 1.04, 2);
        scan.SetShunt(Shunted, 25);
        Changed.Exact().CopyTo(scan.Readings);

        EstimationResult result = tracker.Run(scan);

        Assert.Equal(Changed.Exact(), scan.FilteredReadings.ToArray());
        Assert.Equal((0, 0), (scan.Findings.Length, scan.ModelErrors.Length));
        new Answer(tracker.Estimator, result, [.. scan.Magnitudes], [.. scan.Angles]).AssertState(Changed.Magnitudes, Changed.Angles, 1e-6);
        Assert.All(Enumerable.Range(0, 40), bus => Assert.Equal(0, tracker.Monitor.GetAngleDifference(bus).Value, 1e-3));
        Assert.Equal(Changed.Network.Branches.AsSpan(), tracker.Estimator.GetNetwork().Branches.AsSpan());
        Assert.Equal(Changed.Network.Buses.AsSpan(), tracker.Estimator.GetNetwork().Buses.AsSpan());
        Assert.Equal(
            ((1.04, 2.0), (0.02, 0.3, 0.1), 25.0),
            (tracker.Estimator.GetTap(Transformer), tracker.Estimator.GetImpedance(Line), tracker.Estimator.GetShunt(Shunted)));
    }

    [Fact]
    public void A_switching_restarts_the_monitor_and_the_scan_overrules_the_estimator()
    {
        var tracker = new Tracker(Base.Estimator(), monitor: new MonitorOptions());
        TrackedScan scan = Warm(tracker);
        Study open = Base.WithBranches(
            Base.Network.Branches.Select((branch, index) => index == Line ? branch with { State = BranchState.Open } : branch));
        scan.BranchStates[Line] = BranchState.Open;
        tracker.Estimator.SetTap(Transformer, 1.2, 0);
        (Study.Solved(open.Network) with { Meters = Base.Meters }).Exact().CopyTo(scan.Readings);

        Assert.Equal(0, tracker.Run(scan).Objective, 1e-6);
        Assert.Equal((MonitorVerdict.Learning, 0), (scan.Monitor.Value.Verdict, scan.ModelErrors.Length));
    }

    [Fact]
    public void A_canceled_scan_has_no_state_and_no_verdict()
    {
        var tracker = new Tracker(Base.Estimator(), monitor: new MonitorOptions());
        TrackedScan scan = Warm(tracker);
        (double[] magnitudes, double[] angles) = ([.. scan.Magnitudes], [.. scan.Angles]);

        EstimationResult canceled = tracker.Run(scan, new CancellationToken(true));

        Assert.Equal(EstimationStatus.Canceled, canceled.Status);
        Assert.All([.. scan.Magnitudes, .. scan.Angles], (double value) => Assert.True(double.IsNaN(value)));
        Assert.Equal((MonitorVerdict.Unavailable, MonitorObstacle.NoEstimate), (scan.Monitor.Value.Verdict, scan.Monitor.Value.Obstacle));
        Assert.Equal(MonitorVerdict.Unavailable, tracker.Monitor.Check(canceled, scan.Readings, magnitudes, angles).Verdict);
        Assert.True(tracker.Run(scan).HasEstimate);
    }

    [Fact]
    public void Scans_with_switchings_and_bad_meters_allocate_nothing()
    {
        var tracker = new Tracker(Base.Estimator(), new PrefilterOptions());
        TrackedScan scan = Warm(tracker);
        double[][] scans = [Base.Spoil(Base.Noisy(random), (50, 40), (90, -40)), Base.Noisy(random)];
        int findings = 0;

        Assert.Equal(0, Allocation.Of(() =>
        {
            for (int i = 0; i < 6; i++)
            {
                scans[i % 2].CopyTo(scan.Readings);
                scan.SetShunt(Shunted, Base.Network.Buses[Shunted].ShuntSusceptance + (0.01 * (i + 1)));
                tracker.Run(scan);
                findings += scan.Findings.Length;
            }
        }));
        Assert.True(findings >= 12);
    }

    [Fact]
    public void Misuse_is_refused_before_any_stage_has_seen_the_scan()
    {
        var tracker = new Tracker(Base.Estimator());
        TrackedScan scan = tracker.CreateScan();
        Assert.Throws<InvalidOperationException>(() => tracker.Estimate(scan, tracker.Estimator));
        Assert.Throws<InvalidOperationException>(() => tracker.Check(scan));
        Assert.Throws<ArgumentException>(() => new Tracker(tracker.Estimator).Run(scan));
        Assert.Throws<ArgumentException>(() => tracker.Estimate(scan, Base.Estimator()));
        Assert.Throws<ArgumentException>(() => scan.SetTap(0, 0, 0));
        Assert.Throws<ArgumentOutOfRangeException>(() => scan.SetShunt(40, 0));
        scan.BranchStates[3] = (BranchState)9;
        Assert.Contains("branch at index 3", Assert.Throws<ArgumentException>(() => tracker.Run(scan)).Message);
        scan.BranchStates[3] = BranchState.Closed;
        scan.Sigmas[5] = 0;
        Assert.Contains("meter at index 5", Assert.Throws<ArgumentException>(() => tracker.Prepare(scan)).Message);
    }

    private TrackedScan Warm(Tracker tracker)
    {
        TrackedScan scan = tracker.CreateScan();
        for (int i = 0; i < 35; i++)
        {
            Base.Noisy(random).CopyTo(scan.Readings);
            Assert.True(tracker.Run(scan).HasEstimate);
        }

        Assert.True(scan.Monitor is null or { Verdict: MonitorVerdict.Normal or MonitorVerdict.Abnormal });
        return scan;
    }
}
