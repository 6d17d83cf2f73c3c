using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads a PSS/E case of version 29 to 36: it knows which sections each version has, and in what order.</summary>
internal sealed class RawReader
{
    private readonly RawRecords records;
    private readonly DiagnosticLog log;
    private readonly NetworkBuilder builder;
    private readonly SizeCheck? sizes;
    private readonly RawSubstations substations;
    private readonly RawDevices devices;
    private readonly List<RawTransformer> transformers = [];
    private readonly Dictionary<int, CorrectionTable> tables = [];
    private readonly double baseMva;
    private readonly int version;

    private RawReader(RawRecords records, int version, double baseMva, SizeCheck? sizes, DiagnosticLog log)
    {
        (this.records, this.version, this.baseMva, this.sizes, this.log) = (records, version, baseMva, sizes, log);
        builder = new NetworkBuilder(log);
        (substations, devices) = (new RawSubstations(records, builder, log), new RawDevices(records, builder, log));
    }

    public static NetworkContent Read(TextSource source, DiagnosticLog log, NetworkFileOptions options)
    {
        var text = new RawText(new LineReader(source, log), log);
        (int version, double baseMva) = RawHeading.Read(text, log);
        return new RawReader(text, version, baseMva, SizeCheck.OfRawSections(source, log), log).Read(options);
    }

    public static NetworkContent Read(RawRecords records, int version, double baseMva, DiagnosticLog log, NetworkFileOptions options) =>
        new RawReader(records, version, baseMva, null, log).Read(options);

    private NetworkContent Read(NetworkFileOptions options)
    {
        ReadSections();
        log.ThrowIfFaulty();
        bool hasNodes = TryReadSubstations() && !options.IgnoresSubstations;
        AddTransformers();
        devices.AddSeriesLinks();
        Network network = builder.Build(baseMva);
        NetworkContent content = hasNodes ? substations.Stations.Build(network) : new(network);
        if (content.Network.Buses.Length - network.Buses.Length is > 0 and int added)
        {
            content.NodeBreaker?.Register(content.Network);
            log.Warn(0, 0, Invariant($"the substations' switches make more buses than the bus table has, by {added}: ")
                + "for readings by that table's numbers, give --substations ignore");
        }

        return content;
    }

    // The buses and branches of a RAW file are whole without this section, so a fault in it need not keep them from being read.
    private bool TryReadSubstations()
    {
        try
        {
            Section("substation", substations.ReadSubstation, version >= 34, isOptional: true);
            if (records.Next("further", isOptional: true))
            {
                log.Warn(records.Line, 0, Invariant($"version {version} has no further section, so the rest of the file is not read"));
            }

            log.ThrowIfFaulty();
            return true;
        }
        catch (InputFileException error) when (version >= 34 && records is RawText)
        {
            log.ClearFaults();
            FileDiagnostic first = error.Faults[0];
            log.Warn(first with { Cause = $"{first.Cause}; so no substation is read, and each bus is taken as one node" });
            return false;
        }
    }

    private void ReadSections()
    {
        var equipment = new RawEquipment(records, version, builder, log);
        var directCurrent = new RawDirectCurrent(records, version, builder, devices);
        Section("bus", equipment.Bus);
        if (builder.Buses.Count == 0)
        {
            throw log.Fatal(records.Line, 1, "the case has no buses");
        }

        Section("load", equipment.Load);
        Section("fixed shunt", equipment.FixedShunt, version > 30);
        Section("voltage droop control", equipment.VoltageDroop, version >= 36);
        Section("generator", equipment.Generator);
        Section("switching device rating set", null, version >= 36);
        Section("branch", equipment.Line);

        // Some programs that write version 34 leave this section out.
        bool isLeftOut = records.Comment.Contains("BEGIN TRANSFORMER", StringComparison.OrdinalIgnoreCase);
        Section("switching device", equipment.SwitchingDevice, version >= 34 && !isLeftOut);
        Section("transformer", ReadTransformer);
        Section("area", null);
        Schedules("two-terminal DC", directCurrent.TwoTerminalLine);
        Schedules("VSC DC line", directCurrent.VoltageSourceLine);
        Section("switched shunt", equipment.SwitchedShunt, version <= 30);
        Section("impedance correction", ReadTable);
        Schedules("multi-terminal DC", directCurrent.MultiTerminalLine);
        Section("multi-section line", null);
        Section("zone", null);
        Section("inter-area transfer", null);
        Section("owner", null);
        Schedules("FACTS device", devices.Facts);
        Section("switched shunt", equipment.SwitchedShunt, version > 30);
        Section("GNE device", devices.GenericElement, version >= 32, isOptional: true);
        Schedules("induction machine", () => devices.Machine(baseMva), version >= 33, isOptional: true);
        equipment.WarnOfSimplifications();
    }

    private void Schedules(string name, Action readRecord, bool isPresent = true, bool isOptional = false)
    {
        records.IsLenient = true;
        Section(name, readRecord, isPresent, isOptional);
        records.IsLenient = false;
    }

    private void Section(string name, Action? readRecord, bool isPresent = true, bool isOptional = false)
    {
        for (int count = 0; isPresent && records.Next(name, isOptional && count == 0); count++)
        {
            if (count == Limits.LongTable)
            {
                sizes?.CheckTableAt(records.Line);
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
