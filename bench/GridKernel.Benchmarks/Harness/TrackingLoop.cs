namespace GridKernel.Benchmarks;

/// <summary>A control room's loop: pre-filter, tracked estimate and monitor, the first and the last optional.</summary>
internal sealed class TrackingLoop(Workload workload, EstimatorOptions options, bool filters = false, bool monitors = false)
{
    private readonly AdaptivePrefilter? filter = filters ? new(workload.Network, workload.Meters) : null;
    private readonly PowerFlowMonitor? monitor = monitors ? new(workload.Network, workload.Meters) : null;
    private readonly double[] values = new double[workload.Meters.Length], sigmas = new double[workload.Meters.Length];

    public Session Session { get; } = new(workload, options);

    public int ScanCount { get; private set; }

    /// <summary>The scans that had a bad or suspect meter.</summary>
    public int AlarmCount { get; private set; }

    /// <summary>The scans that the monitor found abnormal.</summary>
    public int AbnormalCount { get; private set; }

    /// <summary>The scans that the monitor could not check.</summary>
    public int UnavailableCount { get; private set; }

    public void Scan(double[] readings)
    {
        Estimate(readings);
        Check(readings);
    }

    public void Estimate(double[] readings)
    {
        if (Filter(readings))
        {
            Session.Estimator.SetSigmas(sigmas);
        }

        Session.Track(filter is null ? readings : values);
        ScanCount++;
        AlarmCount += Session.Result.BadCount + Session.Result.SuspectCount > 0 ? 1 : 0;
    }

    /// <summary>Returns whether the sigmas have changed.</summary>
    public bool Filter(double[] readings) => filter?.Filter(readings, [], values, sigmas) is { SigmasChanged: true };

    /// <summary>Ends the run unless the last estimate is right.</summary>
    public double Verify() => filter is null ? Session.Verify() : Referee.Check(Session, values, sigmas);

    public void Check(double[] readings)
    {
        MonitorVerdict? verdict = monitor?.Check(readings, Session.Magnitudes, Session.Angles).Verdict;
        AbnormalCount += verdict == MonitorVerdict.Abnormal ? 1 : 0;
        UnavailableCount += verdict == MonitorVerdict.Unavailable ? 1 : 0;
    }
}
