namespace GridKernel.Substations;

/// <summary>
/// What is attached to each node, and the stations: the sets of nodes that switches join, whether open or closed. No switching reaches
/// past its station. Terminals are numbered with the ends of branch i at 2i and 2i + 1, and the devices after them.
/// </summary>
internal sealed class StationMap
{
    public StationMap(NodeBreakerNetwork network)
    {
        (Network, int nodes, int[] ends) = (network, network.Nodes.Length, network.SwitchEnds);
        var sets = new DisjointSets(nodes);
        for (int end = 0; end < ends.Length; end += 2)
        {
            sets.Union(ends[end], ends[end + 1]);
        }

        StationOf = new int[nodes];
        Array.Fill(StationOf, -1);
        for (int node = 0; node < nodes; node++)
        {
            ref int station = ref StationOf[sets.Find(node)];
            StationOf[node] = station = station < 0 ? Count++ : station;
        }

        (NodeOfTerminal, EndCount) = ([.. network.BranchEnds, .. network.DeviceNode], network.BranchEnds.Length);
        (Nodes, SwitchEndsAt, TerminalsAt) = (new(Count, StationOf), new(nodes, ends), new(nodes, NodeOfTerminal));
        Terminals = new IndexLists(Count, Array.ConvertAll(NodeOfTerminal, node => StationOf[node]));
    }

    public NodeBreakerNetwork Network { get; }

    public int Count { get; }

    /// <summary>The terminals that are branch ends.</summary>
    public int EndCount { get; }

    /// <summary>By node.</summary>
    public int[] StationOf { get; }

    public int[] NodeOfTerminal { get; }

    /// <summary>By station.</summary>
    public IndexLists Nodes { get; }

    /// <summary>By station.</summary>
    public IndexLists Terminals { get; }

    /// <summary>By node, as indexes into <see cref="NodeBreakerNetwork.SwitchEnds"/>.</summary>
    public IndexLists SwitchEndsAt { get; }

    /// <summary>By node.</summary>
    public IndexLists TerminalsAt { get; }

    public int StationOfSwitch(int index) => StationOf[Network.SwitchEnds[2 * index]];

    public int StationOfTerminal(int terminal) => StationOf[NodeOfTerminal[terminal]];

    /// <summary>The terminal of a device or a branch end.</summary>
    public int TerminalOf(MeterPlace place) => place.Kind == PlaceKind.Device ? EndCount + place.Index : place.End;

    public bool IsShunt(int terminal) => terminal >= EndCount && Network.Devices[terminal - EndCount].Kind == DeviceKind.Shunt;

    /// <summary>Whether it is a device whose power only meters can tell.</summary>
    public bool IsInjection(int terminal) => terminal >= EndCount && !IsShunt(terminal);
}
