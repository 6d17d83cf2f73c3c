using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>
/// Makes the nodes: one for each ConnectivityNode, and one for each TopologicalNode that holds none. Sets the index of each of those,
/// and of each terminal, to that of its node.
/// </summary>
internal sealed class CgmesNodes
{
    private readonly CimGraph graph;
    private readonly List<double> kilovolts = [];

    public CgmesNodes(CimGraph graph, CgmesEquipment equipment)
    {
        this.graph = graph;

        // A bus is named after its first node, and a busbar is the best name for it.
        foreach (CimObject busbar in equipment.Points.Where(item => item.Class == "BusbarSection"))
        {
            Add(busbar.Parts[0].Reference(Cim.ConnectivityNode));
        }

        graph.Of("ConnectivityNode").ForEach(Add);
        List<CimObject> terminals = graph.Of("Terminal");
        foreach (CimObject terminal in terminals)
        {
            if (terminal.Reference(Cim.ConnectivityNode) is { } node && IsA(node, "ConnectivityNode", terminal))
            {
                terminal.Index = node.Index;
                Group(node.Index, Groups[node.Index] ?? terminal.Optional(Cim.TopologicalNode));
            }
        }

        graph.Of("TopologicalNode").ForEach(Add);
        foreach (CimObject terminal in terminals.Where(terminal => !terminal.Has(Cim.ConnectivityNode)))
        {
            terminal.Index =
                terminal.Reference(Cim.TopologicalNode) is { } node && IsA(node, "TopologicalNode", terminal) ? node.Index : -1;
        }

        graph.Log.ThrowIfFaulty();
        AddLooseEnds(equipment);
        Bays = new NodeSets(Sources.Count);
        equipment.Switches.ForEach(item => Bays.Join(item.Parts[0].Index, item.Parts[1].Index));
        FindBaseVoltages(equipment);
        MakeNodes();
    }

    public List<Node> Nodes { get; } = [];

    /// <summary>
    /// By node, the object that it stands for: a node of either kind, or a terminal that is on none. Star points come later.
    /// </summary>
    public List<CimObject> Sources { get; } = [];

    /// <summary>By node, its TopologicalNode, if the files give one.</summary>
    public List<CimObject?> Groups { get; } = [];

    /// <summary>The sets of nodes that switches can join.</summary>
    public NodeSets Bays { get; }

    /// <summary>The VoltageLevel that a node is in, or else whatever contains it.</summary>
    public static CimObject? LevelOf(CimObject? node) => node?.Optional(Cim.ConnectivityNodeContainer) is { } container
        ? container.Class == "Bay" ? container.Optional(Cim.VoltageLevel) ?? container : container
        : null;

    public SwitchingDevice SwitchOf(CimObject item)
    {
        (CimObject from, CimObject to) = (item.Parts[0], item.Parts[1]);
        return new SwitchingDevice(item.Id, Nodes[from.Index].Id, Nodes[to.Index].Id)
        {
            Name = item.Name,
            IsClosed = CgmesEquipment.IsClosed(item),

            // In a bus-branch model, every switch that is left between two buses is retained.
            IsRetained = item.Flag(Cim.Retained) == true || !(from.Has(Cim.ConnectivityNode) || to.Has(Cim.ConnectivityNode)),
            FromTerminal = from.Id,
            ToTerminal = to.Id,
        };
    }

    public ImmutableArray<NamedNode> Named() =>
    [
        .. graph.Of("ConnectivityNode").Concat(graph.Of("TopologicalNode")).Select(node => new NamedNode(node.Id, node.Name, node.Index)),
    ];

    public Dictionary<string, MeterPlace> Aliases() =>
        graph.Of("TopologicalNode").ToDictionary(node => node.Id, node => new MeterPlace(PlaceKind.BusOfNode, node.Index));

    /// <summary>Warns where the switches make other buses than TP has.</summary>
    public void CompareWithTopologyProfile(BusTopology topology)
    {
        var groupOfBus = new CimObject?[topology.Network.Buses.Length];
        HashSet<CimObject> differing = [];
        for (int node = 0; node < Groups.Count; node++)
        {
            int bus = topology.BusOfNode(node);
            if (Groups[node] is { } group && ((groupOfBus[bus] ??= group) != group || topology.BusOfNode(group.Index) != bus))
            {
                differing.Add(group);
            }
        }

        CimGraph.Warn(differing, "the switches make another bus than TP has here, and the switches count");
    }

    private static bool IsA(CimObject node, string className, CimObject user)
    {
        if (node.Class != className)
        {
            user.Fault($"its {className} is {node}");
        }

        return node.Class == className;
    }

    private static double NominalVoltage(CimObject? item) =>
        item?.Reference(Cim.BaseVoltage) is { } voltage ? Math.Max(0, voltage.NeededNumber(Cim.NominalVoltage)) : 0;

    private void Add(CimObject? node)
    {
        if (node is { Index: < 0 })
        {
            node.Index = Sources.Count;
            Sources.Add(node);
            Groups.Add(null);

            // A node-breaker model needs no TP, so one whose boundary TP is missing is none the worse.
            CimObject? group = node.Class == "Terminal" ? null : node.Optional(Cim.TopologicalNode);
            Group(node.Index, node.Class == "TopologicalNode" ? node : group);
        }
    }

    private void Group(int node, CimObject? group)
    {
        if (group is { Class: "TopologicalNode" })
        {
            Groups[node] = group;
            group.Index = group.Index < 0 ? node : group.Index;
        }
    }

    private void AddLooseEnds(CgmesEquipment equipment)
    {
        if (graph.Of("Terminal").TrueForAll(terminal => terminal.Index >= 0))
        {
            return;
        }

        HashSet<CimObject> withoutFlow = [.. equipment.Points.SelectMany(item => item.Parts)];
        foreach (IGrouping<ushort, CimObject> file in graph.Of("Terminal").Where(t => !withoutFlow.Contains(t)).GroupBy(t => t.File))
        {
            CimObject[] loose = [.. file.Where(terminal => terminal.Index < 0)];
            if (2 * loose.Length > file.Count())
            {
                loose[0].Fault("it is on no node, nor are most terminals of this file: a bus-branch model needs its TP profile");
                graph.Log.ThrowIfFaulty();
            }

            CimGraph.Warn(loose.Where(terminal => terminal.Flag(Cim.Connected) != false), "it is on no node, and is taken as disconnected");
            Array.ForEach(loose, Add);
        }
    }

    /// <summary>From a node's voltage level; failing that, from its equipment; failing that, from the other end of a line.</summary>
    private void FindBaseVoltages(CgmesEquipment equipment)
    {
        double[] ofBay = new double[Sources.Count];
        List<CimObject> differing = [];
        for (int node = 0; node < Sources.Count; node++)
        {
            double own = NominalVoltage(LevelOf(Sources[node]) is { Class: "VoltageLevel" } level ? level : null);
            own = own > 0 ? own : NominalVoltage(Groups[node]);
            if (Offer(node, own) != own && own > 0)
            {
                differing.Add(Sources[node]);
            }
        }

        CimGraph.Warn(differing, "switches join it to a node of another base voltage, which its per-unit values are then on");
        foreach (CimObject end in graph.Of("PowerTransformerEnd"))
        {
            if (end.Needed(Cim.Terminal) is { Class: "Terminal", Index: >= 0 } terminal && ofBay[Bays.Find(terminal.Index)] == 0)
            {
                Offer(terminal.Index, NominalVoltage(end) is > 0 and double nominal ? nominal : end.Positive(Cim.RatedU) ?? 0);
            }
        }

        CimObject[] others = [.. equipment.Lines, .. equipment.Devices];
        foreach (CimObject item in others)
        {
            foreach (CimObject terminal in item.Parts.Where(terminal => ofBay[Bays.Find(terminal.Index)] == 0))
            {
                Offer(terminal.Index, NominalVoltage(item));
            }
        }

        foreach (CimObject line in equipment.Lines)
        {
            Offer(line.Parts[0].Index, Offer(line.Parts[1].Index, Offer(line.Parts[0].Index, 0)));
        }

        kilovolts.AddRange(Enumerable.Range(0, Sources.Count).Select(node => ofBay[Bays.Find(node)]));
        foreach (CimObject line in equipment.Lines.Where(line => kilovolts[line.Parts[0].Index] == 0))
        {
            line.Fault("neither it nor its nodes have a BaseVoltage");
        }

        double Offer(int node, double voltage) => ofBay[node = Bays.Find(node)] > 0 ? ofBay[node] : ofBay[node] = voltage;
    }

    private void MakeNodes()
    {
        // Each EQ file is an area. A boundary node is in the first that reaches it.
        int[] fileOfNode = new int[Sources.Count];
        Array.Fill(fileOfNode, -1);
        foreach (CimObject terminal in graph.Of("Terminal").Where(terminal => terminal.Index >= 0 && fileOfNode[terminal.Index] < 0))
        {
            fileOfNode[terminal.Index] = terminal.File;
        }

        for (int node = 0; node < Sources.Count; node++)
        {
            CimObject source = Sources[node];
            var made = new Node(source.Id)
            {
                Name = source.Name,
                Substation = LevelOf(source)?.Optional(Cim.Substation) is { Class: "Substation" } substation ? substation.Id : null,
                BaseKilovolts = kilovolts[node],
                Area = 1 + Math.Max(0, fileOfNode[node]),
            };

            // Limits that do not enclose the base voltage are placeholders.
            Nodes.Add(LevelOf(source) is { Class: "VoltageLevel" } level
                && level.Positive(Cim.LowVoltageLimit) / kilovolts[node] is < 1 and double low
                && level.Positive(Cim.HighVoltageLimit) / kilovolts[node] is > 1 and < 2 and double high
                    ? made with { MinimumMagnitude = low, MaximumMagnitude = high }
                    : made);
        }
    }
}
