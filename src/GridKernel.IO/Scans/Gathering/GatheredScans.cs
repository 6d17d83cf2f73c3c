using System.Collections.Immutable;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// The scans of a file whose rows need gathering: they name tags, are out of order, or have times of their own. The file is parsed once,
/// and its readings are kept in order of time, in a temporary file if they are many. Memory grows with the meters only.
/// </summary>
internal sealed class GatheredScans : IScanSequence
{
    private readonly RecordSorter sorter = new();
    private readonly DiagnosticLog log;
    private readonly MeterList points;
    private readonly int[] meterPoints;
    private readonly int[] networkPoints;
    private readonly ScanGatherer scans;

    /// <summary>Reads a whole file, which the caller may close afterwards.</summary>
    public GatheredScans(
        TableSource source, ListedMeters? listed, Network network, ScanFileOptions options, bool isOneScan,
        CancellationToken cancellationToken)
    {
        (log, Rows) = (new DiagnosticLog(source.Name), new NetworkRows(network));
        try
        {
            using var table = new ScanTable(source, log);
            RowReader rows = listed is null
                ? new MeasurementRows(table, new ScanRowParser(table, network, options), network, options, isOneScan)
                : TagRows.Of(table, listed, network, options, isOneScan);
            rows.ReadAll(sorter, cancellationToken);
            sorter.Sort(cancellationToken);
            points = rows.Points;
            ILookup<bool, int> kinds = Enumerable.Range(0, points.Count).ToLookup(point => NetworkRows.Takes(points.Meters[point].Type));
            (meterPoints, networkPoints) = ([.. kinds[false]], [.. kinds[true]]);

            var survey = new ScanGatherer(sorter.Read(), points, rows.TimeKind, options, log);
            double[] firstReadings = Survey(survey, table, options, isOneScan, cancellationToken);
            foreach ((int meter, int point) in meterPoints.Index())
            {
                Meters.Add(points.Meters[point] with { Sigma = rows.SigmaOf(point, firstReadings[meter]) },
                    points.IdOf(point), points.Lines[point], log);
            }

            if (listed is not null)
            {
                WarnOfSilentMeters(survey, firstReadings, listed.Table);
            }

            rows.WarnOfMeters(Meters, firstReadings);
            Warnings = [.. listed?.Table.Log.Warnings ?? [], .. log.Warnings];
            scans = new ScanGatherer(sorter.Read(), points, rows.TimeKind, options, log);
        }
        catch
        {
            sorter.Dispose();
            throw;
        }
    }

    public MeterList Meters { get; } = new();

    public NetworkRows Rows { get; }

    public int ScanCount { get; private set; }

    public ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <summary>Reads a file, and the meter list if the options name one. It takes the file over, and closes it.</summary>
    public static GatheredScans Read(
        TextSource file, Network network, ScanFileOptions options, bool isOneScan, CancellationToken cancellationToken)
    {
        using (file)
        {
            using ListedMeters? listed = options.MeterList is null ? null : new(options.MeterList, network, options, cancellationToken);
            using var source =
                TableSource.Of(file, listed is null ? TableLayout.Measurements : TableLayout.ByTag(listed.Tags), cancellationToken);
            return new GatheredScans(source, listed, network, options, isOneScan, cancellationToken);
        }
    }

    public string? Read(Span<double> readings, Span<double> sigmas)
    {
        if (!scans.MoveNext())
        {
            return null;
        }

        ReadOnlySpan<ScanGatherer.Report> reports = scans.Reports;
        ReadOnlySpan<Meter> meters = Meters.Meters;
        for (int meter = 0; meter < meterPoints.Length; meter++)
        {
            ref readonly ScanGatherer.Report report = ref reports[meterPoints[meter]];
            bool isFresh = scans.IsFresh(report);
            readings[meter] = isFresh ? report.Value : double.NaN;
            sigmas[meter] = isFresh && !double.IsNaN(report.Sigma) ? report.Sigma : meters[meter].Sigma;
        }

        SetRows(scans);
        return scans.Time;
    }

    public void Dispose() => sorter.Dispose();

    private void SetRows(ScanGatherer gatherer)
    {
        Rows.Clear();
        foreach (int point in networkPoints)
        {
            if (gatherer.Reports[point] is var report && gatherer.IsInForce(report))
            {
                Rows.Add(points.Meters[point], report.Value, new CellPlace(log, report.Line, 0));
            }
        }
    }

    /// <summary>Counts and checks the scans. Returns each meter's first reading; NaN if it has none.</summary>
    private double[] Survey(
        ScanGatherer survey, ScanTable table, ScanFileOptions options, bool isOneScan, CancellationToken cancellationToken)
    {
        double[] firstReadings = new double[meterPoints.Length];
        Array.Fill(firstReadings, double.NaN);
        List<int> unread = [.. Enumerable.Range(0, meterPoints.Length)];
        Occurrences stale = new(), lapsed = new();
        while (survey.MoveNext())
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (isOneScan && survey.Scan > 1)
            {
                throw log.Fatal(survey.Line, 0,
                    $"time {DiagnosticLog.Quote(survey.Time)} begins a second scan: use track, or a longer --window");
            }

            SetRows(survey);
            unread.RemoveAll(meter =>
                survey.Reports[meterPoints[meter]] is { Scan: > 0 } report && !double.IsNaN(firstReadings[meter] = report.Value));
            if (options.MaxAge is not null)
            {
                Count(stale, meterPoints, survey);
            }
            else if (options.MeterList is not null)
            {
                Count(lapsed, networkPoints, survey);
            }
        }

        log.ThrowIfFaulty();
        if (survey.Scan == 0 || meterPoints.Length == 0)
        {
            throw log.Fatal(table.Header.Line, 1, options.MeterList is null
                ? "no measurement follows the header"
                : "no reading of a tag in the meter list follows the header");
        }

        Rows.Clear();
        ScanCount = survey.Scan;
        survey.Superseded.Warn("reading is", "readings are", "not used, since the same meter has a later one in the same window");
        stale.Warn("reading is", "readings are",
            Invariant($"missing, since the last report is over {options.MaxAge?.TotalSeconds} s old: {stale.Names}"));
        lapsed.Warn("time", "times", $"a scan has no report of {lapsed.Names}, so that the network file's value holds again: "
            + "if statuses and taps are reported only on change, give --max-age");
        if (options.MaxAge is null)
        {
            int reporting = Enumerable.Range(0, points.Count).Count(point => survey.Reports[point].Scan > 0);
            ReadingHints.WarnOfThinScans(table, survey.ReportCount, ScanCount, reporting);
        }

        return firstReadings;
    }

    /// <summary>Counts the points whose last report has a value, but does not reach into the current scan.</summary>
    private void Count(Occurrences tally, int[] among, ScanGatherer survey)
    {
        foreach (int point in among)
        {
            if (survey.Reports[point] is { Scan: > 0 } report && !survey.IsFresh(report) && !double.IsNaN(report.Value))
            {
                tally.Add(new CellPlace(log, report.Line, 0), points.IdOf(point));
            }
        }
    }

    private void WarnOfSilentMeters(ScanGatherer survey, double[] firstReadings, ScanTable list)
    {
        var silent = new Occurrences();
        for (int point = 0, meter = 0; point < points.Count; point++)
        {
            if (NetworkRows.Takes(points.Meters[point].Type) ? survey.Reports[point].Scan == 0 : double.IsNaN(firstReadings[meter++]))
            {
                silent.Add(new CellPlace(list.Log, points.Lines[point], list.Header[ScanColumn.Id] + 1), points.IdOf(point));
            }
        }

        silent.Warn("meter has", "meters have", $"no reading in any scan: {silent.Names}");
    }
}
