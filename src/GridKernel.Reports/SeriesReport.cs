namespace GridKernel.Reports;

/// <summary>
/// Gathers scan after scan into the report and the summary that <c>gridkernel track</c> writes, in memory that does not grow with
/// their number. Both can be had at any time, of the scans so far. One thread at a time may use it, and it allocates.
/// </summary>
public sealed class SeriesReport
{
    private readonly BusResults estimator;
    private readonly AdaptivePrefilter? prefilter;
    private readonly ReportOptions options;
    private readonly Scan scan;
    private readonly ScanReadout readout;
    private readonly SeriesFindings findings;
    private readonly MonitorFindings? monitor;

    /// <summary>Starts a report with no scans.</summary>
    /// <param name="estimator">The estimator that will estimate them, or a <see cref="NodeBreakerResults"/>.</param>
    /// <param name="options">The title and the meters' ids.</param>
    /// <param name="prefilter">The filter that each scan passes before its estimate, if there is one.</param>
    /// <param name="monitor">The monitor that checks each scan after its estimate, if there is one.</param>
    /// <exception cref="ArgumentException">The ids are not one for each meter.</exception>
    public SeriesReport(
        BusResults estimator, ReportOptions? options = null, AdaptivePrefilter? prefilter = null, PowerFlowMonitor? monitor = null)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        (this.estimator, this.options, this.prefilter) = (estimator, options ?? new ReportOptions(), prefilter);
        MeterCatalog meters = this.options.Catalog(estimator);
        (scan, readout) = (new Scan(meters, isFiltered: false), new ScanReadout(estimator, meters));
        findings = new SeriesFindings(meters, new SeriesStages(estimator.Options, prefilter is not null, monitor is not null), null);
        this.monitor = monitor is null ? null : new MonitorFindings(meters.Network, monitor);
    }

    /// <summary>Adds the scan that has just been estimated, whether or not it has an estimate.</summary>
    /// <param name="time">When it was taken, as it is to be shown.</param>
    /// <param name="result">What the estimator returned.</param>
    /// <param name="readings">By meter, the readings as they came, before any pre-filter.</param>
    /// <param name="check">What the monitor returned; null if it did not check this scan.</param>
    /// <exception cref="ArgumentException">The readings are not one for each meter, or there is a check but no monitor.</exception>
    /// <exception cref="InvalidOperationException">The estimator has been changed since the estimate.</exception>
    public void Add(string time, in EstimationResult result, ReadOnlySpan<double> readings, MonitorResult? check = null)
    {
        ArgumentNullException.ThrowIfNull(time);
        if (check is not null && monitor is null)
        {
            throw new ArgumentException("The report was started without a monitor.", nameof(check));
        }

        using var culture = new InvariantCulture();
        scan.Load(estimator, result, readings);
        scan.Time = time;
        scan.AddReplaced(prefilter is null ? [] : prefilter.Replaced);
        readout.Fill(scan);
        monitor?.Add(scan, check);
        findings.Add(scan);
    }

    /// <summary>The report: one HTML page that needs no other file.</summary>
    public string ToHtml()
    {
        using var culture = new InvariantCulture();
        return SeriesPage.Render(options, findings, SeriesVerdict.Of(findings), monitor);
    }

    /// <summary>The content of <c>summary.json</c>.</summary>
    public string ToSummaryJson()
    {
        using var culture = new InvariantCulture();
        return findings.Summarize(SeriesVerdict.Of(findings)) + "\n";
    }
}
