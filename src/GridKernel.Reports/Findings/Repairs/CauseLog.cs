namespace GridKernel.Reports;

/// <summary>Files the findings of scan after scan under their causes, in memory that does not grow with the number of scans.</summary>
internal sealed class CauseLog(MeterCatalog meters)
{
    // A scan that names one culprit counts for this many that name its group. So a few lucky scans do not settle a lasting tie.
    private const int Decisive = 4;

    // A group goes by its first member, since the others may come and go.
    private readonly Dictionary<(Culprit First, bool IsGroup), Cause> causes = [];
    private int scanCount;

    /// <summary>The scans that the monitor found abnormal with nothing else amiss.</summary>
    public Cause Unexplained { get; } = new(isGroup: false);

    /// <summary>The index of the bus that stood out most in those, and by what share of its limit.</summary>
    public (int Bus, double Share) WorstUnexplained { get; private set; }

    public void Add(Scan scan)
    {
        scanCount++;
        foreach (ModelFinding finding in scan.ModelFindings)
        {
            IEnumerable<Culprit> tied = scan.Accused.Where(meter => finding.IsGroup && meter.Estimate.Group == finding.Errors[0].Group)
                .Select(meter => new Culprit(meter.Meter));
            Culprit[] members = [.. finding.Errors.Select(error => Culprit.Of(error.Parameter)), .. tied];
            Note(scan, members, finding.IsGroup, finding.Errors.Max(ModelFacts.Evidence)).Text = finding.Text;
        }

        foreach (SwitchFinding finding in scan.SwitchFindings)
        {
            IEnumerable<Culprit> tied = scan.Accused.Where(meter => finding.IsGroup && meter.Estimate.Group == finding.Errors[0].Group)
                .Select(meter => new Culprit(meter.Meter));
            Note(scan, [.. finding.Errors.Select(Culprit.Of), .. tied], finding.IsGroup, finding.Errors[0].Statistic).Text = finding.Text;
        }

        AddMeters(scan);
        bool isExplained = scan.ModelFindings.Count + scan.SwitchFindings.Count + scan.Accused.Count > 0;
        foreach (TrackEvent item in scan.Events.Where(item => item.Kind == TrackEventKind.Replaced && double.IsFinite(item.Value)))
        {
            Note(scan, [new Culprit(item.Subject)], isGroup: false, item.Value / meters.Meters[item.Subject].Sigma);
            isExplained = true;
        }

        foreach (TrackEvent item in scan.Events.Where(item => !isExplained && item.Kind >= TrackEventKind.AbnormalMagnitude))
        {
            Unexplained.Add(scanCount, scan.Time, 1, []);
            double share = Math.Abs(item.Value / item.Limit);
            WorstUnexplained = share > WorstUnexplained.Share ? (item.Subject, share) : WorstUnexplained;
        }
    }

    /// <summary>
    /// The causes, with those joined that are one fault: scans at the edge of what can be told name it now alone, now in one group or
    /// another, and for a wrong branch now and then a meter beside it.
    /// </summary>
    public List<Cause> Joined()
    {
        List<Cause> joined = [];
        Dictionary<Culprit, int> rows = [];
        Dictionary<int, int> modelRows = [];
        foreach (Cause cause in causes.Values.OrderByDescending(cause => cause.Scans * (cause.IsGroup ? 1L : Decisive)))
        {
            int row = cause.Usual.Where(rows.ContainsKey).Select(member => rows[member]).FirstOrDefault(-1);
            if (row < 0 && cause is { Text: null, StandsAlone: false, IsGroup: false })
            {
                row = Buses(cause).Where(modelRows.ContainsKey).Select(bus => modelRows[bus])
                    .FirstOrDefault(row => joined[row].Scans + cause.Scans <= scanCount && joined[row].Overlaps(cause), -1);
            }

            if (row >= 0)
            {
                joined[row] = joined[row].With(cause, scanCount);
                continue;
            }

            joined.Add(cause);
            foreach (Culprit member in cause.Usual)
            {
                rows[member] = joined.Count - 1;
            }

            foreach (int bus in cause.Text is null ? [] : Buses(cause))
            {
                modelRows.TryAdd(bus, joined.Count - 1);
            }
        }

        return joined;
    }

    private IEnumerable<int> Buses(Cause cause) => cause.Usual.SelectMany(member => member.SiteIn(meters).Touched(meters.Network));

    private void AddMeters(Scan scan)
    {
        HashSet<int?> modelGroups = [.. scan.ModelFindings.Where(finding => finding.IsGroup).Select(finding => finding.Errors[0].Group)];
        modelGroups.UnionWith(scan.SwitchFindings.Where(finding => finding.IsGroup).Select(finding => finding.Errors[0].Group));
        HashSet<int> modelBuses = [.. scan.ModelFindings.SelectMany(finding => finding.Errors)
            .SelectMany(error => Site.Of(meters.Network, error.Parameter).Touched(meters.Network))];
        IEnumerable<Accusation[]> groups = scan.Accused.Where(meter => !modelGroups.Contains(meter.Estimate.Group))
            .GroupBy(meter => meter.Estimate.Group ?? ~meter.Meter, (_, members) => members.ToArray());
        foreach (Accusation[] group in groups)
        {
            Culprit[] members = Array.ConvertAll(group, meter => new Culprit(meter.Meter));
            Cause cause = Note(scan, members, isGroup: !group[0].IsBad, group.Max(meter => meter.Significance));
            cause.AddError(group[0].Estimate.ErrorEstimate);
            cause.StandsAlone |= modelBuses.Count > 0 && Buses(cause).Any(modelBuses.Contains);
        }
    }

    private Cause Note(Scan scan, Culprit[] members, bool isGroup, double sigmas)
    {
        if (!causes.TryGetValue((members[0], isGroup), out Cause? cause))
        {
            causes[(members[0], isGroup)] = cause = new Cause(isGroup);
        }

        cause.Add(scanCount, scan.Time, sigmas, members);
        return cause;
    }
}
