using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Compilation;

/// <summary>
/// Decides where multipliers are eliminated. Those of a bus's P and Q injection go early, right after the bus: as in Kron reduction,
/// their pivot is regular while the eliminated part of the admittance matrix is. Where the bus itself comes late, among the dense
/// columns, they go after a neighbour that can satisfy them. All others go late, after the last bus that they depend on, where a
/// vanishing pivot can only mean that the constraint repeats others.
/// </summary>
internal sealed class MultiplierPlacement
{
    /// <summary>
    /// The last 15% of the buses are in most of the fill. To pivot off the diagonal for those alone saves a quarter of the work, and leaves
    /// few branches whose outage takes a pivot away, and so has the constraint relaxed. A smaller grid has no dense columns.
    /// </summary>
    private const double LateShare = 0.15, FewestBuses = 500;

    /// <summary>
    /// A neighbour serves if the branch to it has this share of its admittances, which costs two digits, and this share of those to
    /// buses with open constraints, so that those keep their own pivots.
    /// </summary>
    private const double LeastShare = 0.1, LeastShareOfOpen = 2 / 3.0;

    private readonly Network network;
    private readonly ConstraintNodes constraints;
    private readonly Cliques neighbourhoods;

    // By bus, whether it may be the pivot of a neighbour's constraints, and whether it is.
    private readonly bool[] canServe, serves;

    /// <param name="network">The network.</param>
    /// <param name="constraints">The multiplier nodes.</param>
    /// <param name="kept">The buses that are not eliminated.</param>
    /// <param name="couplerRoots">As <see cref="CouplerGroups.FindRoots"/>.</param>
    public MultiplierPlacement(Network network, ConstraintNodes constraints, int[] kept, int[] couplerRoots)
    {
        (this.network, this.constraints, neighbourhoods) = (network, constraints, constraints.Neighbourhoods);
        (EarlyNode, canServe, serves) = ([.. constraints.InjectionNode], new bool[neighbourhoods.Count], new bool[neighbourhoods.Count]);
        if (constraints.Multiplier.Length == 0)
        {
            return;
        }

        // A reference's angle is held, which leaves it one unknown for two constraints.
        var islands = new Islands(network);
        for (int bus = 0; bus < EarlyNode.Length; bus++)
        {
            EarlyNode[bus] = islands.Claim(bus) > 0 || bus == islands.Strongest ? -1 : EarlyNode[bus];
            canServe[bus] = kept.Length == 0 && EarlyNode.Length >= FewestBuses && bus != islands.Strongest
                && network.Buses[bus].Type != BusType.Reference;
        }

        // The unknowns of a coupler's ends are not their own voltages, so Kron reduction says nothing of their pivots.
        foreach ((int bus, int root) in couplerRoots.Index().Where(bus => bus.Item != bus.Index))
        {
            EarlyNode[bus] = EarlyNode[root] = -1;
            canServe[bus] = canServe[root] = false;
        }

        // Other areas constrain the kept buses too, and whoever joins the areas must see every constraint that could repeat theirs.
        int[] isKept = new int[EarlyNode.Length];
        Array.ForEach(kept, bus => isKept[bus] = 1);
        int[] reachesKept = kept.Length == 0 ? isKept : LargestAroundClusters(isKept);
        for (int bus = 0; bus < EarlyNode.Length; bus++)
        {
            EarlyNode[bus] = reachesKept[bus] > 0 ? -1 : EarlyNode[bus];
        }
    }

    /// <summary>By bus, the multiplier node that comes early; −1 if none does. <see cref="Number"/> may take some away.</summary>
    public int[] EarlyNode { get; }

    /// <summary>By node, its place in the elimination, given the order of the buses.</summary>
    public int[] Number(int[] order)
    {
        Cliques cliques = constraints.Cliques;
        int[] rank = new int[cliques.NodeCount];
        for (int i = 0; i < order.Length; i++)
        {
            rank[order[i]] = i;
        }

        if (rank.Length == order.Length)
        {
            return rank;
        }

        Complex[] admittances = Admittances();
        (int[] pivotOf, int[] early) = ChoosePivots(order, rank, admittances);
        foreach (int bus in KronReduction.PoorPivots(neighbourhoods, admittances, early, pivotOf))
        {
            EarlyNode[bus] = -1;
        }

        // Early constraints have used up their buses, so a constraint on one of those depends on all that its cluster touches.
        int[] settled = LargestAroundClusters(rank);
        List<int> sequence = [.. Enumerable.Range(0, order.Length), .. EarlyNode.Where(node => node >= 0)];
        for (int node = order.Length; node < rank.Length; node++)
        {
            if (EarlyNode[constraints.BusOf(node)] == node)
            {
                rank[node] = rank[pivotOf[constraints.BusOf(node)]];
                continue;
            }

            sequence.Add(node);
            foreach (int bus in cliques[node - order.Length][..^1])
            {
                rank[node] = Math.Max(rank[node], settled[bus]);
            }
        }

        int[] sorted = Cliques.Group(rank.Length, order.Length, [.. sequence.Select(node => rank[node])], [.. sequence]).Members;
        for (int i = 0; i < sorted.Length; i++)
        {
            rank[sorted[i]] = i;
        }

        return rank;
    }

    // By early bus, the bus after which its multipliers come; and the early buses in the order of those.
    private (int[] PivotOf, int[] Early) ChoosePivots(int[] order, int[] rank, Complex[] admittances)
    {
        (int[] pivotOf, List<int> early) = ([.. Enumerable.Repeat(-1, order.Length)], []);
        bool IsOpen(int bus) => EarlyNode[bus] >= 0 && pivotOf[bus] < 0;
        foreach (int bus in order)
        {
            (int best, double largest, double open, double all) = (bus, 0, 0, 0);
            foreach (int other in canServe[bus] && !IsOpen(bus) ? neighbourhoods[bus] : [])
            {
                double size = other == bus ? 0 : admittances[neighbourhoods.Start[bus] + neighbourhoods[bus].IndexOf(other)].Magnitude;
                (all, open) = (all + size, open + (IsOpen(other) ? size : 0));
                (best, largest) = IsOpen(other) && size > largest ? (other, size) : (best, largest);
            }

            serves[bus] = best != bus && rank[best] > (1 - LateShare) * order.Length
                && largest >= Math.Max(LeastShare * all, LeastShareOfOpen * open);
            if (serves[bus] || IsOpen(bus))
            {
                pivotOf[best] = bus;
                early.Add(best);
            }
        }

        return (pivotOf, [.. early]);
    }

    // A cluster is a connected set of early buses and their pivots. Each gets the largest value in or beside it; others keep their own.
    private int[] LargestAroundClusters(int[] values)
    {
        var clusters = new DisjointSets(EarlyNode.Length);
        bool IsMember(int bus) => EarlyNode[bus] >= 0 || serves[bus];
        for (int branch = 0; branch < network.FromIndex.Length; branch++)
        {
            if (IsMember(network.FromIndex[branch]) && IsMember(network.ToIndex[branch]))
            {
                clusters.Union(network.FromIndex[branch], network.ToIndex[branch]);
            }
        }

        int[] largest = values[..EarlyNode.Length];
        for (int bus = 0; bus < largest.Length; bus++)
        {
            foreach (int neighbour in IsMember(bus) ? neighbourhoods[bus] : [])
            {
                largest[clusters.Find(bus)] = Math.Max(largest[clusters.Find(bus)], values[neighbour]);
            }
        }

        return [.. Enumerable.Range(0, largest.Length).Select(bus => largest[clusters.Find(bus)])];
    }

    // The admittance matrix, by entry of the neighbourhoods, as the network is switched when it is compiled.
    private Complex[] Admittances()
    {
        var entries = new Complex[neighbourhoods.Members.Length];
        void Add(int row, int column, Complex value) => entries[neighbourhoods.Start[row] + neighbourhoods[row].IndexOf(column)] += value;

        for (int bus = 0; bus < EarlyNode.Length; bus++)
        {
            Add(bus, bus, new Complex(network.Buses[bus].ShuntConductance, network.Buses[bus].ShuntSusceptance) / network.BaseMva);
        }

        for (int index = 0; index < network.Branches.Length; index++)
        {
            (int from, int to, Branch branch) = (network.FromIndex[index], network.ToIndex[index], network.Branches[index]);
            BranchAdmittance y = BranchAdmittance.Of(branch, branch.State, BranchAdmittance.Tap(branch.Ratio, branch.Shift));
            Add(from, from, y.FromFrom);
            Add(from, to, y.FromTo);
            Add(to, from, y.ToFrom);
            Add(to, to, y.ToTo);
        }

        return entries;
    }
}
