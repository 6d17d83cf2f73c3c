using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads a PSS/E RAW file of version 30 to 35: it knows which sections each version has, and in what order.</summary>
internal sealed class RawReader
{
    private readonly RawRecords records;
    private readonly DiagnosticLog log;
    private readonly NetworkBuilder builder;
    private readonly SizeCheck sizes;
    private readonly RawSubstations substations;
    private readonly List<RawTransformer> transformers = [];
    private readonly Dictionary<int, CorrectionTable> tables = [];
    private double baseMva;
    private int version;

    private RawReader(TextSource source, DiagnosticLog log)
    {
        (records, this.log) = (new RawRecords(new LineReader(source, log), log), log);
        (builder, sizes) = (new NetworkBuilder(log), SizeCheck.OfRawSections(source, log));
        substations = new RawSubstations(records, builder, log);
    }

    public static NetworkContent Read(TextSource source, DiagnosticLog log)
    {
        var reader = new RawReader(source, log);
        reader.ReadHeading();
        reader.ReadSections();
        log.ThrowIfFaulty();
        reader.AddTransformers();
        return reader.substations.Stations.Build(reader.builder.Build(reader.baseMva));
    }

    /// <summary>Before version 31 the version stands only in the comment: PSS/E-30.3, PSS(tm)E-30. Returns 0 if it does not.</summary>
    private static int VersionIn(ReadOnlySpan<char> comment) =>
        comment.IndexOf("E-", StringComparison.Ordinal) is > 0 and int dash && comment[dash - 1] is '/' or ')' or 'S' or '®'
        && comment[(dash + 2)..] is [>= '1' and <= '9' and char tens, >= '0' and <= '9' and char units, ..]
            ? (10 * (tens - '0')) + (units - '0')
            : 0;

    private void ReadHeading()
    {
        records.Next("case identification");
        int line = records.Line;
        if (records.Whole(1, "IC", 0, 0, 1) == 1)
        {
            log.Warn(line, 1, "IC is 1, which marks changes to another case; the file is read as a whole case");
        }

        (baseMva, version) = (records.Number(2, "SBASE", 100), records.Whole(3, "REV", VersionIn(records.Comment)));
        if (baseMva <= 0)
        {
            log.Fault(line, 2, Invariant($"SBASE must be positive, not {baseMva}"));
        }

        log.ThrowIfFaulty();
        records.SkipTitle();
        records.SkipTitle();

        // From version 34, lines of solver settings may come next. Each starts with a keyword, and a 0 ends them.
        bool hasRecord = records.Next(version >= 34 ? "system-wide" : "bus");
        while (version >= 34 && hasRecord && records.Item(1) is [char first, ..] && char.IsAsciiLetter(first))
        {
            hasRecord = records.Next("system-wide");
        }

        if (version < 34 || hasRecord)
        {
            records.Hold();
        }

        // Only a bus record of version 30 has eleven items.
        version = version == 0 && records.Count == 11 ? 30 : version;
        if (version is < 30 or > 35)
        {
            throw log.Fatal(line, 3, version == 0
                ? "the version of the RAW format is not given: write it as the third item (REV) of this line"
                : Invariant($"version {version} of the RAW format is not supported: save the case as a version from 30 to 35"));
        }
    }

    private void ReadSections()
    {
        var equipment = new RawEquipment(records, version, builder, log);
        var devices = new RawDevices(records, builder);
        Section("bus", equipment.Bus);
        if (builder.Buses.Count == 0)
        {
            throw log.Fatal(records.Line, 1, "the case has no buses");
        }

        Section("load", equipment.Load);
        Section("fixed shunt", equipment.FixedShunt, version > 30);
        Section("generator", equipment.Generator);
        Section("branch", equipment.Line);

        // Some programs that write version 34 leave this section out.
        bool isLeftOut = records.Comment.Contains("BEGIN TRANSFORMER", StringComparison.OrdinalIgnoreCase);
        Section("switching device", equipment.SwitchingDevice, version >= 34 && !isLeftOut);
        Section("transformer", ReadTransformer);
        Section("area", null);
        Section("two-terminal DC", () => devices.DirectCurrentLine("DC line"));
        Section("VSC DC line", () => devices.DirectCurrentLine("VSC DC line"));
        Section("switched shunt", equipment.SwitchedShunt, version == 30);
        Section("impedance correction", ReadTable);
        Section("multi-terminal DC", devices.MultiTerminalLine);
        Section("multi-section line", null);
        Section("zone", null);
        Section("inter-area transfer", null);
        Section("owner", null);
        Section("FACTS device", devices.Facts);
        Section("switched shunt", equipment.SwitchedShunt, version > 30);
        Section("GNE device", devices.GenericElement, version >= 32, isOptional: true);
        Section("induction machine", devices.InductionMachine, version >= 33, isOptional: true);
        Section("substation", substations.ReadSubstation, version >= 34, isOptional: true);
        if (records.Next("further", isOptional: true))
        {
            log.Warn(records.Line, 0, Invariant($"version {version} has no further section, so the rest of the file is not read"));
        }

        equipment.WarnOfSimplifications();
    }

    private void Section(string name, Action? readRecord, bool isPresent = true, bool isOptional = false)
    {
        for (int count = 0; isPresent && records.Next(name, isOptional && count == 0); count++)
        {
            if (count == Limits.LongTable)
            {
                sizes.CheckTableAt(records.Line);
            }

            substations.Observe(name, version, readRecord);
        }

        // One section too many or too few would pass records to a reader that skips them. The usual comment shows it.
        if (isPresent && !records.IsFinished && name == "switched shunt" && records.Comment.TrimStart("/ ") is var comment
            && comment.StartsWith("END OF ", StringComparison.OrdinalIgnoreCase)
            && !comment[7..].StartsWith("SW", StringComparison.OrdinalIgnoreCase))
        {
            string cause = Invariant($"version {version} ends the switched shunts here, but the line says {DiagnosticLog.Quote(comment)}");
            throw log.Fatal(records.Line, 1, $"{cause}: a section is missing or extra");
        }
    }

    private void ReadTransformer()
    {
        if (builder.BranchCount + transformers.Count >= Limits.Elements)
        {
            throw log.Fatal(records.Line, 0, Invariant($"the network has more than the limit of {Limits.Elements} branches"));
        }

        transformers.Add(new RawTransformer(records, version, baseMva, builder, log));
    }

    private void ReadTable()
    {
        (int line, int number) = (records.Line, records.Whole(1, "the table's number", double.NaN, 1));
        if (!tables.TryAdd(number, new CorrectionTable(records, version, log)))
        {
            log.Fault(line, 1, Invariant($"impedance correction table {number} is listed twice"));
        }
    }

    private void AddTransformers()
    {
        // Star buses count on from the first power of ten above every bus number.
        int lastStar = 10;
        foreach (Bus bus in builder.Buses)
        {
            while (lastStar <= bus.Number)
            {
                lastStar *= 10;
            }
        }

        foreach (RawTransformer transformer in transformers)
        {
            transformer.AddTo(builder, tables, ref lastStar, log);
        }
    }
}
