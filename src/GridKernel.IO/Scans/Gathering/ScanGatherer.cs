namespace GridKernel.IO;

/// <summary>Gathers rows that are sorted by time into scans, and keeps each point's latest report.</summary>
/// <param name="rows">The rows.</param>
/// <param name="points">The meters, statuses and settings that they report on.</param>
/// <param name="timeKind">The <see cref="ScanTime.Kind"/> of all times.</param>
/// <param name="options">The window and the age.</param>
/// <param name="log">Takes the faults.</param>
internal sealed class ScanGatherer(RecordRun rows, MeterList points, string timeKind, ScanFileOptions options, DiagnosticLog log)
{
    private readonly Report[] reports = new Report[points.Count];
    private readonly double window = options.Window?.Ticks ?? 0, maxAge = options.MaxAge?.Ticks ?? -1;
    private bool isOnRow = rows.MoveNext();
    private long start;

    /// <summary>The number of the current scan, from 1.</summary>
    public int Scan { get; private set; }

    /// <summary>The time of its first row.</summary>
    public string Time { get; private set; } = "";

    /// <summary>The line of its first row.</summary>
    public int Line { get; private set; }

    /// <summary>The points that have reported, summed over the scans so far.</summary>
    public long ReportCount { get; private set; }

    /// <summary>The readings that a later one in the same window has replaced.</summary>
    public Occurrences Superseded { get; } = new();

    /// <summary>By point, its latest report.</summary>
    public ReadOnlySpan<Report> Reports => reports;

    public bool MoveNext()
    {
        if (!isOnRow)
        {
            return false;
        }

        var first = new StoredRow(rows.Words);
        (Scan, start, Time, Line) = (Scan + 1, rows.Key, first.Time, first.Line);
        long previous;
        do
        {
            Take(new StoredRow(rows.Words), previous = rows.Key);
        }
        while ((isOnRow = rows.MoveNext()) && (rows.Key == previous || IsInWindow(previous)));

        return true;
    }

    /// <summary>Whether a meter's report counts in the current scan.</summary>
    public bool IsFresh(in Report report) =>
        report.Scan == Scan || (maxAge >= 0 && report.Scan > 0 && ScanTime.TicksBetween(report.Time, start, timeKind) <= maxAge);

    /// <summary>The same for a status or a setting. A breaker may not move for months, so these do not grow stale.</summary>
    public bool IsInForce(in Report report) => report.Scan == Scan || (maxAge >= 0 && report.Scan > 0);

    // Where the window is as long as the scan period, the next scan may begin just inside it. A pause and a second report tell that.
    private bool IsInWindow(long previous) => window > 0 && ScanTime.TicksBetween(start, rows.Key, timeKind) < window
        && !(ScanTime.TicksBetween(previous, rows.Key, timeKind) > window / 2 && ReportsAgain(new StoredRow(rows.Words)));

    private bool ReportsAgain(StoredRow row)
    {
        for (int i = 0; i < row.Values.Length; i++)
        {
            if (row.Values[i] != StoredRow.NoReport && reports[row.FirstPoint + i].Scan == Scan)
            {
                return true;
            }
        }

        return false;
    }

    private void Take(StoredRow row, long time)
    {
        ReadOnlySpan<double> values = row.Values, sigmas = row.Sigmas;
        Span<Report> targets = reports.AsSpan(row.FirstPoint, values.Length);
        (int scan, int line, int count) = (Scan, row.Line, 0);
        for (int i = 0; i < targets.Length; i++)
        {
            ref Report report = ref targets[i];
            double value = values[i];
            if (!double.IsFinite(value) && (value == StoredRow.NoReport || KeepsLastPosition(row.FirstPoint + i)))
            {
                continue;
            }

            if (report.Scan == scan)
            {
                Repeat(row, i, time);
            }
            else
            {
                count++;
            }

            report = new Report(value, sigmas.IsEmpty ? double.NaN : sigmas[i], time, scan, line);
        }

        ReportCount += count;
    }

    // A breaker whose signal fails is likelier to be where it was last seen than where the network file has it.
    private bool KeepsLastPosition(int point) => maxAge >= 0 && NetworkRows.Takes(points.Meters[point].Type);

    private void Repeat(StoredRow row, int index, long time)
    {
        int point = row.FirstPoint + index;
        Report earlier = reports[point];
        if (earlier.Time != time)
        {
            Superseded.Add(new CellPlace(log, earlier.Line, 0));
        }
        else if (Math.Abs(earlier.Value - row.Values[index]) > 0)
        {
            // Exports that overlap repeat their rows, which is harmless.
            string hint = timeKind == ScanTime.Local ? LocalTimes.Hint : "";
            log.Fault(row.Line, 0, $"meter {DiagnosticLog.Quote(points[point])} has a second row at this time, "
                + FormattableString.Invariant($"with another value than on line {earlier.Line}{hint}"));
        }
    }

    /// <summary>A point's reading.</summary>
    /// <param name="Value">NaN if it is missing.</param>
    /// <param name="Sigma">NaN where the meter's own holds.</param>
    /// <param name="Time">The key of its time.</param>
    /// <param name="Scan">The scan that it came in; 0 if the point has not reported yet.</param>
    /// <param name="Line">Its line.</param>
    public readonly record struct Report(double Value, double Sigma, long Time, int Scan, int Line);
}
