using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>
/// The first pass over a series: it finds the meters, and how far the file is sound. Its memory grows with the meters only.
/// It stops at a row that is out of order.
/// </summary>
internal sealed class SeriesSurvey
{
    private readonly List<double> firstReadings = [];
    private long rowsInScan;
    private long rowsInScanBefore = long.MaxValue;

    public SeriesSurvey(TableSource source, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        Rows = new NetworkRows(network);
        var log = new DiagnosticLog(source.Name);
        using var table = new ScanTable(source, log);
        var row = new ScanRowParser(table, network, options);
        var times = new ScanTimes(table, row.Numbers, options.DateOrder);
        try
        {
            if (!(IsInOrder = ReadRows(table, row, times, cancellationToken)))
            {
                return;
            }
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

        Rows.Clear();
        row.Warn();
        ReadingHints.WarnOfThinScans(table, RowCount, ScanCount, Meters.List.Count);
        Meters.List.WarnOfIds(table);
        ReadingHints.Give(network, Meters.List, [.. firstReadings], table, ScanColumn.Value);
        Warnings = log.Warnings;
    }

    /// <summary>Whether the rows of each scan stand together, and scans in time order. If not, the rest is incomplete.</summary>
    public bool IsInOrder { get; } = true;

    public SeriesMeters Meters { get; } = new();

    /// <summary>It lists every branch and bus that has a setting in any scan.</summary>
    public NetworkRows Rows { get; }

    /// <summary>The number of whole scans before the first fault.</summary>
    public int ScanCount { get; private set; }

    /// <summary>The number of rows in those scans.</summary>
    public long RowCount { get; private set; }

    public ImmutableArray<FileDiagnostic> Faults { get; } = [];

    public ImmutableArray<FileDiagnostic> Warnings { get; }

    private bool ReadRows(ScanTable table, ScanRowParser row, ScanTimes times, CancellationToken cancellationToken)
    {
        // After a fault, the rest is read only to report several at once, and to see that the scans before it are whole.
        DiagnosticLog log = table.Log;
        for (ScanTime? latest = null; row.MoveNext();)
        {
            cancellationToken.ThrowIfCancellationRequested();
            bool isSound = !log.HasFaults;
            ScanTime? time = times.Read();
            bool isComparable = time is not null && (latest is null || time.Kind == latest.Kind);
            bool isEarlier = isComparable && time!.Key < latest?.Key;
            if (isSound && (!isComparable || isEarlier))
            {
                EndScanIfAsLongAsTheLast();
                if (time is not null && !isComparable)
                {
                    log.Fault(table.Line, times.Column, time.Mismatch(latest!));
                }
            }
            else if (isSound && time!.Key != latest?.Key)
            {
                EndScan();
                Meters.StartScan();
                Rows.Clear();
            }

            latest = isComparable && !isEarlier ? time : latest;
            bool isValid = row.TryParse();
            if (isValid && isEarlier)
            {
                return false;
            }

            if (isValid && !log.HasFaults)
            {
                Learn(row, table);
                rowsInScan++;
            }
        }

        log.ThrowIfFaulty();
        EndScan();
        return true;
    }

    private void Learn(ScanRowParser row, ScanTable table)
    {
        if (NetworkRows.Takes(row.Meter.Type))
        {
            Rows.Add(row.Meter, row.Value, table.PlaceOf(ScanColumn.Value));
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
