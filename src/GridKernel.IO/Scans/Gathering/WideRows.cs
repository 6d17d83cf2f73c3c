namespace GridKernel.IO;

/// <summary>Readings by tag, with a column for each tag and a row for each time.</summary>
internal sealed class WideRows : TagRows
{
    private readonly Column[] columns;
    private readonly QualityCells quality;
    private readonly Occurrences shortRows = new();
    private readonly bool hasSigmas;

    private WideRows(
        ScanTable table, List<int> valuePositions, ListedMeters listed, Network network, ScanFileOptions options, bool isOneScan)
        : base(table, new CellNumbers(table, options.DecimalMark, valuePositions), listed, network, options, isOneScan)
    {
        // By point, its column's position. A quality column finds its tag through it.
        int[] positionOf = new int[Points.Count];
        Array.Fill(positionOf, -1);
        var found = new List<(int Position, int Point)>();
        var others = new List<int>();
        for (int position = 0; position < table.Header.Width; position++)
        {
            if (PointOf(position) is not (>= 0 and int point))
            {
                others.Add(position);
            }
            else if (positionOf[point] >= 0)
            {
                table.Log.Fault(table.Header.Line, position + 1, $"two columns give the readings of {DiagnosticLog.Quote(Points[point])}");
            }
            else
            {
                found.Add((positionOf[point] = position, point));
            }
        }

        table.Log.ThrowIfFaulty();
        valuePositions.AddRange(found.Select(column => column.Position));
        List<(QualityColumn Column, int Of)> owners = QualityOwners(others, positionOf);
        quality = new QualityCells(table, [.. owners.Select(owner => owner.Column)], options.QualityCodes);
        HashSet<QualityColumn> read = [.. quality.Columns];
        ILookup<int, QualityColumn> byOwner =
            owners.Where(owner => read.Contains(owner.Column)).ToLookup(owner => owner.Of, owner => owner.Column);
        columns = [.. found.Select(column =>
            new Column(column.Position, column.Point, read.Count == 0 ? [] : [.. byOwner[column.Position], .. byOwner[-1]]))];
        hasSigmas = read.Count > 0 || found.Exists(column => listed.Points[column.Point] is not { SigmaShare: 0, Quality: Quality.Good });
    }

    public static WideRows Create(ScanTable table, ListedMeters listed, Network network, ScanFileOptions options, bool isOneScan) =>
        new(table, [], listed, network, options, isOneScan);

    protected override void Read(RecordSorter sorter)
    {
        if (!Table.HasRightWidth(0) || IsRowOfUnits() || Place(ReadTime(), 0) is not { } time || columns.Length == 0)
        {
            return;
        }

        // Some exports drop a row's empty cells at its end.
        if (Table.Width <= columns[^1].Position)
        {
            shortRows.Add(Table.PlaceOf(Table.Width));
        }

        ReadOnlySpan<MeterPoint> points = Listed.Points;
        Span<double> numbers = StoredRow.Add(sorter, time, Table.Line, 0, points.Length, hasSigmas);
        numbers[..points.Length].Fill(StoredRow.NoReport);
        foreach (Column column in columns)
        {
            Quality worst = Quality.Good;
            if ((column.Quality.Length == 0 || quality.TryRead(column.Quality, out worst))
                && (worst == Quality.Bad || !Table.Cell(column.Position).IsEmpty)
                && Values.TryRead(points[column.Point], column.Position, worst, out numbers[column.Point], out double sigma) && hasSigmas)
            {
                numbers[points.Length + column.Point] = double.IsNaN(numbers[column.Point]) ? double.NaN : sigma;
            }
        }
    }

    protected override void WarnOfRows()
    {
        base.WarnOfRows();
        shortRows.Warn("row ends", "rows end", "before the last tag's column: the tags after that have no reading there");
    }

    /// <summary>Whether this row has units in place of a time and of readings, as a header's second row does. Checks them if so.</summary>
    private bool IsRowOfUnits()
    {
        if (Table.Cell(0) is [>= '0' and <= '9', ..] || ScanHeader.Key(Table[ScanColumn.Time]) is not ("" or "unit" or "units" or "einheit")
            || !Array.Exists(columns, column => IsUnitOf(column.Point, Table.Cell(column.Position)))
            || Array.Exists(columns, column => Table.Cell(column.Position).ContainsAnyInRange('0', '9')))
        {
            return false;
        }

        Array.ForEach(columns, column => CheckUnit(column.Point, Table.Cell(column.Position), Table.PlaceOf(column.Position)));
        return true;
    }

    /// <summary>The point whose readings a column holds, or -1.</summary>
    private int PointOf(int position)
    {
        string heading = Table.Header.Cells[position];
        int point = Listed.Tags.FindHeading(heading, out ReadOnlySpan<char> suffix);
        if (point < 0 || suffix.IsEmpty || ScanHeader.IsWordForValue(suffix))
        {
            return point;
        }

        bool isUnit = heading is [.., ']' or ')'] && IsUnitOf(point, suffix);
        return isUnit && CheckUnit(point, suffix, new CellPlace(Table.Log, Table.Header.Line, position + 1)) ? point : -1;
    }

    /// <summary>The quality columns, each with the position of the column that it speaks of; -1 if it speaks of its whole row.</summary>
    private List<(QualityColumn Column, int Of)> QualityOwners(List<int> others, int[] positionOf)
    {
        ScanHeader header = Table.Header;
        var owners = new List<(QualityColumn, int)>();
        Dictionary<string, int> repeats = others.CountBy(position => header.Keys[position]).ToDictionary();
        for (int i = 0, owner = -1; i < others.Count; i++)
        {
            int position = others[i], point = Listed.Tags.FindHeading(header.Cells[position], out ReadOnlySpan<char> suffix);
            if (point >= 0 && positionOf[point] >= 0 && QualityColumn.HeadingOf(ScanHeader.Key(suffix)) is { } ofTag)
            {
                owners.Add((new QualityColumn(position, ofTag), positionOf[point]));
            }
            else if (QualityColumn.HeadingOf(header.Keys[position]) is { } bare)
            {
                // A heading that comes again and again belongs to the nearest column of readings on its left.
                owner = QualityColumn.HeadingOf(header.Keys[Math.Max(0, position - 1)]) is null ? position - 1 : owner;
                owners.Add((new QualityColumn(position, bare), repeats[header.Keys[position]] > 1 ? owner : -1));
            }
            else if (position != header[ScanColumn.Time] && position != header[ScanColumn.Date] && header.Cells[position].Length > 0)
            {
                AddUnknown(header.Cells[position], new CellPlace(Table.Log, header.Line, position + 1));
            }
        }

        return owners;
    }

    private readonly record struct Column(int Position, int Point, QualityColumn[] Quality);
}
