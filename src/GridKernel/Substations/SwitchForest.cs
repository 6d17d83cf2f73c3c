namespace GridKernel.Substations;

/// <summary>The terminals on one side of a switch.</summary>
/// <param name="Count">All of them, in service or not.</param>
/// <param name="Ends">The branch ends.</param>
/// <param name="Shunts">The shunts.</param>
/// <param name="Injections">The other devices that are in service.</param>
/// <param name="Only">The exclusive or of their numbers, which names a lone one.</param>
internal readonly record struct Side(int Count, int Ends, int Shunts, int Injections, int Only)
{
    public bool HasInjectionsAlone => Ends + Shunts == 0;

    public static Side operator +(Side a, Side b) =>
        new(a.Count + b.Count, a.Ends + b.Ends, a.Shunts + b.Shunts, a.Injections + b.Injections, a.Only ^ b.Only);

    public static Side operator -(Side a, Side b) =>
        new(a.Count - b.Count, a.Ends - b.Ends, a.Shunts - b.Shunts, a.Injections - b.Injections, a.Only ^ b.Only);
}

/// <summary>
/// A spanning forest of the closed switches, made anew station by station without allocating. A switch that is in no loop carries the
/// sum of the flows below it.
/// </summary>
internal sealed class SwitchForest(StationMap map, EquipmentStates states)
{
    private readonly int[] ends = map.Network.SwitchEnds;
    private readonly int[] order = new int[map.StationOf.Length], position = new int[map.StationOf.Length];
    private readonly int[] size = new int[map.StationOf.Length], stack = new int[map.StationOf.Length];

    // By node, the sum of a random label for each loop that enters its subtree, less the same for each that leaves.
    private readonly long[] loops = new long[map.StationOf.Length];

    /// <summary>By node, the first of those that closed switches join it to.</summary>
    public int[] Root { get; } = new int[map.StationOf.Length];

    /// <summary>By node, the first node of its bus in a <see cref="BusTopology"/>, which a retained switch bounds.</summary>
    public int[] Bus { get; } = new int[map.StationOf.Length];

    /// <summary>By node, its end of the switch to its parent; −1 for a root.</summary>
    public int[] Link { get; } = new int[map.StationOf.Length];

    /// <summary>By node, the terminals of its subtree.</summary>
    public Side[] Below { get; } = new Side[map.StationOf.Length];

    /// <summary>The nodes of a station, each before its children.</summary>
    public ReadOnlySpan<int> Order(int station) => order.AsSpan(map.Nodes.Start(station), map.Nodes[station].Length);

    public ReadOnlySpan<int> Subtree(int node) => order.AsSpan(position[node], size[node]);

    public bool IsBelow(int node, int top) => (uint)(position[node] - position[top]) < (uint)size[top];

    public int Parent(int node) => ends[Link[node] ^ 1];

    public Side Above(int node) => Below[Root[node]] - Below[node];

    /// <summary>The lower node of a switch of the forest; −1 if it is open, or closes a loop.</summary>
    public int ChildOf(int index) =>
        Link[ends[2 * index]] == 2 * index ? ends[2 * index] : Link[ends[(2 * index) + 1]] == (2 * index) + 1 ? ends[(2 * index) + 1] : -1;

    /// <summary>Whether the switch to a node's parent is the only path there.</summary>
    public bool IsBridge(int node) => loops[node] == 0;

    public void Build(int station)
    {
        Flood(station, Bus, isForest: false);
        Flood(station, Root, isForest: true);
        ReadOnlySpan<int> nodes = Order(station);
        foreach (int node in nodes)
        {
            (size[node], loops[node], Below[node]) = (1, 0, default);
            foreach (int terminal in map.TerminalsAt[node])
            {
                bool injects = map.IsInjection(terminal) && states.InService[terminal - map.EndCount];
                Below[node] += new Side(1, terminal < map.EndCount ? 1 : 0, map.IsShunt(terminal) ? 1 : 0, injects ? 1 : 0, terminal);
            }

            foreach (int end in map.SwitchEndsAt[node])
            {
                loops[node] += states.Closed[end >> 1] && ChildOf(end >> 1) < 0 ? (1 - (2 * (end & 1))) * Label(end >> 1) : 0;
            }
        }

        for (int i = nodes.Length - 1; i >= 0; i--)
        {
            if (Link[nodes[i]] >= 0)
            {
                (int node, int parent) = (nodes[i], Parent(nodes[i]));
                size[parent] += size[node];
                loops[parent] += loops[node];
                Below[parent] += Below[node];
            }
        }
    }

    /// <summary>A well-mixed 64-bit number for an index. Sums of a few agree only by a chance of 2⁻⁶⁴.</summary>
    public static long Label(long index)
    {
        ulong bits = (ulong)(index + 1) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 32)) * 0xBF58476D1CE4E5B9;
        return (long)((bits ^ (bits >> 29)) * 0x94D049BB133111EB);
    }

    private void Flood(int station, int[] first, bool isForest)
    {
        foreach (int node in map.Nodes[station])
        {
            first[node] = -1;
        }

        int next = map.Nodes.Start(station);
        foreach (int root in map.Nodes[station])
        {
            int height = 0;
            if (first[root] < 0)
            {
                (first[root], Link[root], stack[height++]) = (root, -1, root);
            }

            while (height > 0)
            {
                int node = stack[--height];
                (order[next], position[node]) = (node, next++);
                foreach (int end in map.SwitchEndsAt[node])
                {
                    int other = ends[end ^ 1];
                    if (first[other] < 0 && states.Closed[end >> 1] && (isForest || !map.Network.Switches[end >> 1].IsRetained))
                    {
                        (first[other], Link[other], stack[height++]) = (root, end ^ 1, other);
                    }
                }
            }
        }
    }
}
