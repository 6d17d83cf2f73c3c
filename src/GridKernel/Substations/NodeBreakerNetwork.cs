using System.Collections.Immutable;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// An immutable, validated network of nodes, switches and equipment, as an EMS holds it. Indexes and spans follow the order of its lists.
/// </summary>
public sealed class NodeBreakerNetwork
{
    private readonly Dictionary<string, int> substationOfId = [], nodeOfId, tapChangerOfId = [];
    private readonly Dictionary<string, MeterPlace> equipmentOfId, terminalOfId = [];

    /// <summary>Creates a network.</summary>
    /// <param name="baseMva">The power base of all per-unit values, in MVA.</param>
    /// <param name="nodes">The nodes.</param>
    /// <param name="switches">The switches. With none, each node is a bus.</param>
    /// <param name="branches">The lines and transformers.</param>
    /// <param name="devices">All the loads, generators, shunts, converters and compensators. A node with none injects nothing.</param>
    /// <param name="substations">The substations that nodes name, if any do.</param>
    /// <exception cref="ArgumentException">An element is invalid. The message names it.</exception>
    public NodeBreakerNetwork(
        double baseMva,
        IEnumerable<Node> nodes,
        IEnumerable<SwitchingDevice> switches,
        IEnumerable<NodeBranch> branches,
        IEnumerable<Device> devices,
        IEnumerable<Substation>? substations = null)
    {
        ArgumentNullException.ThrowIfNull(nodes);
        ArgumentNullException.ThrowIfNull(switches);
        ArgumentNullException.ThrowIfNull(branches);
        ArgumentNullException.ThrowIfNull(devices);
        BaseMva = double.IsFinite(baseMva) && baseMva > 0
            ? baseMva
            : throw new ArgumentException(Invariant($"The MVA base must be positive, not {baseMva}."), nameof(baseMva));
        (Nodes, Switches, Branches, Devices, Substations) =
            ([.. nodes], [.. switches], [.. branches], [.. devices], [.. substations ?? []]);
        if (Nodes.IsEmpty)
        {
            throw new ArgumentException("A network needs at least one node.", nameof(nodes));
        }

        (SwitchEnds, BranchEnds, DeviceNode) = (new int[2 * Switches.Length], new int[2 * Branches.Length], new int[Devices.Length]);
        FirstTapChanger = new int[Branches.Length + 1];
        (nodeOfId, equipmentOfId) = (new(Nodes.Length), new(Switches.Length + Branches.Length + Devices.Length));

        // Few networks name only some of their terminals.
        bool namesTerminals = Branches is [{ FromTerminal: not null }, ..];
        terminalOfId.EnsureCapacity(namesTerminals ? SwitchEnds.Length + BranchEnds.Length + Devices.Length : 0);
        Check(Substations, "Substation", nameof(substations), substation => substation.Id, Fault);
        Check(Nodes, "Node", nameof(nodes), node => node.Id, Fault);
        Check(Switches, "Switch", nameof(switches), item => item.Id, Fault);
        Check(Branches, "Branch", nameof(branches), branch => branch.Id, Fault);
        Check(Devices, "Device", nameof(devices), device => device.Id, Fault);
        TapChangers = [.. Branches.SelectMany(branch => branch.TapChangers)];
        TapChangerBranch = [.. Branches.SelectMany((branch, index) => branch.TapChangers.Select(_ => index))];
        HighestBusNumber = Math.Max(0, Nodes.Max(node => node.BusNumber) ?? 0);
        HashSet<int> taken = [];
        OwnsBusNumber = [.. Nodes.Select(node => node.BusNumber is int number && taken.Add(number))];
    }

    /// <summary>The power base of all per-unit values, in MVA.</summary>
    public double BaseMva { get; }

    /// <summary>The substations.</summary>
    public ImmutableArray<Substation> Substations { get; }

    /// <summary>The nodes.</summary>
    public ImmutableArray<Node> Nodes { get; }

    /// <summary>The switches.</summary>
    public ImmutableArray<SwitchingDevice> Switches { get; }

    /// <summary>The lines and transformers.</summary>
    public ImmutableArray<NodeBranch> Branches { get; }

    /// <summary>The equipment with one terminal.</summary>
    public ImmutableArray<Device> Devices { get; }

    /// <summary>The tap changers of all branches, branch by branch.</summary>
    public ImmutableArray<TapChanger> TapChangers { get; }

    /// <summary>The nodes of switch i are at 2i and 2i + 1.</summary>
    internal int[] SwitchEnds { get; }

    /// <summary>The nodes of branch i are at 2i and 2i + 1.</summary>
    internal int[] BranchEnds { get; }

    internal int[] DeviceNode { get; }

    /// <summary>By branch, where its tap changers start; one longer than the branches.</summary>
    internal int[] FirstTapChanger { get; }

    internal int[] TapChangerBranch { get; }

    /// <summary>The highest number that a node asks for, or 0.</summary>
    internal int HighestBusNumber { get; }

    /// <summary>By node, whether it is the first to ask for its bus number.</summary>
    internal bool[] OwnsBusNumber { get; }

    /// <summary>The index of the node with this id, or -1 if there is none.</summary>
    /// <param name="id">A <see cref="Node.Id"/>.</param>
    public int IndexOfNode(string id) => nodeOfId.GetValueOrDefault(id, -1);

    /// <summary>The index of the substation with this id, or -1 if there is none.</summary>
    /// <param name="id">A <see cref="Substation.Id"/>.</param>
    public int IndexOfSubstation(string id) => substationOfId.GetValueOrDefault(id, -1);

    /// <summary>The index in <see cref="TapChangers"/> of the one with this id, or -1 if there is none.</summary>
    /// <param name="id">A <see cref="TapChanger.Id"/>.</param>
    public int IndexOfTapChanger(string id) => tapChangerOfId.GetValueOrDefault(id, -1);

    /// <summary>The terminal of a device, or the from terminal of a branch or switch; null if none has this id.</summary>
    /// <param name="id">The id of the equipment.</param>
    public MeterPlace? FindEquipment(string id) => equipmentOfId.TryGetValue(id, out MeterPlace place) ? place : null;

    /// <summary>The terminal with this id; null if there is none.</summary>
    /// <param name="id">The id of the terminal.</param>
    public MeterPlace? FindTerminal(string id) => terminalOfId.TryGetValue(id, out MeterPlace place) ? place : null;

    /// <summary>The index of the node that a place is at.</summary>
    /// <param name="place">A node or a terminal.</param>
    /// <exception cref="ArgumentOutOfRangeException">The network has no such place.</exception>
    public int NodeOf(MeterPlace place) => place.Kind switch
    {
        _ when !Has(place) => throw new ArgumentOutOfRangeException(nameof(place), place, "The network has no such place."),
        PlaceKind.Device => DeviceNode[place.Index],
        PlaceKind.BranchFrom or PlaceKind.BranchTo => BranchEnds[place.End],
        PlaceKind.SwitchFrom or PlaceKind.SwitchTo => SwitchEnds[place.End],
        _ => place.Index,
    };

    /// <summary>The index of the branch that a tap changer belongs to.</summary>
    /// <param name="tapChanger">Its index in <see cref="TapChangers"/>.</param>
    /// <exception cref="ArgumentOutOfRangeException">The index is out of range.</exception>
    public int BranchOfTapChanger(int tapChanger) => TapChangerBranch[Guard.Index(tapChanger, TapChangers.Length)];

    internal bool Has(MeterPlace place) => (uint)place.Index < (uint)(place.Kind switch
    {
        PlaceKind.Node or PlaceKind.BusOfNode => Nodes.Length,
        PlaceKind.Device => Devices.Length,
        PlaceKind.BranchFrom or PlaceKind.BranchTo => Branches.Length,
        PlaceKind.SwitchFrom or PlaceKind.SwitchTo => Switches.Length,
        _ => 0,
    });

    private static void Check<T>(ImmutableArray<T> items, string noun, string parameter, Func<T, string?> id, Func<T, int, string?> fault)
        where T : class
    {
        for (int i = 0; i < items.Length; i++)
        {
            string? name = items[i] is null ? null : id(items[i]);
            if ((string.IsNullOrEmpty(name) ? "it is null, or has no id" : fault(items[i], i)) is { } cause)
            {
                throw new ArgumentException(Invariant($"{noun} '{name}' (index {i}): {cause}."), parameter);
            }
        }
    }

    private static string? Infinite(params ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
            {
                return "a value is not a finite number";
            }
        }

        return null;
    }

    private string? Fault(Substation substation, int index) => substation switch
    {
        { Name: null } => "its name is null",
        _ when !substationOfId.TryAdd(substation.Id, index) => "its id is used twice",
        _ => Infinite(substation.Latitude ?? 0, substation.Longitude ?? 0),
    };

    private string? Fault(Node node, int index) => node switch
    {
        { Name: null } => "its name is null",
        _ when !nodeOfId.TryAdd(node.Id, index) => "its id is used twice",
        { Substation: { } id } when !substationOfId.ContainsKey(id) => $"substation '{id}' is not in the network",

        // Buses that ask for no number are numbered above the highest.
        { BusNumber: > 1_000_000_000 } => "its bus number is above 1,000,000,000",
        _ => Infinite(node.BaseKilovolts, node.Magnitude, node.Angle),
    };

    private string? Fault(SwitchingDevice item, int index)
    {
        string? fault = Register(item.Id, item.Name, new(PlaceKind.SwitchFrom, index))
            ?? Connect(item.FromNode, item.FromTerminal, new(PlaceKind.SwitchFrom, index), out SwitchEnds[2 * index])
            ?? Connect(item.ToNode, item.ToTerminal, new(PlaceKind.SwitchTo, index), out SwitchEnds[(2 * index) + 1]);
        (double from, double to) = (Nodes[SwitchEnds[2 * index]].BaseKilovolts, Nodes[SwitchEnds[(2 * index) + 1]].BaseKilovolts);
        return fault ?? (from == to || from == 0 || to == 0 ? null : Invariant($"it joins base voltages of {from} and {to} kV"));
    }

    private string? Fault(NodeBranch branch, int index)
    {
        if (branch.Circuit is null || branch.TapChangers.IsDefault)
        {
            return "its circuit, or its list of tap changers, is null";
        }

        FirstTapChanger[index + 1] = FirstTapChanger[index] + branch.TapChangers.Length;
        return Register(branch.Id, branch.Name, new(PlaceKind.BranchFrom, index))
            ?? Connect(branch.FromNode, branch.FromTerminal, new(PlaceKind.BranchFrom, index), out BranchEnds[2 * index])
            ?? Connect(branch.ToNode, branch.ToTerminal, new(PlaceKind.BranchTo, index), out BranchEnds[(2 * index) + 1])
            ?? Infinite(branch.Resistance, branch.Reactance, branch.Charging, branch.Ratio, branch.Shift, branch.Rating)
            ?? Infinite(Complex.Abs(branch.FromShunt), Complex.Abs(branch.ToShunt))
            ?? (branch.Ratio <= 0 ? "its ratio is not positive" : Enum.IsDefined(branch.State) ? null : "its state is unknown")
            ?? branch.TapChangers.Select(changer => Fault(changer) is { } fault ? $"tap changer '{changer?.Id}': {fault}" : null)
                .FirstOrDefault(fault => fault is not null);
    }

    private string? Fault(TapChanger? changer) => changer switch
    {
        null or { Id: null or "" } or { Name: null } => "it, its id or its name is missing",
        _ when !tapChangerOfId.TryAdd(changer.Id, tapChangerOfId.Count) => "its id is used twice",
        { Steps.IsDefaultOrEmpty: true } => "it has no steps",
        _ when changer.Position < changer.LowestPosition || changer.Position > changer.HighestPosition =>
            Invariant($"position {changer.Position} is not from {changer.LowestPosition} to {changer.HighestPosition}"),
        _ => changer.Steps.Select(step => step.Ratio <= 0 ? "the ratio of a step is not positive" : Infinite(
                step.Ratio, step.Shift, step.ResistanceFactor, step.ReactanceFactor, step.ChargingFactor, step.FromShuntFactor,
                step.ToShuntFactor)).FirstOrDefault(fault => fault is not null),
    };

    private string? Fault(Device device, int index) => Register(device.Id, device.Name, new(PlaceKind.Device, index))
        ?? Connect(device.Node, device.Terminal, new(PlaceKind.Device, index), out DeviceNode[index])
        ?? Infinite(device.ActivePower, device.ReactivePower, device.VoltageSetpoint ?? 1, device.Conductance, device.Susceptance)
        ?? Infinite(device.ConstantCurrentPower.Magnitude, device.ConstantImpedancePower.Magnitude)
        ?? (device.InternalSource is { } source ? Infinite(source.Resistance, source.Reactance, source.Angle ?? 0) : null)
        ?? device switch
        {
            _ when !(device.MaxReactivePower - device.MinReactivePower >= 0) => "no reactive power is within its limits",
            _ when !Enum.IsDefined(device.Kind) => "its kind is unknown",
            { Kind: DeviceKind.Shunt } and not
            { ActivePower: 0, ReactivePower: 0, ConstantCurrentPower.Magnitude: 0, ConstantImpedancePower.Magnitude: 0 } =>
                "a shunt has an admittance, not a power",
            { Kind: not DeviceKind.Shunt } and not { Conductance: 0, Susceptance: 0 } => "only a shunt has an admittance",
            _ => null,
        };

    private string? Register(string id, string? name, MeterPlace place) =>
        name is null ? "its name is null" : equipmentOfId.TryAdd(id, place) ? null : "its id is used twice";

    private string? Connect(string? node, string? terminal, MeterPlace place, out int index)
    {
        index = 0;
        return node is null || !nodeOfId.TryGetValue(node, out index) ? $"node '{node}' is not in the network"
            : terminal is null || terminalOfId.TryAdd(terminal, place) ? null
            : $"the id of terminal '{terminal}' is used twice";
    }
}
