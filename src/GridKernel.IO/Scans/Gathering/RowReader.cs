namespace GridKernel.IO;

/// <summary>Reads all rows of a table, in whatever order they come, into a <see cref="RecordSorter"/>.</summary>
internal abstract class RowReader
{
    private readonly ScanTimes? times;
    private readonly LocalTimes localTimes;
    private string? onlyTime;
    private bool doubtsUnit;

    protected RowReader(ScanTable table, CellNumbers numbers, ScanFileOptions options, bool isOneScan)
    {
        Table = table;
        bool needsTimes = !isOneScan || (options.Window is not null && table.Header.HasTime);
        times = needsTimes ? new ScanTimes(table, numbers, options.DateOrder) : null;
        doubtsUnit = (options.Window ?? options.MaxAge) is not null;
        localTimes = new LocalTimes(table, times?.Column ?? 0, options.TimeZone);
    }

    /// <summary>The meters, statuses and settings that the rows report on.</summary>
    public abstract MeterList Points { get; }

    /// <summary>The <see cref="ScanTime.Kind"/> of all times.</summary>
    public string TimeKind { get; private set; } = ScanTime.Number;

    protected ScanTable Table { get; }

    /// <summary>Throws after the last row if any has a fault: the scans that it belongs to cannot be told.</summary>
    public void ReadAll(RecordSorter sorter, CancellationToken cancellationToken)
    {
        while (MoveNext())
        {
            cancellationToken.ThrowIfCancellationRequested();
            Read(sorter);
        }

        Table.Log.ThrowIfFaulty();
        localTimes.CheckEnd();
        WarnOfRows();
    }

    /// <summary>Gives the warnings that need the meters among the points, each with its first reading or NaN.</summary>
    public abstract void WarnOfMeters(MeterList meters, ReadOnlySpan<double> firstReadings);

    /// <summary>The sigma that a meter is listed with, given its first reading.</summary>
    public virtual double SigmaOf(int point, double firstReading) => Points.Meters[point].Sigma;

    protected abstract bool MoveNext();

    protected abstract void Read(RecordSorter sorter);

    protected abstract void WarnOfRows();

    /// <summary>The time of the current row, as written. Null after a fault.</summary>
    protected ScanTime? ReadTime()
    {
        if (times is not null)
        {
            return times.Read();
        }

        ScanTimes.CheckOnlyTime(Table, ref onlyTime);
        return ScanTime.None;
    }

    /// <summary>That time, fit to be sorted by, for a row of this point. Null after a fault.</summary>
    protected ScanTime? Place(ScanTime? written, int point)
    {
        ScanTime? time = written is null ? null : localTimes.Place(written, point);
        if (doubtsUnit && time?.OtherUnit is { } unit)
        {
            Table.Log.Warn(Table.Line, times!.Column, $"time {DiagnosticLog.Quote(time.Text)} may be {unit}, but --window and --max-age "
                + "take it for seconds: if that is wrong, export dates");
        }

        doubtsUnit = false;
        TimeKind = time?.Kind ?? TimeKind;
        return time;
    }
}
