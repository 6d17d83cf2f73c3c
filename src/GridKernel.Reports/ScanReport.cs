namespace GridKernel.Reports;

/// <summary>
/// The report and the summary of one scan, as <c>gridkernel estimate</c> writes them. Call it before the estimator is changed or
/// used again. An estimate that failed has a report too, which says why.
/// </summary>
public static class ScanReport
{
    /// <summary>The report: one HTML page that needs no other file.</summary>
    /// <param name="estimator">The estimator that has just estimated the scan, or a <see cref="NodeBreakerResults"/>.</param>
    /// <param name="result">What it returned.</param>
    /// <param name="readings">What it was given.</param>
    /// <param name="options">The title and the meters' ids.</param>
    /// <exception cref="ArgumentException">The readings or the ids are not one for each meter.</exception>
    /// <exception cref="InvalidOperationException">The estimator has been changed since the estimate.</exception>
    public static string ToHtml(
        BusResults estimator, in EstimationResult result, ReadOnlySpan<double> readings, ReportOptions? options = null)
    {
        using var culture = new InvariantCulture();
        options ??= new ReportOptions();
        return ScanPage.Render(options, Find(estimator, result, readings, options));
    }

    /// <summary>The content of <c>summary.json</c>.</summary>
    /// <inheritdoc cref="ToHtml"/>
    public static string ToSummaryJson(
        BusResults estimator, in EstimationResult result, ReadOnlySpan<double> readings, ReportOptions? options = null)
    {
        using var culture = new InvariantCulture();
        return Find(estimator, result, readings, options ?? new ReportOptions()).Summarize() + "\n";
    }

    private static ScanFindings Find(BusResults estimator, in EstimationResult result, ReadOnlySpan<double> readings, ReportOptions options)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        MeterCatalog meters = options.Catalog(estimator);
        var scan = new Scan(meters, isFiltered: false);
        scan.Load(estimator, result, readings);
        return new ScanFindings(estimator, meters, scan);
    }
}
