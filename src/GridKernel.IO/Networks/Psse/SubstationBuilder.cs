using System.Collections.Immutable;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Gathers the substations of a PSS/E case, and spreads the case's buses and equipment over their nodes.</summary>
internal sealed class SubstationBuilder(NetworkBuilder builder, DiagnosticLog log)
{
    private readonly Dictionary<int, Substation> substations = [];
    private readonly Dictionary<(int Substation, int Number), int> indexOfNode = [];
    private readonly List<(Node Node, bool InService)> nodes = [];
    private readonly List<(SwitchingDevice Switch, int From, int To)> switches = [];
    private readonly List<(Place Place, bool InService, Complex Power)> devices = [];
    private readonly Dictionary<Place, (int Node, int Line)> terminals = [];
    private readonly HashSet<Place> placed = [];
    private readonly Dictionary<string, int> uses = [];
    private readonly Dictionary<int, int> mainNode = [];
    private (int Count, string First) unplaced;

    // Transformers and their star buses are added after the substations are read.
    private int lineCount, busCount;

    /// <summary>Adds a load (L), a fixed or switched shunt (F, S) or, in the order of the network's, a generator (M).</summary>
    public void AddDevice(char type, int bus, string id, bool isInService, Complex power) =>
        devices.Add((new Place(type, bus, 0, 0, id), isInService, power));

    public void AddSubstation(int line, int number, string name, double latitude, double longitude)
    {
        (lineCount, busCount) = (builder.BranchCount, builder.Buses.Count);
        bool isKnown = latitude != 0 || longitude != 0;
        var substation = new Substation(Invariant($"{number}"))
        {
            Name = name,
            Latitude = isKnown ? latitude : null,
            Longitude = isKnown ? longitude : null,
        };
        if (!substations.TryAdd(number, substation))
        {
            log.Fault(line, 1, Invariant($"substation {number} is listed twice"));
        }
    }

    public void AddNode(int line, int substation, int number, string name, int bus, bool isInService, double magnitude, double angle)
    {
        if (builder.Find(bus, line, 3) is not (>= 0 and int index))
        {
            return;
        }

        if (!substations.TryGetValue(substation, out Substation? station) || !indexOfNode.TryAdd((substation, number), nodes.Count))
        {
            string cause = station is null ? "is in a substation that is not listed" : "is listed twice";
            log.Fault(line, 1, Invariant($"node {substation}:{number} {cause}"));
            return;
        }

        // Programs that solve by bus leave the nodes at the default voltage.
        Node node = NodeOf(builder.Buses[index], Invariant($"{substation}:{number}")) with { Name = name, Substation = station.Id };
        nodes.Add((magnitude is 0 or 1 && angle == 0 ? node : node with { Magnitude = magnitude, Angle = angle }, isInService));
    }

    public void AddSwitch(int line, int substation, int fromNode, int toNode, string circuit, string name, bool isClosed)
    {
        (int from, int to) = (Find(substation, fromNode, line, 1), Find(substation, toNode, line, 2));
        if (from < 0 || to < 0)
        {
            return;
        }

        (Node first, Node second) = (nodes[from].Node, nodes[to].Node);
        if (first.BaseKilovolts != second.BaseKilovolts && first.BaseKilovolts != 0 && second.BaseKilovolts != 0)
        {
            log.Fault(line, 2, Invariant($"the switch joins base voltages of {first.BaseKilovolts} and {second.BaseKilovolts} kV"));
        }

        var item = new SwitchingDevice(Unique(Invariant($"SW:{substation}:{fromNode}:{toNode}:{circuit}")), first.Id, second.Id)
        {
            Name = name,
            IsClosed = isClosed && nodes[from].InService && nodes[to].InService,

            // So that both bus numbers stay.
            IsRetained = first.BusNumber != second.BusNumber,
        };
        switches.Add((item, from, to));
    }

    /// <summary>Puts the terminal of equipment at a bus on a node. The other two buses are 0 where the equipment has none.</summary>
    public void AddTerminal(int line, int substation, int node, char type, int bus, int second, int third, string id)
    {
        if (node == 0 || Find(substation, node, line, 2) is not (>= 0 and int index))
        {
            return;
        }

        if (nodes[index].Node.BusNumber != bus)
        {
            log.Fault(line, 1, Invariant($"node {substation}:{node} is part of bus {nodes[index].Node.BusNumber}, not of bus {bus}"));
        }
        else if (new Place(type, bus, Math.Max(second, third), Math.Min(second, third), id) is var place
            && !terminals.TryAdd(place, (index, line)) && terminals[place].Node != index)
        {
            log.Fault(line, 2, Invariant($"line {terminals[place].Line} has put this terminal on another node"));
        }
    }

    public NetworkContent Build(Network network)
    {
        if (substations.Count == 0)
        {
            return new NetworkContent(network);
        }

        ChooseMainNodes(network);
        Dictionary<string, ImmutableArray<MeterPlace>> transformers = [];
        List<NodeBranch> branches = Branches(network, transformers);
        List<Device> equipment = Devices(network, out List<int> generators);
        WarnOfLeftovers();

        // With the main nodes first, the buses keep their order and their numbers.
        int[] main = [.. network.Buses.Select(bus => mainNode[bus.Number])];
        Node[] ordered = [.. main.Concat(Enumerable.Range(0, nodes.Count).Except(main)).Select(index => nodes[index].Node)];
        var topology = BusTopology.Of(
            new NodeBreakerNetwork(
                network.BaseMva, ordered, switches.Select(item => item.Switch), branches, equipment, substations.Values));
        var model = new NodeBreakerModel(topology)
        {
            NamedNodes = [.. ordered.Select((node, i) => new NamedNode(node.Id, node.Name, i)).Where(n => !transformers.ContainsKey(n.Id))],
            EquipmentAliases = transformers,
            StoredState = new([.. ordered.Select(node => node.Magnitude)], [.. ordered.Select(node => node.Angle)]),
        };
        bool isUnchanged = topology.Network.Buses.Length == network.Buses.Length
            && topology.Network.Branches.Length == network.Branches.Length && nodes.TrueForAll(node => node.InService);
        return new NetworkContent(isUnchanged ? network : Split(network, topology, generators)) { NodeBreaker = model };
    }

    private static Node NodeOf(Bus bus, string id) => new(id)
    {
        Name = bus.Name,
        BusNumber = bus.Number,
        BaseKilovolts = bus.BaseKilovolts,
        Area = bus.Area,
        Magnitude = bus.Magnitude,
        Angle = bus.Angle,
        MinimumMagnitude = bus.MinimumMagnitude,
        MaximumMagnitude = bus.MaximumMagnitude,
        IsStarPoint = bus.IsStarPoint,
    };

    /// <summary>The case's own elements on the buses that the switches make, so that they keep what a device cannot hold.</summary>
    private static Network Split(Network whole, BusTopology topology, List<int> generators)
    {
        Network parts = topology.Network;
        var buses = parts.Buses.Select((bus, i) => i >= whole.Buses.Length ? bus
            : bus with { Name = whole.Buses[i].Name, Type = whole.Buses[i].Type == BusType.Isolated ? BusType.Isolated : bus.Type })
                .ToArray();
        for (int i = 0; i < topology.Source.Devices.Length; i++)
        {
            if (topology.Source.Devices[i] is { Kind: DeviceKind.Converter, InService: true })
            {
                buses[topology.BusOfDevice(i)] = buses[topology.BusOfDevice(i)] with { HasUnmodelledDevice = true };
            }
        }

        // A bus's converters go with the first of their terminals.
        Dictionary<int, int> partOf = [];
        var numberOfNode = topology.Source.Nodes.ToDictionary(node => node.Id, node => node.BusNumber!.Value);
        foreach ((int i, Device device) in topology.Source.Devices.Index())
        {
            if (device.InService && (device.Kind is DeviceKind.Converter or DeviceKind.Compensator || device.Id is ['I', ':', ..]))
            {
                partOf.TryAdd(numberOfNode[device.Node], topology.BusOfDevice(i));
            }
        }

        foreach ((int i, Bus bus) in whole.Buses.Index().Where(item => !item.Item.Converters.IsEmpty))
        {
            int part = partOf.GetValueOrDefault(bus.Number, i);
            buses[part] = buses[part] with { Converters = [.. buses[part].Converters, .. bus.Converters] };
        }

        return new Network(
            whole.BaseMva,
            buses,
            parts.Branches.Select((branch, i) =>
                i >= whole.Branches.Length ? branch : whole.Branches[i] with { FromBus = branch.FromBus, ToBus = branch.ToBus }),
            whole.Generators.Select((generator, i) => generator with
            {
                Bus = buses[topology.BusOfDevice(generators[i])].Number,
                InService = topology.Source.Devices[generators[i]].InService,
            }));
    }

    private int Find(int substation, int number, int line, int column)
    {
        if (!indexOfNode.TryGetValue((substation, number), out int index))
        {
            log.Fault(line, column, Invariant($"substation {substation} has no node {number}"));
            return -1;
        }

        return index;
    }

    /// <summary>A bus's main node is the first of its largest set of joined nodes. A bus in no substation gets one.</summary>
    private void ChooseMainNodes(Network network)
    {
        var sets = new NodeSets(nodes.Count);
        foreach ((_, int from, int to) in switches.Where(item => item.Switch is { IsClosed: true, IsRetained: false }))
        {
            sets.Join(from, to);
        }

        foreach ((int first, _) in Enumerable.Range(0, nodes.Count).CountBy(sets.Find).OrderByDescending(set => set.Value))
        {
            mainNode.TryAdd(nodes[first].Node.BusNumber!.Value, first);
        }

        foreach (Bus bus in network.Buses.Where(bus => mainNode.TryAdd(bus.Number, nodes.Count)))
        {
            nodes.Add((NodeOf(bus, Invariant($"{bus.Number}")), true));
        }
    }

    private List<NodeBranch> Branches(Network network, Dictionary<string, ImmutableArray<MeterPlace>> transformers)
    {
        List<NodeBranch> branches = [];
        for (int i = 0; i < network.Branches.Length;)
        {
            Branch branch = network.Branches[i];
            if (network.IndexOf(branch.ToBus) < busCount)
            {
                var place = new Place(i++ < lineCount ? 'B' : '2', branch.FromBus, branch.ToBus, 0, branch.Circuit);
                Add(branch, Unique(place.ToString()), NodeAt(place), NodeAt(place with { Bus = branch.ToBus, Second = branch.FromBus }));
                continue;
            }

            int[] buses = [.. network.Branches.Slice(i, 3).Select(winding => winding.FromBus)];
            string id = Unique(new Place('3', buses[0], buses[1], buses[2], branch.Circuit).ToString());
            int star = mainNode[branch.ToBus];
            nodes[star] = (nodes[star].Node with { Id = id }, true);
            transformers[id] = [.. Enumerable.Range(i, 3).Select(index => new MeterPlace(PlaceKind.BranchFrom, index))];
            for (int winding = 0; winding < 3; winding++)
            {
                (int second, int third) = (buses[(winding + 1) % 3], buses[(winding + 2) % 3]);
                var place = new Place('3', buses[winding], Math.Max(second, third), Math.Min(second, third), branch.Circuit);
                Add(network.Branches[i++], Unique(Invariant($"{id}:{winding + 1}")), NodeAt(place), star);
            }
        }

        return branches;

        void Add(Branch branch, string id, int from, int to) =>
            branches.Add(new NodeBranch(id, nodes[from].Node.Id, nodes[to].Node.Id, branch.Resistance, branch.Reactance)
            {
                Charging = branch.Charging,
                Ratio = branch.Ratio,
                Shift = branch.Shift,
                FromShunt = branch.FromShunt,
                ToShunt = branch.ToShunt,
                Rating = branch.Rating,
                Circuit = branch.Circuit,
                State = branch.State,
            });
    }

    private List<Device> Devices(Network network, out List<int> generators)
    {
        (List<Device> result, Dictionary<int, int> sourceNode, generators) = ([], [], []);
        foreach ((Place place, bool isInService, Complex power) in devices)
        {
            (int node, Bus bus) = (NodeAt(place), network.Buses[network.IndexOf(place.Bus)]);
            Device device = At(place, node, place.Type == 'L' ? DeviceKind.Load : DeviceKind.Shunt, isInService);
            if (place.Type == 'M')
            {
                Generator generator = network.Generators[generators.Count];
                generators.Add(result.Count);
                device = At(place, node, DeviceKind.Generator, generator.InService && bus.Type != BusType.Isolated) with
                {
                    ActivePower = 0 - generator.ActivePower,
                    ReactivePower = 0 - generator.ReactivePower,
                    VoltageSetpoint = bus.Type == BusType.Load ? null : generator.VoltageSetpoint,
                };
                _ = device.InService && sourceNode.TryAdd(bus.Number, node);
            }

            result.Add(place.Type switch
            {
                'L' => device with { ActivePower = power.Real, ReactivePower = power.Imaginary },
                'M' => device,
                _ => device with { Conductance = power.Real, Susceptance = power.Imaginary },
            });
        }

        // DC lines, FACTS devices and induction machines are injections whose power the case does not give.
        HashSet<int> covered = [];
        foreach (Place place in terminals.Keys.Where(place => place.Type is 'D' or 'V' or 'N' or 'A' or 'I'))
        {
            DeviceKind kind = place.Type switch { 'A' => DeviceKind.Compensator, 'I' => DeviceKind.Load, _ => DeviceKind.Converter };
            bool isInService = network.Buses[network.IndexOf(place.Bus)].HasUnmodelledDevice;
            result.Add(At(place, NodeAt(place), kind, isInService) with { Name = place.Id });
            covered.Add(place.Bus);
        }

        foreach (Bus bus in network.Buses)
        {
            if (bus.HasUnmodelledDevice && !covered.Contains(bus.Number))
            {
                result.Add(At(new Place('X', bus.Number, 0, 0, "1"), mainNode[bus.Number], DeviceKind.Load, true));
            }

            if (bus.Type == BusType.Reference && sourceNode.GetValueOrDefault(bus.Number, mainNode[bus.Number]) is int node)
            {
                nodes[node] =
                    (nodes[node].Node with { IsReference = true, Magnitude = bus.Magnitude, Angle = bus.Angle }, nodes[node].InService);
            }
        }

        return result;

        Device At(Place place, int node, DeviceKind kind, bool isInService) =>
            new(Unique(place.ToString()), kind, nodes[node].Node.Id) { InService = isInService && nodes[node].InService };
    }

    private int NodeAt(Place place)
    {
        if (terminals.TryGetValue(place, out (int Node, int) terminal))
        {
            placed.Add(place);
            return terminal.Node;
        }

        int main = mainNode[place.Bus];
        if (nodes[main].Node.Substation is not null)
        {
            unplaced = (unplaced.Count + 1, unplaced.First ?? place.ToString());
        }

        return main;
    }

    private void WarnOfLeftovers()
    {
        if (unplaced.Count > 0)
        {
            log.Warn(0, 0, Invariant($"terminals that their substation does not list ({unplaced.Count}, first ")
                + $"{DiagnosticLog.Quote(unplaced.First)}) are put on the first node of the largest part of their bus");
        }

        foreach ((Place place, (_, int line)) in terminals.Where(terminal => !placed.Contains(terminal.Key)))
        {
            log.Warn(line, 3, $"the case has no equipment {DiagnosticLog.Quote(place.ToString())}, so this terminal is left out");
        }
    }

    /// <summary>Cases with two elements of one id occur, and must still open.</summary>
    private string Unique(string id) =>
        (uses[id] = uses.GetValueOrDefault(id) + 1) is > 1 and int count ? Unique(Invariant($"{id}/{count}")) : id;

    /// <summary>
    /// A terminal, as PSS/E knows it: the letter of its equipment's type, its bus, the equipment's other buses, and its id.
    /// </summary>
    private readonly record struct Place(char Type, int Bus, int Second, int Third, string Id)
    {
        public override string ToString() => (Second, Third) switch
        {
            (0, _) => Invariant($"{Type}:{Bus}:{Id}"),
            (_, 0) => Invariant($"{Type}:{Bus}:{Second}:{Id}"),
            _ => Invariant($"{Type}:{Bus}:{Second}:{Third}:{Id}"),
        };
    }
}
