namespace GridKernel.Reports;

/// <summary>The model errors of a replay so far, in memory that does not grow with the number of scans.</summary>
internal sealed class SeriesModelErrors
{
    // A group goes by its first value, since its other members may come and go. A switch has a negative index.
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
        bool hasFinding = scan.ModelFindings.Count + scan.SwitchFindings.Count > 0;
        ScanCount += hasFinding ? 1 : 0;
        UnsureScanCount += hasFinding && scan.ModelFindings.TrueForAll(finding => finding.MayBeMeter)
            && scan.SwitchFindings.TrueForAll(finding => finding.MayBeMeter) ? 1 : 0;
        foreach (SwitchFinding finding in scan.SwitchFindings)
        {
            Note((new(ParameterKind.Status, ~finding.Errors[0].Switch), finding.IsGroup), scan.Time, finding.Text);
        }

        foreach (ModelFinding finding in scan.ModelFindings)
        {
            Note((finding.Errors[0].Parameter, finding.IsGroup), scan.Time, finding.Text);
        }

        if (scan.Result.HasEstimate)
        {
            LastEstimated.Clear();
            LastEstimated.AddRange(scan.ModelErrors.Where(error => error.Status == ModelErrorStatus.Estimated));
        }
    }

    private void Note((NetworkParameter, bool) key, string time, string text)
    {
        (int count, string first, _, _) = findings.GetValueOrDefault(key, (0, time, "", ""));
        findings[key] = (count + 1, first, time, text);
    }
}
