using System.Runtime.InteropServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A meter list, as read and checked against the network.</summary>
internal sealed class ListedMeters : IDisposable
{
    private readonly List<MeterPoint> points = [];
    private readonly TableSource source;

    public ListedMeters(MeterListSource list, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        source = TableSource.Of(list.Open(), TableLayout.MeterList, cancellationToken);
        try
        {
            using var table = Table = new ScanTable(source, new DiagnosticLog(list.Name));
            var row = new ScanRowParser(table, network, options);
            while (row.MoveNext())
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (row.TryParseListed(out MeterPoint point))
                {
                    Add(point, row.Id.ToString());
                }
            }

            table.Log.ThrowIfFaulty();
            if (points.TrueForAll(point => NetworkRows.Takes(point.Meter.Type)))
            {
                throw table.Log.Fatal(table.Header.Line, 1, "no meter follows the header");
            }

            row.Warn(isMeterList: true);
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <summary>The table, read to its end: for its header and its log.</summary>
    public ScanTable Table { get; }

    public MeterList List { get; } = new();

    public TagIndex Tags { get; } = new();

    public ReadOnlySpan<MeterPoint> Points => CollectionsMarshal.AsSpan(points);

    public void Dispose() => source.Dispose();

    private void Add(MeterPoint point, string tag)
    {
        if (tag.Length == 0)
        {
            Table.Reject(ScanColumn.Id, "the id is empty, so no reading can name this meter");
        }
        else if (Tags.Add(tag) is >= 0 and int earlier)
        {
            Table.Reject(ScanColumn.Id, Invariant($"id {DiagnosticLog.Quote(tag)} is also on line {List.Lines[earlier]}"));
        }
        else
        {
            List.Add(point.Meter, tag, Table.Line, Table.Log);
            points.Add(point);
        }
    }
}
