namespace GridKernel;

/// <summary>
/// The bus-branch network that a <see cref="NodeBreakerNetwork"/> is with its switches in one set of states, and the maps into it.
/// Branch i of the one is branch i of the other. Any further branches have no impedance, and stand for switches or terminals.
/// </summary>
public sealed class BusTopology
{
    private readonly int[] busOfNode, busOfDevice, branchOfSwitch;

    internal BusTopology(NodeBreakerNetwork source, Network network, int[] busOfNode, int[] busOfDevice, int[] branchOfSwitch) =>
        (Source, Network, this.busOfNode, this.busOfDevice, this.branchOfSwitch) =
            (source, network, busOfNode, busOfDevice, branchOfSwitch);

    /// <summary>The node-breaker network.</summary>
    public NodeBreakerNetwork Source { get; }

    /// <summary>
    /// The bus-branch network. A bus has the first name among its nodes, or else the id of the first. Unless it asks for a number, it has
    /// the position of its first node, counted on from the highest number asked for, and so keeps that when others split or join.
    /// </summary>
    public Network Network { get; }

    /// <summary>
    /// The topology processor: joins the nodes across all closed switches that are not retained. Each set of nodes is a bus, live or
    /// dead, in the order of their first nodes. A branch with both ends in one set ends at a further bus, joined to it without impedance.
    /// </summary>
    /// <param name="network">The node-breaker network.</param>
    /// <param name="closed">By switch, whether it is closed; empty for the states in the network.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    public static BusTopology Of(NodeBreakerNetwork network, ReadOnlySpan<bool> closed = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        var states = new EquipmentStates(network);
        if (!closed.IsEmpty)
        {
            Guard.Length(closed.Length, network.Switches.Length, nameof(closed));
            closed.CopyTo(states.Closed);
        }

        return Of(network, states);
    }

    internal static BusTopology Of(NodeBreakerNetwork network, EquipmentStates states)
    {
        var sets = new DisjointSets(network.Nodes.Length);
        int[] ends = network.SwitchEnds;
        for (int i = 0; i < states.Closed.Length; i++)
        {
            if (states.Closed[i] && !network.Switches[i].IsRetained)
            {
                sets.Union(ends[2 * i], ends[(2 * i) + 1]);
            }
        }

        var builder = new BusBranchBuilder(network, states);
        int[] busOfNode = builder.AddBuses(sets), branchOfSwitch = new int[states.Closed.Length];
        builder.AddBranches([.. network.BranchEnds.Select(node => busOfNode[node])], states.Connection);
        for (int i = 0; i < branchOfSwitch.Length; i++)
        {
            (int from, int to) = (busOfNode[ends[2 * i]], busOfNode[ends[(2 * i) + 1]]);
            branchOfSwitch[i] = network.Switches[i].IsRetained && from != to ? builder.AddCoupler(from, to, states.Closed[i]) : -1;
        }

        int[] busOfDevice = [.. network.DeviceNode.Select(node => busOfNode[node])];
        return new BusTopology(network, builder.Build(busOfDevice, states.InService), busOfNode, busOfDevice, branchOfSwitch);
    }

    /// <summary>The index in <see cref="Network.Buses"/> of a node's bus.</summary>
    /// <param name="node">The node's index.</param>
    /// <exception cref="ArgumentOutOfRangeException">The index is out of range.</exception>
    public int BusOfNode(int node) => busOfNode[Guard.Index(node, busOfNode.Length)];

    /// <summary>The index in <see cref="Network.Buses"/> of the bus that holds a device, in service or not.</summary>
    /// <param name="device">The device's index.</param>
    /// <exception cref="ArgumentOutOfRangeException">The index is out of range.</exception>
    public int BusOfDevice(int device) => busOfDevice[Guard.Index(device, busOfDevice.Length)];

    /// <summary>The index in <see cref="Network.Branches"/> of the branch that stands for a switch, or -1 if none does.</summary>
    /// <param name="index">The switch's index.</param>
    /// <exception cref="ArgumentOutOfRangeException">The index is out of range.</exception>
    public int BranchOfSwitch(int index) => branchOfSwitch[Guard.Index(index, branchOfSwitch.Length)];
}
