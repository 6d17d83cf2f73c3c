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
    Node,
    Terminal,
    Equipment,
}

/// <summary>The header of a measurement file: its separator, and where each column is.</summary>
internal sealed class ScanHeader
{
    private const int RequiredColumns = 4;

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
        ["node"],
        ["terminal"],
        ["equipment"],
    ];

    private readonly int[] positions = new int[Names.Length];
    private readonly List<string> cells = [];
    private readonly List<string> keys = [];

    private ScanHeader(ReadOnlySpan<char> line, char separator, int lineNumber)
    {
        (Separator, Line) = (separator, lineNumber);
        bool isQuoted = false;
        for (int start = 0, i = 0; i <= line.Length; i++)
        {
            if (i == line.Length || (line[i] == separator && !isQuoted))
            {
                cells.Add(line[start..i].Trim().Trim('"').ToString());
                keys.Add(Key(line[start..i]));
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

            RequiredFound += column < RequiredColumns && positions[column] >= 0 ? 1 : 0;
        }
    }

    public char Separator { get; }

    public int Line { get; }

    public int Width => cells.Count;

    private int RequiredFound { get; }

    /// <summary>The column's position from 0, or -1 if the file does not have it.</summary>
    public int this[ScanColumn column] => positions[(int)column];

    /// <summary>Reads up to and including the header, past a <c>sep=</c> line and a title.</summary>
    public static ScanHeader Find(LineReader lines, DiagnosticLog log)
    {
        string separators = ",;\t|";
        ScanHeader? best = null;
        for (int searched = 0; best is not { RequiredFound: RequiredColumns } && searched <= Limits.TitleLines && lines.MoveNext();)
        {
            ReadOnlySpan<char> line = lines.Current;
            if (line.TrimStart("\" ") is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', char declared, ..])
            {
                separators = declared is '\t' or (>= ' ' and <= '~' and not '"') && !char.IsAsciiLetterOrDigit(declared)
                    ? declared.ToString()
                    : throw log.Fatal(lines.Number, 5, $"{DiagnosticLog.Quote([declared])} cannot be the separator");
            }
            else if (!line.IsWhiteSpace())
            {
                searched++;
                for (int i = 0; i < separators.Length && best is not { RequiredFound: RequiredColumns }; i++)
                {
                    var header = new ScanHeader(line, separators[i], lines.Number);
                    best = best is null || header.RequiredFound > best.RequiredFound ? header : best;
                }
            }
        }

        if (best is not { RequiredFound: >= 2 })
        {
            throw log.Fatal(best?.Line ?? 1, 1, best is null
                ? "the file is empty"
                : "no header names the columns type, bus, value and sigma, separated by commas, semicolons or tabs");
        }

        best.Check(log);
        return best;
    }

    public bool IsNameOf(ScanColumn column, ReadOnlySpan<char> cell) => Key(cell) == keys[this[column]];

    /// <summary>Extra columns are passed over in silence, except those that a user may expect to take readings out.</summary>
    public void WarnOfFlagColumns(DiagnosticLog log)
    {
        for (int position = 0; position < Width; position++)
        {
            if (keys[position] is "quality" or "qualityflag" or "valid" or "validity" or "status" or "inservice" or "enabled")
            {
                log.Warn(Line, position + 1,
                    $"column {DiagnosticLog.Quote(cells[position])} is not read, so every row counts: empty a value to leave it out");
            }
        }
    }

    /// <summary>A name without its case and punctuation.</summary>
    private static string Key(ReadOnlySpan<char> name)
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

    private void Check(DiagnosticLog log)
    {
        for (int column = 0; column < Names.Length; column++)
        {
            int position = positions[column];
            if (position < 0 && column < RequiredColumns)
            {
                log.Fault(Line, Width + 1, $"the header has no column '{Names[column][0]}'");
            }

            // Two synonyms are rivals too, except for the id, where either will do.
            bool bySynonym = position >= 0 && keys[position] != Names[column][0] && column != (int)ScanColumn.Id;
            for (int other = 0; position >= 0 && other < Width; other++)
            {
                if (other != position && (keys[other] == keys[position] || (bySynonym && Array.IndexOf(Names[column], keys[other]) >= 0)))
                {
                    string rivals = $"{DiagnosticLog.Quote(cells[position])} and {DiagnosticLog.Quote(cells[other])}";
                    log.Fault(Line, other + 1, $"two columns give the {Names[column][0]}: {rivals}");
                }
            }
        }

        log.ThrowIfFaulty();
    }
}
