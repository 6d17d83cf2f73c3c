using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace GridKernel.IO;

/// <summary>What a CGMES model, a RAW file with substations, or a JSON network holds beyond its buses and branches.</summary>
/// <remarks>
/// CGMES ids are kept bare, and are found with or without a leading <c>_</c>, <c>#</c> or <c>urn:uuid:</c>.
/// A RAW node is <c>SUBSTATION:NODE</c>, and a bus that is in no substation is a node named by its number.
/// </remarks>
public sealed class NodeBreakerModel
{
    // A scan that names the buses of a RAW file's table is read with the network alone, whose substations may have split some.
    private static readonly ConditionalWeakTable<Network, NodeBreakerModel> ByNetwork = [];

    private readonly Lazy<ILookup<string, MeterPlace>> terminalsByName;
    private readonly Lazy<ILookup<string, int>> tapChangersByName;
    private readonly Lazy<ILookup<int, int>> switchesByBranch;

    internal NodeBreakerModel(BusTopology topology)
    {
        (Topology, FirstNodeOfBus) = (topology, new int[topology.Network.Buses.Length]);
        Array.Fill(FirstNodeOfBus, -1);
        for (int node = Network.Nodes.Length - 1; node >= 0; node--)
        {
            FirstNodeOfBus[topology.BusOfNode(node)] = node;
        }

        switchesByBranch = new(() => Enumerable.Range(0, Network.Switches.Length).ToLookup(topology.BranchOfSwitch));
        tapChangersByName = new(() => Network.TapChangers.Index().Where(entry => entry.Item.Name.Length > 0)
            .ToLookup(entry => entry.Item.Name, entry => entry.Index));
        terminalsByName = new(() => Network.Devices.Select((device, i) => (device.Name, Place: new MeterPlace(PlaceKind.Device, i)))
            .Concat(Network.Branches.Select((branch, i) => (branch.Name, new MeterPlace(PlaceKind.BranchFrom, i))))
            .Concat(Network.Switches.Select((item, i) => (item.Name, new MeterPlace(PlaceKind.SwitchFrom, i))))
            .SelectMany(item => OwnTerminals(item.Item2), (item, place) => (item.Name, Place: place))
            .Concat(AliasNames.SelectMany(item => EquipmentAliases[item.Id], (item, place) => (item.Name, Place: place)))
            .Where(item => item.Name.Length > 0)
            .ToLookup(item => item.Name, item => item.Place));
    }

    /// <summary>The nodes, switches and equipment.</summary>
    public NodeBreakerNetwork Network => Topology.Source;

    /// <summary>
    /// The buses at the file's switch states. Its indexes of buses and branches hold for <see cref="NetworkFile.Network"/>.
    /// </summary>
    public BusTopology Topology { get; }

    /// <summary>Every node that the file names: the network's own but for star points, and then CGMES's topological nodes.</summary>
    public ImmutableArray<NamedNode> NamedNodes { get; internal init; } = [];

    /// <summary>The file's analog meters.</summary>
    public ImmutableArray<NodeMeter> Meters { get; internal set; } = [];

    /// <summary>By meter, its id.</summary>
    public ImmutableArray<string> MeterIds { get; internal set; } = [];

    /// <summary>By meter, its reading in the unit and with the sign of its type; NaN if the file has no valid one.</summary>
    public ImmutableArray<double> Readings { get; internal set; } = [];

    /// <summary>The file's meters of switch states and tap positions. Their readings are not applied to the network.</summary>
    public ImmutableArray<PositionReading> Positions { get; internal set; } = [];

    /// <summary>The solved state that the file stores. Whatever it does not give is NaN.</summary>
    public StateVariables StoredState { get; internal init; } = new([], []);

    /// <summary>Whether the file is a CGMES model, for which <see cref="WriteStateVariables"/> can write a state.</summary>
    public bool IsCgmes => Origin is not null;

    internal CgmesOrigin? Origin { get; init; }

    /// <summary>By bus of <see cref="Topology"/>; -1 for one that holds no node.</summary>
    internal int[] FirstNodeOfBus { get; }

    /// <summary>The names of those <see cref="EquipmentAliases"/> that no element of the network has.</summary>
    internal ImmutableArray<(string Name, string Id)> AliasNames { get; init; } = [];

    /// <summary>The ids of nodes that the network does not have itself.</summary>
    internal Dictionary<string, MeterPlace> NodeAliases { get; init; } = [];

    /// <summary>The ids of terminals that have no flow of their own, such as those of busbars.</summary>
    internal Dictionary<string, MeterPlace> TerminalAliases { get; init; } = [];

    /// <summary>By id, the terminals of equipment that is not one element of the network, such as a three-winding transformer.</summary>
    internal Dictionary<string, ImmutableArray<MeterPlace>> EquipmentAliases { get; init; } = [];

    /// <summary>
    /// A node as <see cref="PlaceKind.Node"/>, or a topological node as <see cref="PlaceKind.BusOfNode"/>; null if there is none.
    /// </summary>
    /// <param name="id">Its id.</param>
    public MeterPlace? FindNode(string id) =>
        NodeAliases.TryGetValue(id = Bare(id), out MeterPlace place) ? place
        : Network.IndexOfNode(id) is >= 0 and int node ? new MeterPlace(PlaceKind.Node, node) : null;

    /// <summary>A terminal; null if there is none. That of a busbar is given as its node.</summary>
    /// <param name="id">Its id.</param>
    public MeterPlace? FindTerminal(string id) =>
        TerminalAliases.TryGetValue(id = Bare(id), out MeterPlace place) ? place : Network.FindTerminal(id);

    /// <summary>
    /// The terminals of the equipment with this id or else of all with this name, which may be several; empty if there is none.
    /// </summary>
    /// <param name="idOrName">An id or a name. Star points have no terminals.</param>
    public ImmutableArray<MeterPlace> FindEquipment(string idOrName) =>
        EquipmentAliases.TryGetValue(Bare(idOrName), out ImmutableArray<MeterPlace> places) ? places
        : Network.FindEquipment(Bare(idOrName)) is { } place ? [.. OwnTerminals(place)] : [.. terminalsByName.Value[idOrName]];

    /// <summary>
    /// The indexes in <see cref="NodeBreakerNetwork.TapChangers"/> that an id or a name can mean; empty if there is none.
    /// </summary>
    /// <param name="idOrName">That of a tap changer, or of a transformer.</param>
    public ImmutableArray<int> FindTapChangers(string idOrName) =>
        Network.IndexOfTapChanger(Bare(idOrName)) is >= 0 and int index ? [index]
        : FindEquipment(idOrName) is { IsEmpty: false } places ? [.. places.SelectMany(TapChangersAt).Distinct()]
        : [.. tapChangersByName.Value[idOrName]];

    /// <summary>
    /// Writes a state as a CGMES SV profile, in the model's version. Unless its buses are those of the model's own TP profile, also writes
    /// the TP profile that it refers to. Each replaces its file in one step, and supersedes the model's own.
    /// </summary>
    /// <param name="path">The SV file. Its folder is made if need be.</param>
    /// <param name="topologyPath">The TP file.</param>
    /// <param name="state">The state. What is NaN in it is not written.</param>
    /// <returns>Whether the TP file was written.</returns>
    /// <exception cref="InvalidOperationException">The file is not a CGMES model.</exception>
    /// <exception cref="ArgumentException">A list of the state does not have the network's length.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public bool WriteStateVariables(string path, string topologyPath, StateVariables state)
    {
        ArgumentNullException.ThrowIfNull(state);
        (int nodes, int branches) = (Network.Nodes.Length, Network.Branches.Length);
        (int Given, int Needed)[] optional =
        [
            (state.DevicePowers.Length, Network.Devices.Length), (state.FromFlows.Length, branches), (state.ToFlows.Length, branches),
            (state.BranchStates.Length, branches), (state.Closed.Length, Network.Switches.Length),
            (state.TapPositions.Length, Network.TapChangers.Length),
        ];
        return Origin is null ? throw new InvalidOperationException("Only a CGMES model has the ids that an SV profile refers to.")
            : state.Magnitudes.Length != nodes || state.Angles.Length != nodes
            || optional.Any(list => list.Given != 0 && list.Given != list.Needed)
                ? throw new ArgumentException("A list of the state does not have the network's length.", nameof(state))
                : CgmesWriter.Write(path, topologyPath, this, Origin, state);
    }

    /// <summary>
    /// A bus of <see cref="Topology"/> by its number, or a branch's end at it. Null where that only closes a branch on one bus.
    /// </summary>
    internal MeterPlace? PlaceOf(int bus, int branch)
    {
        bool isFrom = branch >= 0 && Topology.Network.Branches[branch].FromBus == bus;
        return branch < 0 ? FirstNodeOfBus[Topology.Network.IndexOf(bus)] is >= 0 and int node ? new(PlaceKind.BusOfNode, node) : null
            : branch < Network.Branches.Length ? new(isFrom ? PlaceKind.BranchFrom : PlaceKind.BranchTo, branch)
            : switchesByBranch.Value[branch].FirstOrDefault(-1) is >= 0 and int index
                ? new(isFrom ? PlaceKind.SwitchFrom : PlaceKind.SwitchTo, index)
            : null;
    }

    /// <summary>A copy of the network with other flags, such as trusted switches, counts as the model's own.</summary>
    internal static void CheckSame(NodeBreakerNetwork network, NodeBreakerEstimator estimator)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        NodeBreakerNetwork other = estimator.Network;
        if ((other.Nodes.Length, other.Switches.Length, other.Branches.Length, other.Devices.Length)
            != (network.Nodes.Length, network.Switches.Length, network.Branches.Length, network.Devices.Length))
        {
            throw new ArgumentException("The estimator is that of another network.", nameof(estimator));
        }
    }

    internal IEnumerable<int> TapChangersAt(MeterPlace place) => place.Kind is PlaceKind.BranchFrom or PlaceKind.BranchTo
        ? Network.Branches[place.Index].TapChangers.Select(changer => Network.IndexOfTapChanger(changer.Id))
        : [];

    /// <summary>An id without the prefixes that RDF puts before it.</summary>
    internal static ReadOnlySpan<char> Bare(ReadOnlySpan<char> id)
    {
        id = id.TrimStart('#');
        return (id.StartsWith("urn:uuid:", StringComparison.Ordinal) ? id["urn:uuid:".Length..] : id).TrimStart('_');
    }

    private static string Bare(string id) => Bare((id ?? throw new ArgumentNullException(nameof(id))).AsSpan()).ToString();

    private MeterPlace[] OwnTerminals(MeterPlace first) => first.Kind switch
    {
        PlaceKind.BranchFrom when !IsStarPoint(Network.NodeOf(first with { Kind = PlaceKind.BranchTo })) =>
            [first, first with { Kind = PlaceKind.BranchTo }],
        PlaceKind.SwitchFrom => [first, first with { Kind = PlaceKind.SwitchTo }],
        _ => [first],
    };

    // A star point has the id of its transformer.
    private bool IsStarPoint(int node) => EquipmentAliases.ContainsKey(Network.Nodes[node].Id);

    /// <summary>The model of the RAW file that this very network was read from, if that has split a bus; else null.</summary>
    internal static NodeBreakerModel? Of(Network network) => ByNetwork.TryGetValue(network, out NodeBreakerModel? model) ? model : null;

    internal void Register(Network network) => ByNetwork.AddOrUpdate(network, this);
}

/// <summary>A node as a file names it.</summary>
/// <param name="Id">Its id.</param>
/// <param name="Name">Its name. It may be empty.</param>
/// <param name="Node">The index in <see cref="NodeBreakerNetwork.Nodes"/> of the node that it is, or of the first that it holds.</param>
public readonly record struct NamedNode(string Id, string Name, int Node);

/// <summary>A meter of the position of a switch or of a tap changer, and its reading.</summary>
/// <param name="Id">The meter's id.</param>
/// <param name="Kind">What it is on.</param>
/// <param name="Index">The index of the switch or of the tap changer.</param>
/// <param name="Value">1 for closed and 0 for open, or the tap position; null if the file has no valid reading.</param>
public readonly record struct PositionReading(string Id, PositionKind Kind, int Index, int? Value);

/// <summary>What a <see cref="PositionReading"/> is of.</summary>
public enum PositionKind
{
    /// <summary>One of <see cref="NodeBreakerNetwork.Switches"/>.</summary>
    Switch,

    /// <summary>One of <see cref="NodeBreakerNetwork.TapChangers"/>.</summary>
    TapChanger,
}
