namespace GridKernel.Cli;

/// <summary>A scan as the files and the report see it, and as the tracker does.</summary>
internal sealed record ReplayedScan(Scan Scan, TrackedScan Tracked);

/// <summary>Takes the scans of a replay through the stages of a <see cref="Tracker"/>, and notes what each stage finds.</summary>
internal sealed class ScanTracker
{
    private readonly MeterCatalog meters;
    private readonly Tracker tracker;
    private readonly Estimator[] estimators;
    private readonly ScanReadout[] readouts;

    public ScanTracker(EstimationModel model, MeterCatalog meters, ReplayOptions options, int scanCount)
    {
        estimators = [.. Enumerable.Range(0, Math.Min(options.Threads, scanCount)).Select(_ => model.CreateEstimator(options.Estimator))];
        readouts = Array.ConvertAll(estimators, estimator => new ScanReadout(estimator, meters));
        (this.meters, tracker) = (meters, new Tracker(estimators[0], options.Prefilter, options.Monitor));
        MonitorFindings = tracker.Monitor is null ? null : new MonitorFindings(meters.Network, tracker.Monitor);
    }

    public int EstimatorCount => estimators.Length;

    public MonitorFindings? MonitorFindings { get; }

    public ReplayedScan CreateScan() => new(new Scan(meters, isFiltered: false), tracker.CreateScan());

    public void Prepare(ReplayedScan replayed)
    {
        (Scan scan, TrackedScan tracked) = replayed;
        scan.RawReadings.CopyTo(tracked.Readings);
        scan.Sigmas.CopyTo(tracked.Sigmas);
        scan.BranchStates.CopyTo(tracked.BranchStates);
        foreach (TapSetting tap in scan.Taps)
        {
            tracked.SetTap(tap.Branch, tap.Ratio, tap.Shift);
        }

        foreach (ShuntSetting shunt in scan.Shunts)
        {
            tracked.SetShunt(shunt.Bus, shunt.Susceptance);
        }

        tracker.Prepare(tracked);
        scan.AddReplaced(tracked.Replaced);
    }

    public void Estimate(ReplayedScan replayed, int estimator)
    {
        (Scan scan, TrackedScan tracked) = replayed;
        scan.Result = tracker.Estimate(tracked, estimators[estimator]);
        tracked.Magnitudes.CopyTo(scan.Magnitudes);
        tracked.Angles.CopyTo(scan.Angles);
        readouts[estimator].Fill(scan);
    }

    public void Check(ReplayedScan replayed)
    {
        tracker.Check(replayed.Tracked);
        MonitorFindings?.Add(replayed.Scan, replayed.Tracked.Monitor);
    }
}
