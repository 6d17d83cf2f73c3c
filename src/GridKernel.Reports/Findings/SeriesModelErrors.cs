namespace GridKernel.Reports;

/// <summary>The model errors of a replay so far, in memory that does not grow with the number of scans.</summary>
internal sealed class SeriesModelErrors
{
    // A group goes by its first value, since its other members may come and go.
    private readonly Dictionary<(NetworkParameter First, bool IsGroup), (int Count, string First, string Last, string Text)> findings = [];

    /// <summary>The errors, identified or suspect, summed over the scans.</summary>
    public long Count { get; private set; }

    /// <summary>The scans with one.</summary>
    public int ScanCount { get; private set; }

    /// <summary>Those of them in which every one may be a bad meter instead.</summary>
    public int UnsureScanCount { get; private set; }

    /// <summary>The values estimated on request, in the last scan with an estimate.</summary>
    public List<ModelError> LastEstimated { get; } = [];

    /// <summary>Each finding as its last scan has it, the most frequent first.</summary>
    public IEnumerable<string> Sentences => findings.Values.OrderByDescending(finding => finding.Count).Select(finding => finding.Count == 1
        ? $"At time {finding.First}: {finding.Text}"
        : $"In {finding.Count:N0} scans, from time {finding.First} to {finding.Last}: {finding.Text}");

    public void Add(Scan scan)
    {
        Count += scan.Result.ModelErrorCount;
        ScanCount += scan.ModelFindings.Count > 0 ? 1 : 0;
        UnsureScanCount += scan.ModelFindings.Count > 0 && scan.ModelFindings.TrueForAll(finding => finding.MayBeMeter) ? 1 : 0;
        foreach (ModelFinding finding in scan.ModelFindings)
        {
            (NetworkParameter, bool) key = (finding.Errors[0].Parameter, finding.IsGroup);
            (int count, string first, _, _) = findings.GetValueOrDefault(key, (0, scan.Time, "", ""));
            findings[key] = (count + 1, first, scan.Time, finding.Text);
        }

        if (scan.Result.HasEstimate)
        {
            LastEstimated.Clear();
            LastEstimated.AddRange(scan.ModelErrors.Where(error => error.Status == ModelErrorStatus.Estimated));
        }
    }
}
