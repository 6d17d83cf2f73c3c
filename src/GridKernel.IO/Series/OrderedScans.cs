using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>The scans of a measurement file whose rows are in time order: a second pass over it, after its survey.</summary>
internal sealed class OrderedScans : IScanSequence
{
    private readonly TableSource source;
    private readonly SeriesSurvey survey;
    private readonly ScanTable table;
    private readonly ScanRowParser row;
    private readonly ScanTimes times;
    private long rowsLeft;
    private bool isOnRow;

    private OrderedScans(TableSource source, SeriesSurvey survey, Network network, ScanFileOptions options)
    {
        (this.source, this.survey, rowsLeft) = (source, survey, survey.RowCount);
        table = new ScanTable(source, new DiagnosticLog(source.Name));
        row = new ScanRowParser(table, network, options);
        times = new ScanTimes(table, row.Numbers, options.DateOrder);
    }

    public MeterList Meters => survey.Meters.List;

    public NetworkRows Rows => survey.Rows;

    public int ScanCount => survey.ScanCount;

    public ImmutableArray<FileDiagnostic> Warnings => survey.Warnings;

    /// <summary>Takes a file over. One whose rows prove to be out of order is gathered instead.</summary>
    public static IScanSequence Open(TextSource file, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        var source = TableSource.Of(file, TableLayout.Measurements, cancellationToken);
        IScanSequence? scans = null;
        try
        {
            return scans = new SeriesSurvey(source, network, options, cancellationToken) is { IsInOrder: true } survey
                ? new OrderedScans(source, survey, network, options)
                : new GatheredScans(source, null, network, options, isOneScan: false, cancellationToken);
        }
        finally
        {
            if (scans is not OrderedScans)
            {
                source.Dispose();
            }
        }
    }

    public string? Read(Span<double> readings, Span<double> sigmas)
    {
        if (rowsLeft == 0)
        {
            return survey.Faults.IsEmpty ? null : throw new InputFileException(survey.Faults);
        }

        ReadOnlySpan<Meter> meters = Meters.Meters;
        readings.Fill(double.NaN);
        for (int i = 0; i < sigmas.Length; i++)
        {
            sigmas[i] = meters[i].Sigma;
        }

        survey.Meters.StartScan();
        Rows.Clear();
        ScanTime? first = null;
        for (; rowsLeft > 0; rowsLeft--, isOnRow = false)
        {
            isOnRow = isOnRow || row.MoveNext();
            ScanTime time = (isOnRow ? times.Read() : null) ?? throw Changed();
            if (time.Key != (first ??= time).Key)
            {
                break;
            }

            if (!row.TryParse())
            {
                throw Changed();
            }

            if (NetworkRows.Takes(row.Meter.Type))
            {
                Rows.Add(row.Meter, row.Value, table.PlaceOf(ScanColumn.Value));
                continue;
            }

            int meter = survey.Meters.Find(row.Meter, row.Id, out _);
            if (meter < 0 || (row.Meter.Sigma == 0 && meters[meter].Sigma != 0))
            {
                throw Changed();
            }

            (readings[meter], sigmas[meter]) = (row.Value, row.HasSigma ? row.Meter.Sigma : sigmas[meter]);
        }

        return first!.Text;
    }

    public void Dispose()
    {
        table.Dispose();
        source.Dispose();
    }

    private InputFileException Changed() => table.Log.Fatal(table.Line, 0, "the file changed while it was being read");
}
