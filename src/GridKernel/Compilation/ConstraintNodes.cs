using GridKernel.Kernels;

namespace GridKernel.Compilation;

/// <summary>Gathers the meters that have Lagrange multipliers into nodes, numbered after the buses, two of one place to a node.</summary>
internal sealed class ConstraintNodes
{
    // The place of a meter that is not on a branch.
    private const int AtInjection = -1, AtVoltage = -2;

    private readonly List<int> buses = [];

    public ConstraintNodes(Network network, Meter[] meters, int[] meterBus, Cliques neighbourhoods, Predicate<Meter> hasMultiplier)
    {
        (Neighbourhoods, Cliques, InjectionNode) = (neighbourhoods, new(neighbourhoods.Count, [0], []), new int[neighbourhoods.Count]);
        Array.Fill(InjectionNode, -1);
        Multiplier = Array.Exists(meters, hasMultiplier) ? new int[meters.Length] : [];
        if (Multiplier.Length == 0)
        {
            return;
        }

        (List<int> start, List<int> members) = ([0], []);
        var halfFull = new Dictionary<(int Place, int Bus), int>();
        for (int meter = 0; meter < meters.Length; meter++)
        {
            Multiplier[meter] = -1;
            if (!hasMultiplier(meters[meter]))
            {
                continue;
            }

            (int bus, MeterType type) = (meterBus[meter], meters[meter].Type);
            int place = type <= MeterType.VoltageAngle ? AtVoltage : meters[meter].Branch ?? AtInjection;
            if (halfFull.Remove((place, bus), out int first))
            {
                Multiplier[meter] = Multiplier[first] + 1;
                bool isPower = type != meters[first].Type && Math.Max((int)type, (int)meters[first].Type) == (int)MeterType.ReactivePower;
                if (place == AtInjection && isPower && InjectionNode[bus] < 0)
                {
                    InjectionNode[bus] = Multiplier[meter] >> 1;
                }

                continue;
            }

            int node = neighbourhoods.Count + buses.Count;
            (halfFull[(place, bus)], Multiplier[meter]) = (meter, 2 * node);
            members.AddRange(place == AtVoltage ? [bus]
                : place == AtInjection ? neighbourhoods[bus]
                : [network.FromIndex[place], network.ToIndex[place]]);
            members.Add(node);
            start.Add(members.Count);
            buses.Add(bus);
        }

        Cliques = new Cliques(neighbourhoods.Count + buses.Count, [.. start], [.. members]);
    }

    /// <summary>Each bus with its neighbours.</summary>
    public Cliques Neighbourhoods { get; }

    /// <summary>For each multiplier node in turn, its buses followed by itself.</summary>
    public Cliques Cliques { get; }

    /// <summary>By meter, 2·node or 2·node + 1; −1 if it has no multiplier. Empty if no meter has one.</summary>
    public int[] Multiplier { get; }

    /// <summary>By bus, the first node that has both its P and its Q injection; −1 if none has.</summary>
    public int[] InjectionNode { get; }

    /// <summary>The bus of a multiplier node's meters.</summary>
    public int BusOf(int node) => buses[node - Neighbourhoods.Count];
}
