using System.Collections.Immutable;
using static System.FormattableString;
using static GridKernel.IO.PlaceLocator;

namespace GridKernel.IO;

/// <summary>
/// Finds the place in a node-breaker network that a row names, and gives it as a bus and a branch: those of <paramref name="places"/>,
/// or without it those of the file's own buses, which cannot stand for every place.
/// </summary>
internal sealed class NodeLocator(ScanTable table, MeterLocator buses, NodeBreakerModel model, PlaceNetwork? places)
{
    private const int MostChoices = 6;

    private static readonly ScanColumn[] Columns =
    [
        ScanColumn.Bus, ScanColumn.Node, ScanColumn.Terminal, ScanColumn.Equipment, ScanColumn.Branch, ScanColumn.ToBus,
        ScanColumn.Circuit,
    ];

    private readonly NodeBreakerNetwork network = model.Network;
    private readonly BusTopology topology = model.Topology;

    // A series names the same places in every scan.
    private readonly Dictionary<string, (int Bus, int Branch)> known = [];
    private char[] key = new char[256];
    private NodeSets? stations;

    public PlaceNetwork? Places => places;

    public bool TryLocate(MeterType type, out int bus, out int branch)
    {
        ReadOnlySpan<char> row = Key(type);
        var lookup = known.GetAlternateLookup<ReadOnlySpan<char>>();
        bool isFound = lookup.TryGetValue(row, out (int Bus, int Branch) place) || (TryFind(type, out place) && lookup.TryAdd(row, place));
        (bus, branch) = place;
        return isFound;
    }

    private static bool IsVoltage(MeterType type) => type is MeterType.VoltageMagnitude or MeterType.VoltageAngle;

    /// <summary>A spreadsheet turns id 12 into 12.0 or 12,0, and a name that was pasted may have no-break spaces.</summary>
    private static string Plain(ReadOnlySpan<char> id) =>
        (id is [.. var digits, '.' or ',', '0'] && !digits.ContainsAnyExceptInRange('0', '9') ? digits : id).ToString()
            .Replace('\u00a0', ' ');

    private static MeterPlace FromEnd(MeterPlace place) =>
        place.Kind is PlaceKind.BranchTo or PlaceKind.SwitchTo ? place with { Kind = place.Kind - 1 } : place;

    private static string Ids(IEnumerable<string> ids) =>
        string.Join(", ", ids.Take(MostChoices + 1).Select((id, i) => i < MostChoices ? DiagnosticLog.Quote(id) : "..."));

    private ReadOnlySpan<char> Key(MeterType type)
    {
        int length = 1;
        key[0] = (char)type;
        foreach (ScanColumn column in Columns)
        {
            ReadOnlySpan<char> cell = table[column];
            Array.Resize(ref key, Math.Max(key.Length, length + cell.Length + 1));
            key[length++] = (char)cell.Length;
            cell.CopyTo(key.AsSpan(length));
            length += cell.Length;
        }

        return key.AsSpan(0, length);
    }

    private bool TryFind(MeterType type, out (int Bus, int Branch) found)
    {
        found = (0, -1);
        ScanColumn column = Cell(table, ScanColumn.Terminal).IsEmpty ? ScanColumn.Equipment : ScanColumn.Terminal;
        if (!TryReadNode(out MeterPlace? node, out int? bus))
        {
            return false;
        }

        if (!Cell(table, column).IsEmpty)
        {
            return TryFindNamed(type, column, node, out found);
        }

        if (bus is null)
        {
            return table.Reject(ScanColumn.Bus, "the row needs a bus, a node, a terminal or equipment");
        }

        bus = PartAtBranch(bus.Value);
        if (!buses.TryLocateAt(bus.Value, out int branch))
        {
            return false;
        }

        found = (bus.Value, branch);
        return (branch < 0 ? node : model.PlaceOf(bus.Value, branch)) is { } place
            ? TryEncode(type, place, ScanColumn.Type, out found)
            : type >= 0 || (places is null && type != MeterVocabulary.TapPosition)
                || table.Reject(ScanColumn.Type, "no equipment stands here: the place only joins a branch's two ends to one bus");
    }

    /// <summary>A RAW bus that switches split has one number in the file, which stands for the part that the row's branch is at.</summary>
    private int PartAtBranch(int bus)
    {
        Network parts = topology.Network;
        if (!Numbers.TryParse(table[ScanColumn.Branch], out double position) || !(position >= 1 && position <= parts.Branches.Length))
        {
            return bus;
        }

        bool IsPart(int end) => model.FirstNodeOfBus[parts.IndexOf(end)] is >= 0 and int node && network.Nodes[node].BusNumber == bus;
        Branch branch = parts.Branches[(int)position - 1];
        return branch.FromBus == bus || branch.ToBus == bus ? bus
            : IsPart(branch.FromBus) ? branch.FromBus
            : IsPart(branch.ToBus) ? branch.ToBus
            : bus;
    }

    /// <summary>The row's node, or else its bus as a place; and the number of the bus. Each is null where there is none.</summary>
    private bool TryReadNode(out MeterPlace? node, out int? bus)
    {
        ReadOnlySpan<char> id = Cell(table, ScanColumn.Node);
        node = id.IsEmpty ? null : model.FindNode(id.ToString()) ?? model.FindNode(Plain(id));
        bus = node is { } found ? topology.Network.Buses[topology.BusOfNode(found.Index)].Number : null;

        // For a file that numbers its buses, node is also another word for bus.
        bool isBus = node is null && !id.IsEmpty && network.Nodes[0].BusNumber is not null && !id.Contains(':')
            && table.Header[ScanColumn.Bus] == table.Header[ScanColumn.Node];
        if (node is null && !id.IsEmpty && !isBus)
        {
            return table.Reject(ScanColumn.Node, $"no node of the network has the id {table.Quote(ScanColumn.Node)}");
        }

        if (!isBus && BusCell(table).IsEmpty)
        {
            return true;
        }

        if (!buses.TryReadBus(out int number))
        {
            return false;
        }

        if (topology.Network.IndexOf(number) < 0 || (bus ??= number) != number)
        {
            return table.Reject(ScanColumn.Bus, node is null
                ? Invariant($"bus {number} is not in the network")
                : Invariant($"node {table.Quote(ScanColumn.Node)} is part of bus {bus}, not of {number}"));
        }

        node ??= model.PlaceOf(number, -1);
        return true;
    }

    private bool TryFindNamed(MeterType type, ScanColumn column, MeterPlace? node, out (int Bus, int Branch) found)
    {
        found = (0, -1);
        (string id, bool isTerminal) = (table[column].ToString(), column == ScanColumn.Terminal);
        id = isTerminal || !model.FindEquipment(id).IsEmpty || !model.FindTapChangers(id).IsEmpty ? id : Plain(id);
        ImmutableArray<MeterPlace> all = !isTerminal ? model.FindEquipment(id) : model.FindTerminal(id) is { } terminal ? [terminal] : [];
        if (type == MeterVocabulary.TapPosition && !isTerminal && (all.IsEmpty || node is null)
            && model.FindTapChangers(id) is [_, ..] changers)
        {
            return TryEncodeTap(changers, column, out found);
        }

        MeterPlace[] ends = node is { } at ? Nearest(all, at) : [.. all];
        ends = type < 0 && ends.Length > 1 ? [.. ends.Select(FromEnd).Distinct()] : ends;
        if (ends is [MeterPlace place])
        {
            return place.Kind != PlaceKind.Node || IsVoltage(type)
                ? TryEncode(type, place, column, out found)
                : table.Reject(column, $"{table.Quote(column)} carries no flow of its own, and takes only voltages");
        }

        return table.Reject(column, (all.Length, ends.Length) switch
        {
            (0, _) when isTerminal => $"no terminal of the network has the id {table.Quote(column)}",
            (0, _) => $"no equipment of the network has the id or name {table.Quote(column)}",
            (_, 0) => $"{table.Quote(column)} is not at the row's node or bus, but at node {Ids(all.Select(NodeId))}",
            _ => Invariant($"{table.Quote(column)} can mean {ends.Length} terminals, so a node, a terminal or an id must tell which; ")
                + $"they are at the nodes {Ids(ends.Select(NodeId))}",
        });
    }

    /// <summary>
    /// Those at the very node; or else in its bus; or else wherever switches could join to it, as a feeder that is switched off.
    /// </summary>
    private MeterPlace[] Nearest(ImmutableArray<MeterPlace> ends, MeterPlace at)
    {
        if (stations is null)
        {
            stations = new NodeSets(network.Nodes.Length);
            for (int i = 0; i < network.Switches.Length; i++)
            {
                stations.Join(network.NodeOf(new(PlaceKind.SwitchFrom, i)), network.NodeOf(new(PlaceKind.SwitchTo, i)));
            }
        }

        int Distance(int node) => at.Kind == PlaceKind.Node && node == at.Index ? 0
            : topology.BusOfNode(node) == topology.BusOfNode(at.Index) ? 1
            : stations.Find(node) == stations.Find(at.Index) ? 2 : -1;
        return [.. ends.GroupBy(end => Distance(network.NodeOf(end))).Where(group => group.Key >= 0).MinBy(group => group.Key)
            ?? Enumerable.Empty<MeterPlace>()];
    }

    private string NodeId(MeterPlace place) => network.Nodes[network.NodeOf(place)].Id;

    private bool TryEncode(MeterType type, MeterPlace place, ScanColumn column, out (int Bus, int Branch) found)
    {
        found = (0, -1);
        if (type == MeterVocabulary.TapPosition)
        {
            return TryEncodeTap([.. model.TapChangersAt(place)], column, out found);
        }

        if (type is MeterVocabulary.Ratio or MeterVocabulary.Shift && place.Kind is not (PlaceKind.BranchFrom or PlaceKind.BranchTo))
        {
            return table.Reject(column, $"a {MeterVocabulary.NameOf(type)} row needs a transformer");
        }

        if (places is null)
        {
            return TryEncodeOnBuses(type, place, column, out found);
        }

        if (type != MeterVocabulary.Shunt)
        {
            // A switch has one state, so two rows that differ must meet at one end.
            found = places.Encode(type == MeterVocabulary.Status && place.Kind == PlaceKind.SwitchTo ? FromEnd(place) : place);
            return true;
        }

        int bus = topology.BusOfNode(network.NodeOf(place));
        IEnumerable<int> devices = place.Kind switch
        {
            PlaceKind.Device => [place.Index],
            PlaceKind.Node or PlaceKind.BusOfNode => Enumerable.Range(0, network.Devices.Length).Where(i => topology.BusOfDevice(i) == bus),
            _ => [],
        };
        int[] shunts = [.. devices.Where(i => network.Devices[i].Kind == DeviceKind.Shunt)];
        found = shunts is [int device] ? (places.Encode(new(PlaceKind.Device, device)).Bus, -1) : found;
        return shunts.Length == 1 || table.Reject(column, shunts.Length == 0
            ? "a shunt row needs a shunt, and there is none here"
            : $"equipment must tell which shunt is meant: {Ids(shunts.Select(i => network.Devices[i].Id))}");
    }

    private bool TryEncodeTap(ImmutableArray<int> changers, ScanColumn column, out (int Bus, int Branch) found)
    {
        found = changers is [int index] && places is not null ? places.EncodeTapChanger(index) : (0, -1);
        return found.Branch >= 0 || (changers.Length == 1 ? RefuseOnBuses(column) : table.Reject(column, changers.IsEmpty
            ? "there is no tap changer with a table of steps here: give a ratio or a shift row"
            : $"equipment must tell which tap changer is meant: {Ids(changers.Select(i => network.TapChangers[i].Id))}"));
    }

    private bool TryEncodeOnBuses(MeterType type, MeterPlace place, ScanColumn column, out (int Bus, int Branch) found)
    {
        int branch = place.Kind switch
        {
            PlaceKind.BranchFrom or PlaceKind.BranchTo => place.Index,
            PlaceKind.SwitchFrom or PlaceKind.SwitchTo => topology.BranchOfSwitch(place.Index),
            _ => -1,
        };
        int node = network.NodeOf(place), bus = topology.BusOfNode(node);
        found = (place.Kind == PlaceKind.BranchTo ? topology.Network.Branches[branch].ToBus : topology.Network.Buses[bus].Number, branch);
        return branch >= 0 || IsVoltage(type) || place.Kind == PlaceKind.BusOfNode || (place.Kind == PlaceKind.Node && HoldsAllInjections())
            || RefuseOnBuses(column);

        bool HoldsAllInjections() => Enumerable.Range(0, network.Devices.Length).All(i => topology.BusOfDevice(i) != bus
            || network.Devices[i] is { Kind: DeviceKind.Shunt } or { InService: false }
            || network.NodeOf(new(PlaceKind.Device, i)) == node);
    }

    private bool RefuseOnBuses(ScanColumn column) => table.Reject(column,
        "the network is taken here as its buses and branches, which have no switches, tap changers or single devices: "
        + "only estimate, and track without --monitor, take rows on those");
}
