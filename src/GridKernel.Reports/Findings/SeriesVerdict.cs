using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>Puts the findings of a series into words.</summary>
internal static class SeriesVerdict
{
    public static Verdict Of(SeriesFindings findings)
    {
        EstimatorOptions options = findings.Options.Estimator;
        string coverage = findings.EstimatedCount == findings.ScansInFile && findings.Fault is null
            ? $"Estimated {(findings.ScanCount > 1 ? "all " : "")}{Count(findings.ScanCount, "scan")}."
            : $"Estimated {findings.EstimatedCount:N0} of {(findings.Fault is null ? "" : "the first ")}"
                + $"{Count(findings.ScansInFile, "scan")}.";
        bool isSound = findings.Repairs.Rows.All(row => row.Members.Length == 0 || row.Kind == "replaced")
            || findings.ModelErrors.ScanCount > 0;
        string badData = options.BadData == BadDataMode.Off ? "The meters were not tested."
            : findings.AlarmCount == 0 ? (isSound ? "No bad meter was found." : "No single scan shows a bad meter.")
            : $"{findings.AlarmCount:N0} had a bad or suspect meter.";
        string doubt = findings.Doubtful.Count > 0
            ? $" {Count(findings.Doubtful.Count, "state is", "states are")} in doubt: see the warnings."
            : "";
        int unsure = findings.ModelErrors.UnsureScanCount, sure = findings.ModelErrors.ScanCount - unsure;
        string model = (sure == 0 ? "" : $" The network model was found wrong in {sure:N0}, {ScanVerdict.ModelFate(options)}.")
            + (unsure == 0 ? "" : $" In {unsure:N0}, either the network model or a meter is wrong.");
        bool isClean = findings.IsComplete && findings.ModelErrors.ScanCount + findings.Repairs.Rows.Length == 0
            && findings.Grid.Limits.IsEmpty
            && findings.AlarmCount + findings.PoorFitCount + findings.Doubtful.Count + findings.CountOf(MonitorVerdict.Abnormal) == 0;
        int lasting = findings.Repairs.Rows.Count(row => row.Scans >= MeterHistory.FewestScans);
        string repairs = lasting == 0 ? "" : $" {Count(lasting, "lasting fault needs", "lasting faults need")} repair.";
        string limits = findings.Grid.Limits.Sentence(isSeries: true);
        Verdict verdict = findings.EstimatedCount == 0
            ? new(VerdictLevel.Failed, "No scan has an estimate.")
            : new(isClean ? VerdictLevel.Clean : VerdictLevel.Caution, $"{coverage}{model} {badData}{repairs}{limits}{doubt}");
        verdict.ModelErrors.AddRange(findings.ModelErrors.Sentences);
        verdict.Estimated.AddRange(findings.ModelErrors.LastEstimated.Select(
            error => $"In the last estimate: {ModelWording.DescribeEstimated(findings.Meters.Network, error)}"));
        AddFacts(verdict, findings);
        AddWarnings(verdict, findings);
        return verdict;
    }

    private static void AddFacts(Verdict verdict, SeriesFindings findings)
    {
        EstimatorOptions options = findings.Options.Estimator;
        if (options.Method.IsLeastSquares())
        {
            verdict.Facts.Add($"The chi-square test fails in {Count(findings.PoorFitCount, "scan")}; "
                + $"chance alone fails {options.FalseAlarmRate * 100:G3}% of clean scans.");
        }

        foreach (string kind in (string[])["frozen", "biased"])
        {
            if (findings.Repairs.Named(kind) is { Length: > 0 } names)
            {
                verdict.Facts.Add($"{ModelWording.Capital(kind)}: {List(names)}.");
            }
        }

        if (findings.Options.HasPrefilter)
        {
            verdict.Facts.Add($"The pre-filter replaced {Count(findings.CountOf(TrackEventKind.Replaced), "reading")}.");
        }

        if (findings.Options.HasMonitor)
        {
            verdict.Facts.Add($"The monitor found {Count(findings.CountOf(MonitorVerdict.Abnormal), "scan")} abnormal and "
                + $"{findings.CountOf(MonitorVerdict.Normal):N0} normal; it learnt from {findings.CountOf(MonitorVerdict.Learning):N0}.");
        }

        if (findings.ExtendedPrecisionCount > 0)
        {
            verdict.Facts.Add($"Extended precision was needed in {Count(findings.ExtendedPrecisionCount, "ill-conditioned scan")}.");
        }

        ScanVerdict.AddMethod(verdict, options);
    }

    private static void AddWarnings(Verdict verdict, SeriesFindings findings)
    {
        Warn(findings.Doubtful, "a state in doubt", findings.Doubtful.First.Doubts);
        verdict.DoubtWarnings.AddRange(verdict.Warnings);
        Warn(findings.Failed, "no estimate", Failure(findings.Failed.First.Result, findings.Meters));
        if (findings.ExhaustedCount > 0)
        {
            verdict.Warnings.Add($"{Count(findings.ExhaustedCount, "scan")} ran out of factorizations: --max-factorizations allows more.");
        }

        Warn(findings.Partial, "unobservable buses", findings.Partial.First.Result.ToString());
        Warn(findings.Unmonitored, "no verdict from the monitor", findings.Unmonitored.First.Monitor switch
        {
            { Obstacle: MonitorObstacle.MissingReading, Bus: var bus } =>
                $"Bus {bus} lacks a reading: the power flow needs P at every bus, and |V| at generators or Q elsewhere.",
            { Obstacle: MonitorObstacle.Diverged, Bus: var bus } => $"The power flow from the readings diverges, worst at bus {bus}.",
            var other => $"Bus {other?.Bus} has no estimate.",
        });
        if (findings.UngroupedSuspectCount > 0)
        {
            verdict.Warnings.Add("Some errors cannot be pinned on one meter. Check all the meters that are suspect in the same scan.");
        }

        if (findings.ScanCount < findings.ScansInFile || findings.Fault is not null)
        {
            string cause = findings.Fault is null ? "Interrupted" : "Stopped at a fault in the file";
            verdict.Warnings.Add($"{cause}. The results hold the first {Count(findings.ScanCount, "scan")}, whole.");
        }

        void Warn(Occurrences scans, string what, string detail)
        {
            if (scans.Count > 0)
            {
                verdict.Warnings.Add($"{Count(scans.Count, "scan has", "scans have")} {what}, first at time {scans.First.Time}. {detail}");
            }
        }
    }
}
