namespace GridKernel.Reports;

/// <summary>A calibration's result, and what its last pass showed of single scans.</summary>
/// <param name="Result">The library's findings.</param>
/// <param name="Meters">The run's meters, and the network as it was given.</param>
/// <param name="DoubtfulCount">The scans whose state was in doubt.</param>
/// <param name="Failure">The first scan that had no estimate, or ran out of factorizations.</param>
/// <param name="Partial">The scans with unobservable buses.</param>
internal sealed record CalibrationFindings(
    CalibrationResult Result, MeterCatalog Meters, int DoubtfulCount, EstimationResult? Failure, Occurrences Partial)
{
    /// <summary>Single spikes leave some scans of any series in doubt, but not most.</summary>
    public bool AreMostScansDoubtful => 2 * DoubtfulCount > Result.ScanCount;

    public IEnumerable<ModelErrorRow> Rows => Result.ModelErrors.Select(error => ModelErrorRow.Of(Meters.Network, error))
        .Concat(Result.Biases.Select(bias => new ModelErrorRow(
            "bias", Meters[bias.Meter], 0, bias.Estimate, bias.Sigma, bias.Statistic, bias.Status)
        {
            Group = bias.Group,
        }));

    public Summary Summarize(Verdict verdict) => new()
    {
        ["converged"] = Result.IsSettled,
        ["doubtful"] = Result.IsDoubtful || AreMostScansDoubtful,
        ["passes"] = Result.PassCount,
        ["scans"] = Result.ScanCount + Result.SkippedScanCount,
        ["skipped_scans"] = Result.SkippedScanCount,
        ["partial_scans"] = Partial.Count,
        ["doubtful_scans"] = DoubtfulCount,
        ["variance_factor"] = Result.ScanCount > 0 ? Result.VarianceFactor : null,
        ["model_error_count"] = Result.ModelErrors.Length,
        ["bias_count"] = Result.Biases.Length,
        ["findings"] = Rows.Select(row => new Summary
        {
            ["kind"] = row.Kind,
            ["subject"] = row.Subject,
            ["given"] = row.Given,
            ["estimate"] = row.Estimate,
            ["sigma"] = row.Sigma,
            ["statistic"] = row.Statistic,
            ["status"] = row.Status == ModelErrorStatus.Identified ? "identified" : "suspect",
            ["group"] = row.Group,
        }),
        ["erratic_meters"] = Result.ErraticMeters.Select(meter => Meters[meter]),
        ["erratic_parameters"] = Result.ErraticParameters.Select(
            parameter => $"{ModelErrorRow.NameOf(parameter.Kind)}:{ModelErrorRow.SubjectOf(Meters.Network, parameter)}"),
        ["message"] = verdict.Headline,
        ["warnings"] = verdict.Warnings,
    };
}
