namespace GridKernel.IO;

/// <summary>Reads a CGMES 2.4.15 or 3.0 model: its files into one graph of objects, and that into a node-breaker network.</summary>
internal static class CgmesReader
{
    /// <summary>CGMES has no base of its own.</summary>
    public const double BaseMva = 100;

    public static NetworkContent ReadArchive(TextSource source, DiagnosticLog log, NetworkFileOptions options) =>
        Read(files => files.AddArchive(source), options, log);

    public static NetworkContent ReadXml(TextSource source, DiagnosticLog log, NetworkFileOptions options) =>
        Read(files => files.AddXml(source), options, log);

    public static NetworkContent ReadFolder(string path, DiagnosticLog log, NetworkFileOptions options) =>
        Read(files => files.AddFolder(path), options, log, "this is a folder, but ");

    private static NetworkContent Read(Action<ModelFiles> find, NetworkFileOptions options, DiagnosticLog log, string kind = "")
    {
        CimGraph graph = Load(find, log, kind);
        CheckProfiles(graph);
        var equipment = new CgmesEquipment(graph);
        var nodes = new CgmesNodes(graph, equipment);
        var state = new CgmesState(graph, nodes);
        log.ThrowIfFaulty();

        var branches = new CgmesBranches(graph, equipment, nodes, state, options.PhaseClock);
        var devices = new CgmesDevices(graph, equipment, nodes, state);
        List<SwitchingDevice> switches = equipment.Switches.ConvertAll(nodes.SwitchOf);
        state.ChooseReferences(equipment, devices.Devices);
        List<Substation> substations = Substations(graph);
        log.ThrowIfFaulty();

        BusTopology topology;
        try
        {
            topology = BusTopology.Of(
                new NodeBreakerNetwork(BaseMva, nodes.Nodes, switches, branches.Branches, devices.Devices, substations));
        }
        catch (ArgumentException error)
        {
            throw log.Fatal(0, 0, $"the model is invalid: {DiagnosticLog.Printable(error.Message, 300)}");
        }

        var model = new NodeBreakerModel(topology)
        {
            NamedNodes = nodes.Named(),
            NodeAliases = nodes.Aliases(),
            TerminalAliases = equipment.TerminalAliases(),
            EquipmentAliases = equipment.Aliases(topology.Source),
            AliasNames = equipment.BusbarNames(),
            StoredState = state.Variables(equipment, branches, devices.Devices.Count),
            Origin = new CgmesOrigin(graph, nodes, equipment, devices),
        };
        CgmesMeters.AddTo(model, graph);
        nodes.CompareWithTopologyProfile(topology);
        CgmesBalance.Check(model, model.StoredState, nodes);
        log.ThrowIfFaulty();
        return new NetworkContent(topology.Network) { NodeBreaker = model };
    }

    private static CimGraph Load(Action<ModelFiles> find, DiagnosticLog log, string kind)
    {
        using var found = new ModelFiles(log);
        find(found);
        List<CimFile> files = [];
        foreach (CimFile file in found.Files)
        {
            if (CimParser.ReadHeader(file, log) && file.Namespace is not null)
            {
                files.Add(file);
            }
            else if (file.OtherNamespace is { } other)
            {
                string cause = $"its namespace {DiagnosticLog.Printable(other, 100)} is not that of CGMES 2.4.15 (cim16) or 3.0 (CIM100)";
                throw log.Fatal(new FileDiagnostic(file.Name, 0, 0, cause));
            }
            else
            {
                log.Warn(new FileDiagnostic(file.Name, 0, 0, "this is not a CGMES file, and is left out"));
            }
        }

        if (files.Count == 0)
        {
            throw log.Fatal(0, 0, $"{kind}no CGMES file is found in it: a model is a zip or a folder of RDF/XML files");
        }

        HashSet<string?> superseded = [.. files.SelectMany(file => file.Supersedes.Where(id => id != file.ModelId))];
        foreach (CimFile file in files.Where(file => superseded.Contains(file.ModelId)))
        {
            log.Warn(new FileDiagnostic(file.Name, 0, 0, "another file of the model supersedes this one, so it is left out"));
        }

        // Equipment comes first, so that objects are in its order.
        files.RemoveAll(file => file.Profiles == Profiles.Unused || superseded.Contains(file.ModelId));
        var graph = new CimGraph(
            [.. files.OrderBy(file => !file.Has(Profiles.Equipment)).ThenBy(file => file.Has(Profiles.Boundary))], found.Bytes, log);
        CimParser.ReadObjects(graph);
        return graph;
    }

    private static void CheckProfiles(CimGraph graph)
    {
        if (graph.Of("Terminal").Count == 0)
        {
            string names = string.Join(", ", graph.Files.Take(8).Select(file => file.ShortName)) + (graph.Files.Count > 8 ? ", ..." : "");
            throw graph.Log.Fatal(0, 0, $"the EQ profile is missing: none of the files ({names}) defines a Terminal. "
                + "Give the zip or the folder that holds the whole model");
        }

        // An area's SSH lists all its terminals.
        (var first, bool[] isDescribed) = (new CimObject?[graph.Files.Count], new bool[graph.Files.Count]);
        foreach (CimObject terminal in graph.Of("Terminal"))
        {
            first[terminal.File] ??= terminal;
            isDescribed[terminal.File] |= terminal.Has(Cim.Connected);
        }

        if (!graph.Has(Profiles.SteadyState) && !isDescribed.Contains(true))
        {
            graph.Log.Warn(0, 0, "the SSH profile is missing, so switches, taps and shunts are in their normal states");
        }
        else
        {
            CimGraph.Warn(
                first.Where((_, file) => !isDescribed[file] && !graph.Files[file].Has(Profiles.Boundary)).OfType<CimObject>(),
                "no SSH profile describes this file's equipment, so its switches, taps and shunts are in their normal states");
        }

        foreach (IGrouping<ushort, CimObject> file in graph.Early.Where(item => !item.IsDefined).GroupBy(item => item.File))
        {
            CimGraph.Warn(file, "no file defines it, so it is left out; an EQ profile or the boundary may be missing");
        }
    }

    private static List<Substation> Substations(CimGraph graph)
    {
        Dictionary<CimObject, CimObject> points = [];
        foreach (CimObject point in graph.Of("PositionPoint"))
        {
            if (point.Optional(Cim.Location)?.Optional(Cim.PowerSystemResources) is { Class: "Substation" } substation)
            {
                points.TryAdd(substation, point);
            }
        }

        return graph.Of("Substation").ConvertAll(item =>
            points.GetValueOrDefault(item) is { } point
            && (point.Number(Cim.XPosition), point.Number(Cim.YPosition))
                is ( >= -180 and <= 180 and double east, >= -90 and <= 90 and double north)
                ? new Substation(item.Id) { Name = item.Name, Latitude = north, Longitude = east }
                : new Substation(item.Id) { Name = item.Name });
    }
}
