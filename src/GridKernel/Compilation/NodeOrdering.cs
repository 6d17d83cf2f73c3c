using CSparse;
using CSparse.Ordering;
using CSparse.Storage;
using GridKernel.Kernels;
using static System.FormattableString;

namespace GridKernel.Compilation;

/// <summary>
/// Numbers the nodes of the gain matrix in elimination order. A node is a bus, or the Lagrange multipliers of up to two exact meters.
/// Every branch and every meter has its place, whether or not it is in use, so that no scan changes the pattern.
/// </summary>
internal sealed class NodeOrdering
{
    /// <summary>
    /// A bus with this many neighbours has a dense factor of two million blocks to itself. Real ones have under a hundred.
    /// </summary>
    public const int MostNeighbours = 2_000;

    /// <summary>3.2 GB of factor; a million real buses need about 15 million blocks.</summary>
    public const int MostBlocks = 100_000_000;

    /// <param name="network">The network.</param>
    /// <param name="meters">The meters, already checked against it.</param>
    /// <param name="meterBus">By meter, the index of its bus.</param>
    /// <param name="kept">The buses that come last and are not eliminated, with the multipliers that constrain them.</param>
    /// <param name="hasMultiplier">Which meters get a multiplier; null for those whose sigma is 0.</param>
    /// <param name="couplerRoots">As <see cref="CouplerGroups.FindRoots"/>.</param>
    /// <param name="order">The buses in an order to eliminate them in; null to find one.</param>
    /// <param name="hasClique">By bus, whether to couple all its neighbours, as an injection meter does; null for every bus.</param>
    public NodeOrdering(
        Network network, Meter[] meters, int[] meterBus, int[] kept, Predicate<Meter>? hasMultiplier = null, int[]? couplerRoots = null,
        int[]? order = null, bool[]? hasClique = null)
    {
        int busCount = network.Buses.Length;
        Cliques neighbourhoods = GridLayout.FindNeighbourhoods(busCount, network.FromIndex, network.ToIndex);
        CheckSize(network, neighbourhoods);
        var constraints = new ConstraintNodes(network, meters, meterBus, neighbourhoods, hasMultiplier ?? (meter => meter.Sigma == 0));
        var placement = new MultiplierPlacement(network, constraints, kept, couplerRoots ?? []);
        Multiplier = constraints.Multiplier;
        Cliques buses = hasClique is null ? neighbourhoods : BusCliques(neighbourhoods, hasClique);

        // Multipliers that follow their bus have the same column as it has, and nearly the same row.
        order ??= MinimumFill.Order(buses, Array.ConvertAll(placement.EarlyNode, node => node < 0 ? 1 : 2), kept);
        int[] number = placement.Number(order);
        int firstKept = kept.Length == 0 ? number.Length : number[kept[0]];
        var tree = new EliminationTree(buses.Concat(constraints.Cliques).Renumber(number), MostBlocks);
        if (!tree.IsComplete)
        {
            throw TooLarge();
        }

        int[] postorder = Interleaving.Of(tree);

        // Areas are the parts of a larger model already.
        PartStart = kept.Length == 0 ? TreePartition.Apply(tree, postorder) : [0];
        if (kept.Length > 0)
        {
            // Any order that has children before their parents gives the same fill.
            int[] eliminated = [.. Enumerable.Range(0, firstKept).OrderBy(node => postorder[node])];
            for (int i = 0; i < postorder.Length; i++)
            {
                postorder[i < firstKept ? eliminated[i] : i] = i;
            }
        }

        for (int node = 0; node < number.Length; node++)
        {
            number[node] = postorder[number[node]];
        }

        Pattern = new FactorPattern(tree.Renumber(postorder), number.Length - firstKept, PartStart);
        NodeOfBus = number[..busCount];
        BusOfNode = new int[number.Length];
        for (int node = 0; node < number.Length; node++)
        {
            BusOfNode[number[node]] = node < busCount ? node : constraints.BusOf(node);
        }

        foreach (ref int unknown in Multiplier.AsSpan())
        {
            unknown = unknown < 0 ? -1 : (2 * number[unknown >> 1]) + (unknown & 1);
        }

        MultiplierNodes = number[busCount..];
        HasEarlyMultipliers = Array.ConvertAll(placement.EarlyNode, node => node >= 0);
    }

    public FactorPattern Pattern { get; }

    /// <summary>The first node of each part that a thread can take, and of the top. It also fits any pattern within this one.</summary>
    public int[] PartStart { get; }

    public int[] NodeOfBus { get; }

    /// <summary>By node, its bus; for multipliers, that of their meters.</summary>
    public int[] BusOfNode { get; }

    /// <summary>By meter, the unknown that is its multiplier; −1 if it has none. Empty if no meter has one.</summary>
    public int[] Multiplier { get; }

    public int[] MultiplierNodes { get; }

    /// <summary>
    /// By bus, whether the multipliers of its injection come early. While both are in use, holding its angle leaves them
    /// an unknown short, and one may be <see cref="PivotReport.Relaxed"/>: hold another bus of the island where there is a choice.
    /// </summary>
    public bool[] HasEarlyMultipliers { get; }

    public int[] NodesOf(int[] buses)
    {
        int[] nodes = new int[buses.Length];
        for (int i = 0; i < buses.Length; i++)
        {
            nodes[i] = NodeOfBus[buses[i]];
        }

        return nodes;
    }

    /// <summary>CSparse's approximate minimum degree order for any graph, given as one triangle of its matrix, by columns.</summary>
    public static int[] MinimumDegree(int[] start, int[] adjacent)
    {
        int count = start.Length - 1;
        return count < 3
            ? [.. Enumerable.Range(0, count)]
            : AMD.Generate(new SymbolicColumnStorage(count, count, start, adjacent, false), ColumnOrdering.MinimumDegreeAtPlusA)[..count];
    }

    // A bus without a clique has its branches alone, unless a neighbour's clique has them.
    private static Cliques BusCliques(Cliques neighbourhoods, bool[] hasClique)
    {
        if (!hasClique.Contains(false))
        {
            return neighbourhoods;
        }

        (List<int> start, List<int> members) = ([0], new(neighbourhoods.Members.Length));
        for (int bus = 0; bus < hasClique.Length; bus++)
        {
            members.AddRange(hasClique[bus] ? neighbourhoods[bus] : [bus]);
            start.Add(members.Count);
            foreach (int other in hasClique[bus] ? [] : neighbourhoods[bus])
            {
                if (other > bus && !hasClique[other])
                {
                    members.AddRange(bus, other);
                    start.Add(members.Count);
                }
            }
        }

        return new Cliques(hasClique.Length, [.. start], [.. members]);
    }

    private static void CheckSize(Network network, Cliques neighbourhoods)
    {
        long pairs = 0;
        for (int bus = 0; bus < neighbourhoods.Count; bus++)
        {
            int count = neighbourhoods[bus].Length;
            if (count - 1 > MostNeighbours)
            {
                throw new ArgumentException(
                    Invariant($"Bus {network.Buses[bus].Number} has {count - 1} neighbours; the limit is {MostNeighbours}."));
            }

            // The layout makes room for every bus's pairs, metered or not.
            pairs += count * (count + 1) / 2;
        }

        if (pairs > MostBlocks)
        {
            throw TooLarge();
        }
    }

    private static ArgumentException TooLarge() =>
        new(Invariant($"The network is too large or too densely meshed: its factor would pass the limit of {MostBlocks} blocks of 2×2."));
}
