namespace GridKernel.Reports;

/// <summary>What the scans of a series go through.</summary>
internal sealed record SeriesStages(EstimatorOptions Estimator, bool HasPrefilter, bool HasMonitor);

/// <summary>What a series has found so far, in memory that does not grow with the number of scans.</summary>
internal sealed class SeriesFindings(MeterCatalog meters, SeriesStages options, int? scansInFile)
{
    private const int MostPeriods = 720;

    private readonly Dictionary<(TrackEventKind Kind, int Subject), Recurrence> recurrences = [];
    private readonly long[] eventCounts = new long[(int)TrackEventKind.AbnormalAngle + 1];
    private readonly int[] monitorCounts = new int[(int)MonitorVerdict.Abnormal + 1];
    private readonly CauseLog causes = new(meters);
    private readonly MeterHistory history = new(meters);
    private RepairList? repairs;
    private EstimationResult lastEstimate;
    private long iterations, factorizations;

    public MeterCatalog Meters => meters;

    public SeriesStages Options => options;

    /// <summary>The scans that the file holds before its end or its first fault; with no file, those so far.</summary>
    public int ScansInFile => scansInFile ?? ScanCount;

    /// <summary>The message of the bad row that ended the series, if one did.</summary>
    public string? Fault { get; set; }

    public int ScanCount { get; private set; }

    /// <summary>The scans with a state, whole or partial.</summary>
    public int EstimatedCount => ScanCount - Failed.Count;

    public bool IsComplete => ScanCount == ScansInFile && Fault is null && Failed.Count + Partial.Count == 0;

    public Occurrences Failed { get; } = new();

    public Occurrences Partial { get; } = new();

    public Occurrences Doubtful { get; } = new();

    public Occurrences Unmonitored { get; } = new();

    public SeriesModelErrors ModelErrors { get; } = new();

    public SeriesGrid Grid { get; } = new(meters.Network);

    /// <summary>The first use after a scan costs a compilation and an estimate.</summary>
    public RepairList Repairs => repairs ??= new RepairList(meters, causes, history, Grid.Fullest, options.Estimator);

    /// <summary>The suspects, summed over the scans, that tie with other meters only.</summary>
    public long UngroupedSuspectCount { get; private set; }

    /// <summary>The scans with a bad or suspect meter.</summary>
    public int AlarmCount { get; private set; }

    public int PoorFitCount { get; private set; }

    /// <summary>The scans that ran out of factorizations, with or without a state.</summary>
    public int ExhaustedCount { get; private set; }

    public int ExtendedPrecisionCount { get; private set; }

    public int ScansPerPeriod { get; private set; } = (((scansInFile ?? 1) - 1) / MostPeriods) + 1;

    /// <summary>The series for charts, a period for every <see cref="ScansPerPeriod"/> scans.</summary>
    public List<Period> Periods { get; private set; } = [];

    /// <summary>Accused meters come first: one of them can be the cause of the monitor's alarm.</summary>
    public Table Table => new(
        [new("subject"), new("measures"), new("verdict"), new("scans", true), new("first"), new("last"), new("worst / limit", true)],
        recurrences.OrderBy(entry => entry.Key.Kind is not (TrackEventKind.Bad or TrackEventKind.Suspect))
            .ThenByDescending(entry => entry.Value.Count).ThenByDescending(entry => entry.Value.Worst).ThenBy(entry => entry.Key)
            .Select(entry => Row(entry.Key.Kind, entry.Key.Subject, entry.Value)),
        recurrences.Count);

    public long CountOf(TrackEventKind kind) => eventCounts[(int)kind];

    public int CountOf(MonitorVerdict verdict) => monitorCounts[(int)verdict];

    public void Add(Scan scan)
    {
        EstimationResult result = scan.Result;
        if (ScanCount == MostPeriods * ScansPerPeriod)
        {
            (Periods, ScansPerPeriod) = ([.. Periods.Chunk(2).Select(pair => pair[0].Absorb(pair[1]))], 2 * ScansPerPeriod);
        }

        if (ScanCount++ % ScansPerPeriod == 0)
        {
            Periods.Add(new Period(scan.Time));
        }

        Periods[^1].Add(scan);
        ModelErrors.Add(scan);
        Grid.Add(scan);
        causes.Add(scan);
        history.Add(scan);
        repairs = null;
        iterations += result.Iterations;
        factorizations += result.Factorizations;
        lastEstimate = result.HasEstimate ? result : lastEstimate;
        AlarmCount += result.BadCount + result.SuspectCount > 0 ? 1 : 0;
        PoorFitCount += ScanVerdict.FailsChiSquare(result, options.Estimator) ? 1 : 0;
        ExhaustedCount += result.IsBudgetExhausted ? 1 : 0;
        ExtendedPrecisionCount += result.UsedExtendedPrecision ? 1 : 0;
        if (result.Status != EstimationStatus.Complete)
        {
            (result.HasEstimate ? Partial : Failed).Add(scan);
        }

        if (result.IsDoubtful)
        {
            Doubtful.Add(scan);
        }

        if (scan.Monitor is { Verdict: var verdict })
        {
            monitorCounts[(int)verdict]++;
            (verdict == MonitorVerdict.Unavailable && result.Status == EstimationStatus.Complete ? Unmonitored : null)?.Add(scan);
        }

        foreach (TrackEvent item in scan.Events)
        {
            eventCounts[(int)item.Kind]++;
            UngroupedSuspectCount += item.Kind == TrackEventKind.Suspect && !TiesWithModel(scan, item.Group) ? 1 : 0;
            if (!IsAbnormal(item))
            {
                Recur(item, scan.Time, 0);
            }
        }

        // One cause makes many buses abnormal, so the bus that stands out most stands for its scan.
        if (scan.Events.Exists(IsAbnormal))
        {
            List<TrackEvent> abnormal = scan.Events.FindAll(IsAbnormal);
            Recur(abnormal.MaxBy(ShareOfLimit), scan.Time, abnormal.DistinctBy(item => item.Subject).Count() - 1);
        }
    }

    public Summary Summarize(Verdict verdict)
    {
        var summary = Summary.Of(lastEstimate, options.Estimator);
        summary["converged"] = Failed.Count == 0;
        summary["iterations"] = iterations;
        summary["factorizations"] = factorizations;
        summary["bad_count"] = CountOf(TrackEventKind.Bad);
        summary["suspect_count"] = CountOf(TrackEventKind.Suspect);
        summary["model_error_count"] = ModelErrors.Count;
        summary["doubtful"] = Doubtful.Count > 0;
        summary["budget_exhausted"] = ExhaustedCount > 0;
        summary["message"] = verdict.Headline;
        summary["scans"] = ScanCount;
        summary["failed_scans"] = Failed.Count;
        summary["partial_scans"] = Partial.Count;
        summary["doubtful_scans"] = Doubtful.Count;
        summary["model_error_scans"] = ModelErrors.ScanCount;
        summary["model_errors"] = verdict.ModelErrors;
        summary["abnormal_scans"] = options.HasMonitor ? CountOf(MonitorVerdict.Abnormal) : null;
        summary["replaced_count"] = CountOf(TrackEventKind.Replaced);
        summary["finished"] = ScanCount == ScansInFile && Fault is null;
        summary["voltage_violation_count"] = Grid.Limits.BusCount;
        summary["overload_count"] = Grid.Limits.BranchCount;
        summary["repairs"] = Repairs.Summarize();
        return summary;
    }

    private static bool IsAbnormal(TrackEvent item) => item.Kind is TrackEventKind.AbnormalMagnitude or TrackEventKind.AbnormalAngle;

    private static bool TiesWithModel(Scan scan, int? group) => group is not null
        && (scan.ModelFindings.Exists(finding => finding.Errors[0].Group == group)
            || scan.SwitchFindings.Exists(finding => finding.Errors[0].Group == group));

    private static double ShareOfLimit(TrackEvent item) => Math.Abs(item.Value / item.Limit);

    private void Recur(TrackEvent item, string time, int otherBuses)
    {
        Recurrence before = recurrences.GetValueOrDefault((item.Kind, item.Subject), new Recurrence(0, time, "", double.NaN, 0));
        recurrences[(item.Kind, item.Subject)] = new Recurrence(
            before.Count + 1, before.First, time, double.MaxNumber(before.Worst, ShareOfLimit(item)), Math.Max(before.Others, otherBuses));
    }

    private Cell[] Row(TrackEventKind kind, int subject, Recurrence recurrence)
    {
        string more = recurrence.Others > 0 ? $" and {recurrence.Others:N0} more" : "";
        string Buses() => $"bus {meters.Network.Buses[subject].Number}{more}";
        (string name, string measures, string verdict) = kind switch
        {
            TrackEventKind.AbnormalMagnitude => (Buses(), "|V| against the power flow", "abnormal"),
            TrackEventKind.AbnormalAngle => (Buses(), "angle against the power flow", "abnormal"),
            _ => (meters.Name(subject), meters.Place(subject), kind.ToString().ToLowerInvariant()),
        };
        return
        [
            new(name), new(measures), new(verdict), Cell.Of(recurrence.Count), new(recurrence.First), new(recurrence.Last),
            new(double.IsNaN(recurrence.Worst) ? "gap" : Wording.Value(recurrence.Worst, 1), recurrence.Worst),
        ];
    }

    private readonly record struct Recurrence(int Count, string First, string Last, double Worst, int Others);
}

/// <summary>The scans that one thing happened to: how many, and the first of them.</summary>
internal sealed class Occurrences
{
    public int Count { get; private set; }

    public (string Time, EstimationResult Result, MonitorResult? Monitor, string Doubts) First { get; private set; }

    public void Add(Scan scan) =>
        First = Count++ == 0 ? (scan.Time, scan.Result, scan.Monitor, string.Join(' ', scan.Doubts.Select(doubt => doubt.Text))) : First;
}

/// <summary>The worst of some scans in a row. What none of them had is NaN.</summary>
internal sealed class Period(string time)
{
    public string Time => time;

    public double Objective { get; private set; } = double.NaN;

    /// <summary>The chi-square limit of the scan that <see cref="Objective"/> is from.</summary>
    public double Limit { get; private set; } = double.NaN;

    public double Excursion { get; private set; } = double.NaN;

    public bool HasFailure { get; private set; }

    public bool HasBlindSpot { get; private set; }

    public bool HasModelError { get; private set; }

    public HashSet<TrackEventKind> Kinds { get; } = [];

    public Period Absorb(Period next)
    {
        (Objective, Limit) = next.Objective > Objective || double.IsNaN(Objective) ? (next.Objective, next.Limit) : (Objective, Limit);
        Excursion = double.MaxNumber(Excursion, next.Excursion);
        HasFailure |= next.HasFailure;
        HasModelError |= next.HasModelError;
        HasBlindSpot |= next.HasBlindSpot;
        Kinds.UnionWith(next.Kinds);
        return this;
    }

    public void Add(Scan scan)
    {
        if (scan.Result.HasEstimate && !(scan.Result.Objective <= Objective))
        {
            (Objective, Limit) = (scan.Result.Objective, scan.Result.ChiSquareLimit);
        }

        Excursion = double.MaxNumber(Excursion, scan.Excursion);
        HasFailure |= !scan.Result.HasEstimate;
        HasModelError |= scan.Result.ModelErrorCount > 0;
        HasBlindSpot |= scan.Result.Status == EstimationStatus.Partial;
        foreach (TrackEvent item in scan.Events)
        {
            Kinds.Add(item.Kind);
        }
    }
}
