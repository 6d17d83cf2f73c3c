using System.Text;

namespace GridKernel.IO;

internal enum ScanColumn
{
    Type,
    Bus,
    Value,
    Sigma,
    Id,
    Branch,
    ToBus,
    Circuit,
    Unit,
    Time,
    Date,
    Pseudo,
    Scale,
    SigmaFloor,
    Node,
    Terminal,
    Equipment,
}

/// <summary>The header of a table: its separator, and where each column is.</summary>
internal sealed class ScanHeader
{
    // The ranks of a line as a header. Between these two, the rank is a count of the columns that it names.
    private const int Complete = 9, TagsWithoutTime = 2;

    // By ScanColumn: its name, then the synonyms, which count only where the name itself is absent.
    private static readonly string[][] Names =
    [
        ["type", "kind", "measurementtype", "meastype", "metertype", "quantity"],
        ["bus", "busnumber", "busno", "busnum", "busid", "node", "frombus", "from"],
        ["value", "reading", "measured", "measuredvalue", "measurement", "val"],
        ["sigma", "stddev", "stdev", "std", "sd", "standarddeviation", "σ"],
        ["id", "meterid", "measurementid", "meter", "tag", "name", "label"],
        ["branch", "branchnumber", "branchno", "branchid"],
        ["tobus", "to"],
        ["circuit", "ckt", "circuitid"],
        ["unit", "units", "uom"],
        ["time", "timestamp", "datetime"],
        ["date"],
        ["pseudo", "ispseudo"],
        ["scale", "multiplier"],
        ["sigmafloor", "minsigma"],
        ["node"],
        ["terminal"],
        ["equipment"],
    ];

    // Further synonyms for meter lists and readings by tag. In a measurement file they may be a user's notes.
    private static readonly (ScanColumn Column, string[] Names)[] HistorianNames =
    [
        (ScanColumn.Id, ["tagname", "tagid", "point", "pointname", "pointid", "item", "itemid", "signal", "messpunkt"]),
        (ScanColumn.Bus, ["busname"]),
        (ScanColumn.Value, ["wert", "messwert"]),
        (ScanColumn.Time, ["timeutc", "timestamputc", "sourcetimestamp", "zeit", "zeitstempel", "uhrzeit"]),
        (ScanColumn.Date, ["datum"]),
    ];

    private readonly TableLayout layout;
    private readonly int[] positions = new int[Names.Length];
    private readonly List<string> cells = [];
    private readonly List<string> keys = [];

    private ScanHeader(ReadOnlySpan<char> line, char separator, int lineNumber, TableLayout layout)
    {
        (Separator, Line, this.layout) = (separator, lineNumber, layout);
        (int tagCount, bool hasNumber) = (0, false);
        bool isQuoted = false;
        for (int start = 0, i = 0; i <= line.Length; i++)
        {
            if (i == line.Length || (line[i] == separator && !isQuoted))
            {
                string cell = Bare(line[start..i]);
                bool isTag = layout.Tags is { } tags && tags.FindHeading(cell, out ReadOnlySpan<char> suffix) >= 0
                    && (suffix.IsEmpty || cell[^1] is ']' or ')' || IsWordForValue(suffix));
                cells.Add(cell);
                keys.Add(isTag ? "" : Key(cell));
                tagCount += isTag ? 1 : 0;
                hasNumber |= !isTag && cell.Length > 0 && !cell.AsSpan().ContainsAnyExceptInRange('+', '9');
                start = i + 1;
            }
            else if (line[i] == '"' && line[start..(i + 1)].TrimStart()[0] == '"')
            {
                isQuoted = !isQuoted;
            }
        }

        for (int column = 0; column < Names.Length; column++)
        {
            positions[column] = -1;
            for (int i = 0; i < Names[column].Length && positions[column] < 0; i++)
            {
                positions[column] = keys.IndexOf(Names[column][i]);
            }

            // A file that names all its places by id needs no bus.
            if (column == (int)ScanColumn.Bus && positions[column] < 0)
            {
                positions[column] = keys.FindIndex(key => key is "terminal" or "equipment");
            }
        }

        foreach ((ScanColumn column, string[] names) in layout == TableLayout.Measurements ? [] : HistorianNames)
        {
            positions[(int)column] = this[column] >= 0 ? this[column] : keys.FindIndex(names.Contains);
        }

        int found = layout.Required.Count(column => this[column] >= 0);
        IsWide = found < layout.Required.Length && tagCount > 0 && (HasTime || !hasNumber);
        Rank = (found == layout.Required.Length || (IsWide && HasTime) ? Complete
            : IsWide ? TagsWithoutTime
            : layout.Tags is not null && found > 0 ? TagsWithoutTime + (HasTime ? 1 : -1)
            : found, tagCount);
    }

    public char Separator { get; }

    public int Line { get; }

    public int Width => cells.Count;

    /// <summary>The headings, as <see cref="ScanTable.Text"/> would give them.</summary>
    public IReadOnlyList<string> Cells => cells;

    /// <summary>By column, the <see cref="Key"/> of its heading; empty for a tag.</summary>
    public IReadOnlyList<string> Keys => keys;

    /// <summary>Whether tags head the columns.</summary>
    public bool IsWide { get; }

    public bool HasTime => this[ScanColumn.Time] >= 0 || this[ScanColumn.Date] >= 0;

    private (int Level, int TagCount) Rank { get; }

    /// <summary>The column's position from 0, or -1 if the file does not have it.</summary>
    public int this[ScanColumn column] => positions[(int)column];

    /// <summary>Finds the header, past a <c>sep=</c> line and a title. The reader may end up beyond it.</summary>
    public static ScanHeader Find(LineReader lines, TableLayout layout, DiagnosticLog log)
    {
        string separators = ",;\t|";
        ScanHeader? best = null;
        for (int searched = 0; best is not { Rank.Level: Complete } && searched <= Limits.TitleLines && lines.MoveNext();)
        {
            ReadOnlySpan<char> line = lines.Current;
            if (line.TrimStart("\" ") is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', char declared, ..])
            {
                separators = declared is '\t' or (>= ' ' and <= '~' and not '"') && !char.IsAsciiLetterOrDigit(declared)
                    ? declared.ToString()
                    : throw log.Fatal(lines.Number, 5, $"{DiagnosticLog.Quote([declared])} cannot be the separator");
            }
            else if (best is { IsWide: true } && line.TrimStart("\" ") is [>= '0' and <= '9', ..])
            {
                break;
            }
            else if (!line.IsWhiteSpace())
            {
                searched++;
                foreach (char separator in separators)
                {
                    ScanHeader? header = best is null || line.Contains(separator) ? new(line, separator, lines.Number, layout) : null;
                    best = best is null || header?.Rank.CompareTo(best.Rank) > 0 ? header : best;
                }
            }
        }

        if (best is null || best.Rank.Level < layout.Required.Length - 1)
        {
            throw log.Fatal(best?.Line ?? 1, 1, best is null ? "the file is empty" : layout.NoHeader);
        }

        best.Check(log);
        return best;
    }

    public static bool IsWordForValue(ReadOnlySpan<char> word) => Key(word) is "value" or "val" or "wert";

    public bool IsNameOf(ScanColumn column, ReadOnlySpan<char> cell) => Key(cell) == keys[this[column]];

    /// <summary>Extra columns are passed over in silence, except these, which a user may expect to count.</summary>
    public void WarnOfUnread(DiagnosticLog log, string where, params ReadOnlySpan<ScanColumn> columns)
    {
        foreach (ScanColumn column in columns)
        {
            if (this[column] >= 0)
            {
                log.Warn(Line, this[column] + 1, $"column {DiagnosticLog.Quote(cells[this[column]])} is not read {where}");
            }
        }
    }

    /// <summary>A name without its case and punctuation.</summary>
    public static string Key(ReadOnlySpan<char> name)
    {
        var key = new StringBuilder();
        foreach (char c in name)
        {
            if (char.IsLetterOrDigit(c))
            {
                key.Append(char.ToLowerInvariant(c));
            }
        }

        return key.ToString();
    }

    private static string Bare(ReadOnlySpan<char> cell)
    {
        string text = cell.Trim() is ['"', .. var quoted, '"']
            ? quoted.Trim().ToString().Replace("\"\"", "\"", StringComparison.Ordinal)
            : cell.Trim().ToString();
        return text is ['\'', ..] && CsvText.NeedsGuard(text.AsSpan(1)) ? text[1..] : text;
    }

    private void Check(DiagnosticLog log)
    {
        if (IsWide && !HasTime && layout.Tags!.FindHeading(cells[0], out _) < 0)
        {
            positions[(int)ScanColumn.Time] = 0;
            if (cells[0].Length > 0)
            {
                log.Warn(Line, 1, $"no column is named time, so {DiagnosticLog.Quote(cells[0])} is taken for it");
            }
        }

        for (int column = 0; column < Names.Length; column++)
        {
            int position = IsWide && column is not ((int)ScanColumn.Time or (int)ScanColumn.Date) ? -1 : positions[column];
            if (position < 0 && !IsWide && layout.Required.Contains((ScanColumn)column))
            {
                log.Fault(Line, Width + 1, $"the header has no column '{Names[column][0]}'");
            }

            // Two synonyms are rivals too, except for the id, where either will do.
            bool bySynonym = position >= 0 && keys[position] != Names[column][0] && column != (int)ScanColumn.Id;
            for (int other = 0; position >= 0 && keys[position].Length > 0 && other < Width; other++)
            {
                if (other != position && (keys[other] == keys[position] || (bySynonym && Array.IndexOf(Names[column], keys[other]) >= 0)))
                {
                    string rivals = $"{DiagnosticLog.Quote(cells[position])} and {DiagnosticLog.Quote(cells[other])}";
                    if (column < (int)ScanColumn.Scale)
                    {
                        log.Fault(Line, other + 1, $"two columns give the {Names[column][0]}: {rivals}");
                    }
                    else
                    {
                        // A file of version 1 may have notes of its own under these names.
                        log.Warn(Line, other + 1, $"two columns give the {Names[column][0]}, so neither is read: {rivals}");
                        positions[column] = -1;
                    }
                }
            }
        }

        log.ThrowIfFaulty();
    }
}
