using System.Collections.Immutable;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// The first pass over a series: it finds the meters, and how far the file is sound. Its memory grows with the meters only.
/// </summary>
internal sealed class SeriesSurvey
{
    private readonly List<double> firstReadings = [];
    private ScanTime? current;
    private long rowsInScan;
    private long rowsInScanBefore = long.MaxValue;

    public SeriesSurvey(TextSource source, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        Settings = new SettingRows(network);
        var log = new DiagnosticLog(source.Name);
        using var table = new ScanTable(source, log);
        if (table.Header[ScanColumn.Time] < 0 && table.Header[ScanColumn.Date] < 0)
        {
            throw log.Fatal(table.Header.Line, table.Header.Width + 1,
                "the header has no column 'time', which a series needs: use estimate for one scan");
        }

        try
        {
            ReadRows(table, network, options, cancellationToken);
        }
        catch (InputFileException error)
        {
            Faults = error.Faults;
            if (!log.HasFaults)
            {
                EndScanIfAsLongAsTheLast();
            }
        }

        if (ScanCount == 0 || Meters.List.Count == 0)
        {
            throw Faults.IsEmpty ? log.Fatal(table.Header.Line, 1, "no measurement follows the header") : new InputFileException(Faults);
        }

        Settings.Clear();
        table.Header.WarnOfFlagColumns(log);
        WarnOfThinScans(table);
        Meters.List.WarnOfIds(table);
        ReadingHints.Give(network, Meters.List, [.. firstReadings], table);
        Warnings = log.Warnings;
    }

    public SeriesMeters Meters { get; } = new();

    /// <summary>It lists every branch and bus that has a setting in any scan.</summary>
    public SettingRows Settings { get; }

    /// <summary>The number of whole scans before the first fault.</summary>
    public int ScanCount { get; private set; }

    /// <summary>The number of rows in those scans.</summary>
    public long RowCount { get; private set; }

    public ImmutableArray<FileDiagnostic> Faults { get; } = [];

    public ImmutableArray<FileDiagnostic> Warnings { get; }

    private void ReadRows(ScanTable table, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        DiagnosticLog log = table.Log;
        var row = new ScanRowParser(table, network, options);
        var times = new ScanTimes(table, row.Numbers, options.DateOrder);
        var statuses = new StatusRows(network);
        while (!log.HasFaults && row.MoveNext())
        {
            cancellationToken.ThrowIfCancellationRequested();
            ScanTime? time = times.Read();
            int order = time is null || (current is not null && time.Kind != current.Kind)
                ? -1
                : current is null ? 1 : time.CompareTo(current);
            if (order < 0)
            {
                EndScanIfAsLongAsTheLast();
                if (time is not null)
                {
                    (string text, string before) = (DiagnosticLog.Quote(time.Text), DiagnosticLog.Quote(current!.Text));
                    log.Fault(table.Line, times.Column, time.Kind != current.Kind
                        ? $"time {text} is {time.Kind}, but {before} before it is {current.Kind}"
                        : $"time {text} follows {before}: the rows of one scan must stand together, and scans in time order");
                }
            }
            else if (order > 0)
            {
                EndScan();
                current = time;
                Meters.StartScan();
                statuses.Clear();
                Settings.Clear();
            }

            if (row.TryParse() && !log.HasFaults)
            {
                Learn(row, table, statuses);
                rowsInScan++;
            }
        }

        // The rest is read only to report several faults at once.
        while (log.HasFaults && row.MoveNext())
        {
            cancellationToken.ThrowIfCancellationRequested();
            times.Read();
            row.TryParse();
        }

        log.ThrowIfFaulty();
        EndScan();
    }

    private void Learn(ScanRowParser row, ScanTable table, StatusRows statuses)
    {
        if (row.Meter.Type == MeterVocabulary.Status)
        {
            statuses.Add(row.Meter, row.Value, table);
        }
        else if (MeterVocabulary.IsSetting(row.Meter.Type))
        {
            Settings.Add(row.Meter, row.Value, table);
        }
        else if (Meters.Learn(row, table) == firstReadings.Count)
        {
            firstReadings.Add(row.Value);
            if (firstReadings.Count == Limits.LongTable)
            {
                SizeCheck.CheckScan(table);
            }
        }
    }

    /// <summary>An archive may stamp each reading with its own time, or number its rows in the id column.</summary>
    private void WarnOfThinScans(ScanTable table)
    {
        if (3 * RowCount < (long)ScanCount * Meters.List.Count)
        {
            string share = Invariant($"on average a scan has {(double)RowCount / ScanCount:0.#} of the {Meters.List.Count} meters");
            table.Log.Warn(table.Header.Line, 0, $"{share}, and the others are missing from it: "
                + "the rows of one scan need the same time, and a meter needs the same id in every scan");
        }
    }

    /// <summary>
    /// A row without a usable time may belong to the scan before it, which then counts as whole only if no row seems lost.
    /// </summary>
    private void EndScanIfAsLongAsTheLast()
    {
        if (rowsInScan >= rowsInScanBefore)
        {
            EndScan();
        }
    }

    private void EndScan()
    {
        if (rowsInScan > 0)
        {
            ScanCount++;
            RowCount += rowsInScan;
            (rowsInScanBefore, rowsInScan) = (rowsInScan, 0);
        }
    }
}
