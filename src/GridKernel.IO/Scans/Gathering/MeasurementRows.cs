namespace GridKernel.IO;

/// <summary>The rows of a measurement file, each of which describes its meter.</summary>
internal sealed class MeasurementRows(ScanTable table, ScanRowParser row, Network network, ScanFileOptions options, bool isOneScan)
    : RowReader(table, row.Numbers, options, isOneScan)
{
    private readonly SeriesMeters points = new(allowsRepeats: true);
    private long? lastTime;

    public override MeterList Points => points.List;

    public override void WarnOfMeters(MeterList meters, ReadOnlySpan<double> firstReadings)
    {
        meters.WarnOfIds(Table);
        ReadingHints.Give(network, meters, firstReadings, Table, ScanColumn.Value);
    }

    protected override bool MoveNext() => row.MoveNext();

    protected override void Read(RecordSorter sorter)
    {
        ScanTime? written = ReadTime();
        if (!row.TryParse() || written is null)
        {
            return;
        }

        // Meters that have no id and share a place are told apart by their order among the rows of one time.
        if (written.Key != lastTime)
        {
            points.StartScan();
            lastTime = written.Key;
        }

        int point = points.Learn(row, Table);
        if (Place(written, point) is { } time)
        {
            StoredRow.Add(sorter, time, Table.Line, point, row.Value, row.HasSigma ? row.Meter.Sigma : double.NaN);
        }
    }

    protected override void WarnOfRows() => row.Warn();
}
