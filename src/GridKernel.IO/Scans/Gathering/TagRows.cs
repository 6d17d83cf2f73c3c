namespace GridKernel.IO;

/// <summary>Rows that name the meters of a list by their tags.</summary>
internal abstract class TagRows(
    ScanTable table, CellNumbers numbers, ListedMeters listed, Network network, ScanFileOptions options, bool isOneScan)
    : RowReader(table, numbers, options, isOneScan)
{
    // Past this many, the ids are no tags but the numbers of rows, and keeping them would cost memory without end.
    private const int MostUnknownTags = 100_000;

    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> unknownTags =
        new HashSet<string>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly Occurrences unknown = new();

    public override MeterList Points => listed.List;

    protected ListedMeters Listed => listed;

    protected ValueCells Values { get; } = new(table, numbers, network, options.Places);

    public static TagRows Of(ScanTable table, ListedMeters listed, Network network, ScanFileOptions options, bool isOneScan) =>
        table.Header.IsWide ? WideRows.Create(table, listed, network, options, isOneScan)
            : new LongRows(table, listed, network, options, isOneScan);

    public override double SigmaOf(int point, double firstReading) => listed.Points[point].SigmaOf(firstReading);

    // What these hints ask for, a unit or a scale, belongs in the meter list.
    public override void WarnOfMeters(MeterList meters, ReadOnlySpan<double> firstReadings) =>
        ReadingHints.Give(network, meters, firstReadings, listed.Table, ScanColumn.Id);

    protected override void WarnOfRows()
    {
        string more = unknownTags.Set.Count == MostUnknownTags ? "or more " : "";
        unknown.Warn("tag is", more + "tags are", $"not in the meter list, and so not read: {unknown.Names}");
        Values.Warn();
    }

    /// <summary>Moves to the next row that is not a comment or the header again, as in files that were joined.</summary>
    protected override bool MoveNext()
    {
        while (Table.MoveNext())
        {
            if (!(Table.Cell(0) is ['#', ..] && listed.Tags.Find(Table.Cell(0)) < 0) && !IsHeaderAgain())
            {
                return true;
            }
        }

        return false;
    }

    protected void AddUnknown(ReadOnlySpan<char> tag, CellPlace place)
    {
        if (unknownTags.Set.Count < MostUnknownTags && unknownTags.Add(tag))
        {
            unknown.Add(place, tag);
        }
    }

    /// <summary>Whether a unit that the readings name is known for this point's type.</summary>
    protected bool IsUnitOf(int point, ReadOnlySpan<char> unit) => !double.IsNaN(UnitsOf(point, unit));

    /// <summary>Notes a fault if the readings name another unit than the list does, unless a scale may account for that.</summary>
    protected bool CheckUnit(int point, ReadOnlySpan<char> unit, CellPlace place) =>
        Math.Abs(listed.Points[point].Scale) != 1 || !(Math.Abs((UnitsOf(point, unit) / listed.Points[point].Units) - 1) > 1e-9)
        || place.Reject($"unit {DiagnosticLog.Quote(unit)} is not that of {DiagnosticLog.Quote(Points[point])} in the meter list: "
            + "name it there too, in a unit column");

    private double UnitsOf(int point, ReadOnlySpan<char> unit) => listed.Points[point].Meter is var meter && unit.IsEmpty ? double.NaN
        : MeterVocabulary.UnitsPerDefault(meter.Type, unit, network.BaseMva, network.Buses[network.IndexOf(meter.Bus)].BaseKilovolts);

    private bool IsHeaderAgain()
    {
        ScanHeader header = Table.Header;
        int telling = header.IsWide ? Math.Max(0, Math.Max(header[ScanColumn.Time], header[ScanColumn.Date])) : header[ScanColumn.Id];
        if (header.Cells[telling].Length == 0 || !Table.Cell(telling).SequenceEqual(header.Cells[telling]))
        {
            return false;
        }

        for (int position = 0; position < Math.Max(header.Width, Table.Width); position++)
        {
            if (!Table.Text(position).SequenceEqual(position < header.Width ? header.Cells[position] : ""))
            {
                throw Table.Log.Fatal(Table.Line, position + 1,
                    "a second header has other columns than the first: read its rows from a file of their own");
            }
        }

        return true;
    }
}
