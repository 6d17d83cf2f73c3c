using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Gives the tables of a RAWX file as the records of a RAW file of version 36, by the names of their fields.</summary>
internal sealed class RawxRecords : RawRecords
{
    private const int Version = 36;

    private readonly RawxTables tables;
    private readonly DiagnosticLog log;
    private readonly Dictionary<string, IEnumerator<RawxLine?>> sections = [];
    private IEnumerator<RawxLine?>? section;
    private RawxLine? current;

    private RawxRecords(JsonValue network, DiagnosticLog log) => (tables, this.log) = (new RawxTables(network), log);

    public override int Line => (current?.Place ?? tables.Place).Line;

    public static NetworkContent Read(JsonValue network, DiagnosticLog log, NetworkFileOptions options)
    {
        var records = new RawxRecords(network, log);
        double baseMva = records.Next("case identification") ? RawHeading.BaseMva(records, log) : 100;
        if (records.current is null)
        {
            network.Warn("there is no table 'caseid', so SBASE is taken as 100 MVA");
        }

        NetworkContent content = RawReader.Read(records, Version, baseMva, log, options);
        records.tables.WarnOfUnread();
        return content;
    }

    public override bool Next(string section, bool isOptional = false)
    {
        // A substation's lists follow its own record.
        string name = section.StartsWith("substation", StringComparison.Ordinal) ? "substation" : section;
        this.section = sections.GetValueOrDefault(name) ?? (sections[name] = Lines(name).GetEnumerator());
        return Move();
    }

    public override void Continue(string record) => Move();

    public override ReadOnlySpan<char> Item(int column) => Cell(column) is { Kind: not JsonKind.Null } cell
        ? cell.Text!.Source(cell.Index)
        : default;

    public override string Text(int column, string absent = "") => Cell(column) switch
    {
        { Kind: JsonKind.Null } => absent,
        { Kind: JsonKind.String } cell => cell.String.Trim(),
        _ => Item(column).ToString(),
    };

    protected override void Fault(int column, string cause) =>
        log.Fault((Cell(column) is { IsAbsent: false } cell ? cell : current!.Place).Fault(cause).Faults[^1]);

    protected override void Warn(int column, string cause) =>
        (Cell(column) is { IsAbsent: false } cell ? cell : current!.Place).Warn(cause);

    private static string Winding(int number) =>
        Invariant($"windv{number} nomv{number} ang{number} wdg{number}rate1 {Skip(19)} tab{number}");

    private static string Skip(int count) => string.Join(' ', Enumerable.Repeat("-", count));

    private static string Thyristor(char end) =>
        $"ip{end} nb{end} anmx{end} anmn{end} rc{end} xc{end} ebas{end} tr{end} tap{end} tmx{end} tmn{end} {Skip(6)} xcap{end}";

    private static string VoltageSource(int end) => string.Join(
        ' ', "ibus type mode dcset acset aloss bloss minloss smax imax pwf maxq minq vsreg nreg rmpct".Split(' ')
            .Select(name => Invariant($"{name}{end}")));

    private static void CheckCount(RawxRow row, string field, int count)
    {
        if (row[field].Number != count)
        {
            throw row.Place.Fault(Invariant($"{field} must be {count}, the number of rows that the line has in its table"));
        }
    }

    private JsonValue Cell(int column) => current is not null && column <= Count ? current.Items[column - 1] : default;

    private bool Move()
    {
        current = section!.MoveNext() ? section.Current : null;
        Count = current?.Items.Length ?? 0;
        return current is not null;
    }

    /// <summary>A section's lines. Null ends a list within it.</summary>
    private IEnumerable<RawxLine?> Lines(string name) => name switch
    {
        "case identification" => Lines("caseid", "ic sbase"),
        "bus" => Lines("bus", "ibus name baskv ide area zone owner vm va nvhi nvlo"),
        "load" => Lines("load", "ibus loadid stat area zone pl ql ip iq yp yq - - - dgenp dgenq dgenm"),
        "fixed shunt" => Lines("fixshunt", "ibus shntid stat gl bl"),
        "generator" => Lines("generator", $"ibus machid pg qg qt qb vs ireg {Skip(7)} stat rmpct {Skip(11)} wmod wpf"),
        "branch" => Lines("acline", $"ibus jbus ckt rpu xpu bpu name rate1 {Skip(11)} gi bi gj bj stat bp met len"),
        "switching device" => Lines("sysswd", $"ibus jbus ckt xpu rate1 {Skip(11)} stat"),
        "transformer" => Transformers(),
        "two-terminal DC" => Lines("twotermdc", "name mdc rdc setvl vschd vcmod rcomp delti", Thyristor('r'), Thyristor('i')),
        "VSC DC line" => Lines("vscdc", "name mdc rdc", VoltageSource(1), VoltageSource(2)),
        "impedance correction" => tables.Rows("impcor").GroupBy(row => row.Key("itable")).Select(points => new RawxLine(
            points.First().Place, [points.First()["itable"], .. points.SelectMany(row => row.Select(["tap", "refact", "imfact"]).Items)])),
        "multi-terminal DC" => MultiTerminalLines(),
        "FACTS device" => Lines("facts", $"name ibus jbus mode pdes qdes vset shmx {Skip(6)} rmpct - set1 set2 - fcreg"),
        "switched shunt" => Lines("swshunt", $"ibus shntid - - stat {Skip(6)} binit"),
        "GNE device" => tables.Rows("gne").SelectMany(row => (RawxLine[])
            [row.Select(["name", "model", "nterm", "bus1", row["nterm"].Number > 1 ? "bus2" : "-"]), row.Select(["stat"])]),
        "induction machine" =>
            Lines("indmach", $"ibus imid stat - dc|dcode {Skip(4)} bc|bcode mbase ratekv pcode pset {Skip(5)} ra xa xm r1 x1 r2 x2 x3"),
        "substation" => Substations(),
        _ => [],
    };

    private IEnumerable<RawxLine?> Lines(string table, params string[] layouts)
    {
        string[][] fields = Array.ConvertAll(layouts, layout => layout.Split(' '));
        return tables.Rows(table).SelectMany(row => fields.Select(row.Select));
    }

    private IEnumerable<RawxLine?> Transformers()
    {
        string[] layouts =
        [
            $"ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat {Skip(9)} zcod",
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar", Winding(1), Winding(2), Winding(3),
        ];
        string[][] fields = Array.ConvertAll(layouts, layout => layout.Split(' '));
        return tables.Rows("transformer").SelectMany(row => fields.Take(row["kbus"].Number is 0 or double.NaN ? 4 : 5).Select(row.Select));
    }

    private IEnumerable<RawxLine?> MultiTerminalLines()
    {
        (string Table, string Count, string Fields)[] parts =
        [
            ("ntermdcconv", "nconv", "ib n|nbrdg angmx angmn rc xc ebas tr tap tpmx tpmn tstp setvl"),
            ("ntermdcbus", "ndcbs", "idc ib - - - idc2 rgrnd"),
            ("ntermdclink", "ndcln", "idc jdc - - rdc"),
        ];
        var rows = Array.ConvertAll(parts, part => tables.Children(part.Table, "ntermdc", "name"));
        foreach (RawxRow line in tables.Rows("ntermdc"))
        {
            yield return line.Select("name nconv ndcbs ndcln mdc vconv".Split(' '));
            foreach (((_, string count, string fields), IEnumerable<RawxRow> own) in parts.Zip(rows.Select(part => part[line.Key("name")])))
            {
                CheckCount(line, count, own.Count());
                foreach (RawxRow row in own)
                {
                    yield return row.Select(fields.Split(' '));
                }
            }
        }
    }

    private IEnumerable<RawxLine?> Substations()
    {
        ILookup<string, RawxRow> nodes = tables.Children("subnode", "sub", "isub"), switches = tables.Children("subswd", "sub", "isub");
        ILookup<string, RawxRow> terminals = tables.Children("subterm", "sub", "isub");
        return tables.Rows("sub").SelectMany(station => (RawxLine?[])
        [
            station.Select(["isub", "name", "lati", "long"]),
            .. nodes[station.Key("isub")].Select(row => row.Select(["inode", "name", "ibus", "stat", "vm", "va"])), null,
            .. switches[station.Key("isub")].Select(row => row.Select(["inode", "jnode", "swdid", "name", "type", "stat"])), null,
            .. terminals[station.Key("isub")].Select(row => row.Select(row.Key("type").ToUpperInvariant() switch
            {
                "B" or "2" => ["ibus", "inode", "type", "jbus", "eqid"],
                "3" => ["ibus", "inode", "type", "jbus", "kbus", "eqid"],
                _ => ["ibus", "inode", "type", "eqid"],
            })),
            null,
        ]);
    }
}
