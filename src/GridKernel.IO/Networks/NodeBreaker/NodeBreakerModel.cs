using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>What a CGMES model, or a RAW file with substations, holds beyond its buses and branches.</summary>
/// <remarks>
/// CGMES ids are kept bare, and are found with or without a leading <c>_</c>, <c>#</c> or <c>urn:uuid:</c>.
/// A RAW node is <c>SUBSTATION:NODE</c>, and a bus that is in no substation is a node named by its number.
/// </remarks>
public sealed class NodeBreakerModel
{
    private readonly Lazy<ILookup<string, MeterPlace>> terminalsByName;

    internal NodeBreakerModel(BusTopology topology)
    {
        Topology = topology;
        terminalsByName = new(() => Network.Devices.Select((device, i) => (device.Name, Place: new MeterPlace(PlaceKind.Device, i)))
            .Concat(Network.Branches.Select((branch, i) => (branch.Name, new MeterPlace(PlaceKind.BranchFrom, i))))
            .Concat(Network.Switches.Select((item, i) => (item.Name, new MeterPlace(PlaceKind.SwitchFrom, i))))
            .Where(item => item.Name.Length > 0)
            .SelectMany(item => OwnTerminals(item.Item2), (item, place) => (item.Name, Place: place))
            .ToLookup(item => item.Name, item => item.Place));
    }

    /// <summary>The nodes, switches and equipment.</summary>
    public NodeBreakerNetwork Network => Topology.Source;

    /// <summary>The buses at the file's switch states. Its indexes of buses and branches hold for <see cref="NetworkFile.Network"/>.</summary>
    public BusTopology Topology { get; }

    /// <summary>Every node that the file names: the network's own but for star points, and then CGMES's topological nodes.</summary>
    public ImmutableArray<NamedNode> NamedNodes { get; internal init; } = [];

    /// <summary>The file's analog meters.</summary>
    public ImmutableArray<NodeMeter> Meters { get; internal init; } = [];

    /// <summary>By meter, its id.</summary>
    public ImmutableArray<string> MeterIds { get; internal init; } = [];

    /// <summary>By meter, its reading in the unit and with the sign of its type; NaN if the file has no valid one.</summary>
    public ImmutableArray<double> Readings { get; internal init; } = [];

    /// <summary>The file's meters of switch states and tap positions. Their readings are not applied to the network.</summary>
    public ImmutableArray<PositionReading> Positions { get; internal init; } = [];

    /// <summary>The solved state that the file stores. Whatever it does not give is NaN.</summary>
    public StateVariables StoredState { get; internal init; } = new([], []);

    /// <summary>The ids of nodes that the network does not have itself.</summary>
    internal Dictionary<string, MeterPlace> NodeAliases { get; init; } = [];

    /// <summary>The ids of terminals that have no flow of their own, such as those of busbars.</summary>
    internal Dictionary<string, MeterPlace> TerminalAliases { get; init; } = [];

    /// <summary>By id, the terminals of equipment that is not one element of the network, such as a three-winding transformer.</summary>
    internal Dictionary<string, ImmutableArray<MeterPlace>> EquipmentAliases { get; init; } = [];

    /// <summary>A node as <see cref="PlaceKind.Node"/>, or a topological node as <see cref="PlaceKind.BusOfNode"/>; null if there is none.</summary>
    /// <param name="id">Its id.</param>
    public MeterPlace? FindNode(string id) =>
        NodeAliases.TryGetValue(id = Bare(id), out MeterPlace place) ? place
        : Network.IndexOfNode(id) is >= 0 and int node ? new MeterPlace(PlaceKind.Node, node) : null;

    /// <summary>A terminal; null if there is none. That of a busbar is given as its node.</summary>
    /// <param name="id">Its id.</param>
    public MeterPlace? FindTerminal(string id) =>
        TerminalAliases.TryGetValue(id = Bare(id), out MeterPlace place) ? place : Network.FindTerminal(id);

    /// <summary>The terminals of the equipment with this id or else of all with this name, which may be several; empty if there is none.</summary>
    /// <param name="idOrName">An id or a name. Star points have no terminals.</param>
    public ImmutableArray<MeterPlace> FindEquipment(string idOrName) =>
        EquipmentAliases.TryGetValue(Bare(idOrName), out ImmutableArray<MeterPlace> places) ? places
        : Network.FindEquipment(Bare(idOrName)) is { } place ? [.. OwnTerminals(place)] : [.. terminalsByName.Value[idOrName]];

    /// <summary>The index in <see cref="NodeBreakerNetwork.TapChangers"/> of the one with this id, or -1 if there is none.</summary>
    /// <param name="id">Its id.</param>
    public int IndexOfTapChanger(string id) => Network.IndexOfTapChanger(Bare(id));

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
