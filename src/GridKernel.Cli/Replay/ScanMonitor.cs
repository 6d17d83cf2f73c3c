namespace GridKernel.Cli;

/// <summary>Cross-checks the estimates of a replay in order.</summary>
internal sealed class ScanMonitor
{
    private readonly PowerFlowMonitor monitor;
    private readonly MonitorModel model;

    public ScanMonitor(MeterCatalog meters, MonitorOptions options, ModelErrorMode modelErrors)
    {
        monitor = new PowerFlowMonitor(meters.Network, meters.Meters, options);
        model = new MonitorModel(meters.Network, monitor, corrects: modelErrors == ModelErrorMode.Correct);
        Findings = new MonitorFindings(meters.Network, monitor);
    }

    public MonitorFindings Findings { get; }

    public void Check(Scan scan)
    {
        // A scan that failed says nothing of the corrections, and dropping them for it would restart the history.
        if (scan.Result.HasEstimate)
        {
            model.Follow(scan);
        }

        Findings.Add(scan, monitor.Check(scan.RawReadings, scan.Magnitudes, scan.Angles));
    }
}
