namespace GridKernel.Switching;

/// <summary>What a meter measures, as its station is switched.</summary>
internal enum MeterRole : byte
{
    /// <summary>Nothing that the estimate can use or test.</summary>
    None,

    /// <summary>The voltage or the whole injection of a bus.</summary>
    Bus,

    /// <summary>The flow into a branch end.</summary>
    End,

    /// <summary>The flow into an end of a switch that is kept as a coupler.</summary>
    Coupler,

    /// <summary>The P or Q of some of the devices of a bus.</summary>
    Part,

    /// <summary>The P or Q of a switch in a loop, or beside a shunt and other devices. See <see cref="LoopMeters"/>.</summary>
    Local,

    /// <summary>The P or Q of a shunt. It is tested against the estimate.</summary>
    Shunt,

    /// <summary>The injection of a node that has no device in service.</summary>
    Empty,

    /// <summary>A flow that an open switch rules out.</summary>
    Open,
}

/// <summary>A meter's role, the terminal or switch end that this refers to, and whether the meter counts the other way.</summary>
internal readonly record struct Placement(MeterRole Role, int Index = 0, bool IsReversed = false)
{
    public int Sign => IsReversed ? -1 : 1;
}

/// <summary>What a bus is compiled with. Only the reference cannot change afterwards.</summary>
internal record struct BusTraits(int ReferenceNode, bool HasSource, double Generation, double Conductance)
{
    /// <summary>As <see cref="Islands.SetSource"/> takes it.</summary>
    public readonly double? Source => HasSource ? Generation : null;
}

/// <summary>The nodes that closed switches merge, couplers aside.</summary>
internal struct Section
{
    public int Ends, Devices, Couplers, Injections, AnyEnd;

    /// <summary>Whether it has a device that would be an injection if it were in service.</summary>
    public bool HasStandby;

    public double Susceptance;
    public BusTraits Traits;

    /// <summary>If not, it is dead, or is the open end of a branch.</summary>
    public bool IsBus;
}

/// <summary>The topology processor of an estimator: finds a station's sections and its meters' roles, without allocating.</summary>
internal sealed class Wiring
{
    private readonly bool[] mayBeCoupler, isOfLoop;

    /// <param name="map">The stations.</param>
    /// <param name="meters">The meters.</param>
    /// <param name="usesPowers">
    /// Whether the method uses meters of power. Only those tie the two voltages of a coupler, so otherwise every closed switch merges.
    /// </param>
    public Wiring(StationMap map, NodeMeter[] meters, bool usesPowers = true)
    {
        (Map, Network, Meters, States) = (map, map.Network, meters, new EquipmentStates(map.Network));
        (Forest, Sigmas) = (new SwitchForest(map, States), Array.ConvertAll(meters, meter => meter.Sigma));
        NodeOfMeter = Array.ConvertAll(meters, meter => Network.NodeOf(meter.Place));
        MetersOf = new IndexLists(map.Count, Array.ConvertAll(NodeOfMeter, node => map.StationOf[node]));
        (Top, Sections, Placements) = (new int[Network.Nodes.Length], new Section[Network.Nodes.Length], new Placement[meters.Length]);
        (mayBeCoupler, isOfLoop) = (new bool[Network.Switches.Length], new bool[Network.Switches.Length]);

        // A meter of a whole bus could not be split between the two sides of a coupler.
        HashSet<int> whole = [.. meters.Where(meter => IsPower(meter.Type) && meter.Place.Kind == PlaceKind.BusOfNode)
            .Select(meter => map.StationOf[meter.Place.Index])];
        foreach ((_, MeterPlace place, _) in meters.Where(meter => IsPower(meter.Type) && meter.Place.Kind >= PlaceKind.SwitchFrom))
        {
            mayBeCoupler[place.Index] = usesPowers && !whole.Contains(map.StationOfSwitch(place.Index));
        }

        HasMeter = new bool[2 * map.NodeOfTerminal.Length];
        foreach ((MeterType type, MeterPlace place, _) in meters)
        {
            if (IsPower(type) && place.Kind is PlaceKind.Device or PlaceKind.BranchFrom or PlaceKind.BranchTo)
            {
                HasMeter[(2 * map.TerminalOf(place)) + (type - MeterType.ActivePower)] = true;
            }
        }

        for (int station = 0; station < map.Count; station++)
        {
            Process(station);
            (int switchEnds, int terminals) = (0, map.Terminals[station].Length);
            foreach (int node in map.Nodes[station])
            {
                switchEnds += map.SwitchEndsAt[node].Length;
            }

            int loops = (switchEnds / 2) - map.Nodes[station].Length + 1;
            Room = (Math.Max(Room.Unknowns, terminals + loops), Math.Max(Room.Rows, MetersOf[station].Length + terminals + 1));
        }
    }

    public StationMap Map { get; }

    public NodeBreakerNetwork Network { get; }

    /// <summary>As they are in force, with the corrections of wrong switches.</summary>
    public EquipmentStates States { get; }

    public SwitchForest Forest { get; }

    public NodeMeter[] Meters { get; }

    public double[] Sigmas { get; }

    public int[] NodeOfMeter { get; }

    /// <summary>At 2·terminal for P and 2·terminal + 1 for Q, whether a meter is placed right there.</summary>
    public bool[] HasMeter { get; }

    /// <summary>By station.</summary>
    public IndexLists MetersOf { get; }

    /// <summary>By node, the top node of its section.</summary>
    public int[] Top { get; }

    /// <summary>By top node.</summary>
    public Section[] Sections { get; }

    /// <summary>By meter.</summary>
    public Placement[] Placements { get; }

    /// <summary>The size that no <see cref="LocalFit"/> of a station passes, however that is switched.</summary>
    public (int Unknowns, int Rows) Room { get; }

    public static bool IsPower(MeterType type) => type is MeterType.ActivePower or MeterType.ReactivePower;

    /// <summary>0 for P, and 1 for Q.</summary>
    public int PartOf(int meter) => Meters[meter].Type - MeterType.ActivePower;

    public ref Section SectionOf(int node) => ref Sections[Top[node]];

    /// <summary>Whether the switch from a node to its parent is a coupler.</summary>
    public bool HasCoupler(int node) => Top[node] == node && Forest.Link[node] >= 0;

    public bool Injects(int terminal) => Map.IsInjection(terminal) && States.InService[terminal - Map.EndCount];

    /// <summary>A branch's state, with the ends open that switches have cut off.</summary>
    public BranchState StateOf(int branch) => StateOf(
        branch, SectionOf(Map.NodeOfTerminal[2 * branch]).IsBus, SectionOf(Map.NodeOfTerminal[(2 * branch) + 1]).IsBus);

    /// <summary>The same, for a caller that knows which ends are at buses.</summary>
    public BranchState StateOf(int branch, bool hasFromBus, bool hasToBus) =>
        (!hasFromBus || IsOpenAt(States.Connection[branch], 0), !hasToBus || IsOpenAt(States.Connection[branch], 1)) switch
        {
            (true, true) => BranchState.Open,
            (true, false) => BranchState.OpenAtFrom,
            (false, true) => BranchState.OpenAtTo,
            _ => BranchState.Closed,
        };

    public static bool IsOpenAt(BranchState state, int end) => state == BranchState.Open || state == BranchState.OpenAtFrom + (end & 1);

    /// <summary>Whether a place that has injections alone behind it, or is a node or a bus, has this one.</summary>
    public bool Covers(MeterPlace place, int terminal)
    {
        int node = Map.NodeOfTerminal[terminal];
        return place.Kind switch
        {
            PlaceKind.Node => node == place.Index,
            PlaceKind.BusOfNode => Forest.Bus[node] == Forest.Bus[place.Index],
            PlaceKind.Device => terminal == Map.EndCount + place.Index,
            _ => Forest.ChildOf(place.Index) is var child && Forest.IsBelow(node, child) == Forest.Below[child].HasInjectionsAlone,
        };
    }

    /// <summary>
    /// Keeps the meters of the switches that are now in loops in the role <see cref="MeterRole.Local"/> when those loops open.
    /// It suits any switching, so that a breaker of a ring or a string can open without a new layout.
    /// </summary>
    public void KeepLoops()
    {
        for (int index = 0; index < isOfLoop.Length; index++)
        {
            isOfLoop[index] = States.Closed[index] && (Forest.ChildOf(index) is var child && (child < 0 || !Forest.IsBridge(child)));
            mayBeCoupler[index] &= !isOfLoop[index];
        }
    }

    public void Process(int station)
    {
        Forest.Build(station);
        foreach (int node in Forest.Order(station))
        {
            int link = Forest.Link[node];
            bool isCoupler = link >= 0 && mayBeCoupler[link >> 1] && Forest.IsBridge(node)
                && Forest.Below[node] is { Ends: > 0, Count: > 1 } && Forest.Above(node) is { Ends: > 0, Count: > 1 };
            Top[node] = link < 0 || isCoupler ? node : Top[Forest.Parent(node)];
            Sections[node] = new Section { AnyEnd = -1, Couplers = isCoupler ? 1 : 0, Traits = new(-1, false, 0, 0) };
            if (isCoupler)
            {
                SectionOf(Forest.Parent(node)).Couplers++;
            }
        }

        // In a fixed order, so that equal sections have equal sums.
        foreach (int terminal in Map.Terminals[station])
        {
            Add(terminal, ref SectionOf(Map.NodeOfTerminal[terminal]));
        }

        foreach (int node in Map.Nodes[station])
        {
            ref Section section = ref SectionOf(node);
            section.Traits.ReferenceNode =
                section.Traits.ReferenceNode < 0 && Network.Nodes[node].IsReference ? node : section.Traits.ReferenceNode;
            bool isSource = section.Traits.HasSource || section.Traits.ReferenceNode >= 0;
            bool isCutOff = section.Ends + section.Devices < Math.Min(Map.Terminals[station].Length, 2);
            section.IsBus = section.Couplers > 0 || (section.Ends > 0 ? isSource || !isCutOff : isSource && !isCutOff);
        }

        foreach (int meter in MetersOf[station])
        {
            Placements[meter] = Place(meter);
        }
    }

    private void Add(int terminal, ref Section section)
    {
        int index = terminal - Map.EndCount;
        if (index < 0)
        {
            (section.Ends, section.AnyEnd) = (section.Ends + 1, terminal);
            return;
        }

        section.Devices++;
        section.HasStandby |= !States.InService[index] && Map.IsInjection(terminal);
        if (States.InService[index])
        {
            Device device = Network.Devices[index];
            bool isSource = device.Kind is DeviceKind.Generator or DeviceKind.Converter;
            section.Injections += device.Kind == DeviceKind.Shunt ? 0 : 1;
            section.Susceptance += States.Susceptance[index];
            section.Traits.Conductance += device.Conductance;
            section.Traits.HasSource |= isSource;
            section.Traits.Generation += isSource ? Math.Abs(device.ActivePower) : 0;
        }
    }

    private Placement Place(int meter)
    {
        (MeterType type, MeterPlace place, _) = Meters[meter];
        return place.Kind switch
        {
            _ when type <= MeterType.VoltageAngle => new(SectionOf(NodeOfMeter[meter]).IsBus ? MeterRole.Bus : MeterRole.None),
            PlaceKind.Device or PlaceKind.BranchFrom or PlaceKind.BranchTo => AtTerminal(meter, Map.TerminalOf(place), isReversed: false),
            PlaceKind.SwitchFrom or PlaceKind.SwitchTo => AtSwitch(meter, place.End),
            _ => CountCovered(meter) is > 0 and int count ? OfInjections(meter, count, isReversed: false) : new(MeterRole.Empty),
        };
    }

    private int CountCovered(int meter)
    {
        int count = 0;
        foreach (int terminal in Map.Terminals[Map.StationOf[NodeOfMeter[meter]]])
        {
            count += Injects(terminal) && Covers(Meters[meter].Place, terminal) ? 1 : 0;
        }

        return count;
    }

    private Placement AtSwitch(int meter, int end)
    {
        var local = new Placement(IsPower(Meters[meter].Type) ? MeterRole.Local : MeterRole.None);
        int child = Forest.ChildOf(end >> 1);
        if (child < 0 || !Forest.IsBridge(child))
        {
            return States.Closed[end >> 1] ? local : new(MeterRole.Open);
        }

        (Side below, Side above, bool looksUp) = (Forest.Below[child], Forest.Above(child), Forest.Link[child] == end);
        return below.Count == 0 || above.Count == 0 ? new(MeterRole.Open)
            : isOfLoop[end >> 1] ? local
            : HasCoupler(child) ? new(MeterRole.Coupler, end)
            : below is { Count: 1, Ends: 1 } ? AtTerminal(meter, below.Only, looksUp)
            : above is { Count: 1, Ends: 1 } ? AtTerminal(meter, above.Only, !looksUp)
            : below.HasInjectionsAlone ? OfInjections(meter, below.Injections, !looksUp)
            : above.HasInjectionsAlone ? OfInjections(meter, above.Injections, looksUp)
            : below.Count == 1 ? AtTerminal(meter, below.Only, looksUp)
            : above.Count == 1 ? AtTerminal(meter, above.Only, !looksUp)
            : local;
    }

    private Placement AtTerminal(int meter, int terminal, bool isReversed) =>
        terminal < Map.EndCount ? new(MeterRole.End, terminal, isReversed)
        : !States.InService[terminal - Map.EndCount] ? new(MeterRole.Open)
        : !Map.IsShunt(terminal) ? OfInjections(meter, 1, !isReversed)
        : !SectionOf(NodeOfMeter[meter]).IsBus ? new(MeterRole.Open)
        : new(IsPower(Meters[meter].Type) ? MeterRole.Shunt : MeterRole.None, terminal, isReversed);

    private Placement OfInjections(int meter, int count, bool isReversed) =>
        count == 0 || !SectionOf(NodeOfMeter[meter]).IsBus ? new(MeterRole.Open)
        : count == SectionOf(NodeOfMeter[meter]).Injections ? new(MeterRole.Bus, 0, isReversed)
        : new(IsPower(Meters[meter].Type) ? MeterRole.Part : MeterRole.None, 0, isReversed);
}
