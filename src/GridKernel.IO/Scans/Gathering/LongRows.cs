namespace GridKernel.IO;

/// <summary>Readings by tag, one to a row.</summary>
internal sealed class LongRows : TagRows
{
    private readonly QualityCells quality;
    private int last = -1;

    public LongRows(ScanTable table, ListedMeters listed, Network network, ScanFileOptions options, bool isOneScan)
        : base(table, new CellNumbers(table, options.DecimalMark, [table.Header[ScanColumn.Value]]), listed, network, options, isOneScan)
    {
        quality = new QualityCells(table, QualityColumn.In(table.Header), options.QualityCodes);
        table.Header.WarnOfUnread(table.Log, "beside a meter list", ScanColumn.Bus, ScanColumn.Sigma, ScanColumn.Scale);
    }

    protected override void Read(RecordSorter sorter)
    {
        if (!Table.HasRightWidth(Table.Header[ScanColumn.Value]))
        {
            return;
        }

        ReadOnlySpan<char> tag = Table.Text(Table.Header[ScanColumn.Id]);
        int point = last = last >= 0 && tag.SequenceEqual(Points.IdOf(last)) ? last : Listed.Tags.Find(tag);
        if (tag.IsEmpty)
        {
            Table.Reject(ScanColumn.Id, "the id is empty, so the reading belongs to no meter");
        }
        else if (point < 0)
        {
            AddUnknown(tag, Table.PlaceOf(ScanColumn.Id));
        }
        else if (Place(ReadTime(), point) is { } time
            && (Table[ScanColumn.Unit].IsEmpty || CheckUnit(point, Table[ScanColumn.Unit], Table.PlaceOf(ScanColumn.Unit)))
            && quality.TryRead(quality.Columns, out Quality worst)
            && Values.TryRead(Listed.Points[point], Table.Header[ScanColumn.Value], worst, out double value, out double sigma))
        {
            StoredRow.Add(sorter, time, Table.Line, point, value, double.IsNaN(value) ? double.NaN : sigma);
        }
    }
}
