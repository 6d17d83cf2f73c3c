using System.Runtime.InteropServices;

namespace GridKernel.Observability;

/// <summary>
/// The usual scan, recognized in one pass over the branches: pairs of P and Q flows span the whole network, with the
/// injections that settle one gap each, and a bus has a voltage meter.
/// Then there is one island, and nothing is left to analyze.
/// </summary>
internal sealed class FlowTree(Topology topology, MeteredForest forest)
{
    private readonly DisjointSets sets = new(topology.BusCount);

    /// <summary>Whether an angle meter anchors the network, if the last scan spanned it.</summary>
    public bool IsAnchored { get; private set; }

    /// <param name="states">By branch, its state.</param>
    /// <param name="metered">By terminal, the real meters that are present.</param>
    public bool Spans(ReadOnlySpan<BranchState> states, ReadOnlySpan<Quantities> metered)
    {
        (int[] from, int[] to, DisjointSets sets) = (topology.From, topology.To, this.sets);
        Quantities atBuses = Union(metered[..topology.BusCount]);
        if ((atBuses & Quantities.VoltageMagnitude) == 0 || topology.BusCount == 1)
        {
            return false;
        }

        IsAnchored = (atBuses & Quantities.Angles) != 0 || HasAngleOnBranch(states, metered[topology.BusCount..]);
        Span<int> gaps = forest.Join(sets, states, metered);
        int gapCount = gaps.Length;

        // Sweeping on while little is gained would take quadratic time on a long feeder.
        for (int before = int.MaxValue; sets.Count > 1 && gapCount < before - (before / 8);)
        {
            (before, gapCount) = (gapCount, 0);
            foreach (int branch in gaps[..before])
            {
                gaps[gapCount] = branch;
                bool isBridged = sets.Find(from[branch]) == sets.Find(to[branch])
                    || Bridges(from[branch], to[branch], states, metered) || Bridges(to[branch], from[branch], states, metered);
                gapCount += isBridged ? 0 : 1;
            }
        }

        return sets.Count == 1;
    }

    private static Quantities Union(ReadOnlySpan<Quantities> all)
    {
        (ulong words, Quantities union) = (0, Quantities.None);
        foreach (ulong word in MemoryMarshal.Cast<Quantities, ulong>(all))
        {
            words |= word;
        }

        for (int i = 0; i < sizeof(ulong); i++)
        {
            union |= (Quantities)(words >> (8 * i)) | (i < all.Length ? all[^(i + 1)] : Quantities.None);
        }

        return union;
    }

    private static bool HasAngleOnBranch(ReadOnlySpan<BranchState> states, ReadOnlySpan<Quantities> ends)
    {
        Quantities seen = Quantities.None;
        for (int branch = (Union(ends) & Quantities.Angles) == 0 ? states.Length : 0; branch < states.Length; branch++)
        {
            seen |= states[branch] switch
            {
                BranchState.Closed => ends[2 * branch] | ends[(2 * branch) + 1],
                BranchState.Open => Quantities.None,
                _ => ends[(2 * branch) + (states[branch] == BranchState.OpenAtTo ? 0 : 1)] & Quantities.Voltage,
            };
        }

        return (seen & Quantities.Angles) != 0;
    }

    // Joins a bus's set and its neighbour's, if its injection is metered and touches no third set.
    private bool Bridges(int bus, int neighbour, ReadOnlySpan<BranchState> states, ReadOnlySpan<Quantities> metered)
    {
        if ((metered[bus] & Quantities.Power) != Quantities.Power)
        {
            return false;
        }

        (int own, int other) = (sets.Find(bus), sets.Find(neighbour));
        foreach (int branch in topology.BranchesOf(bus))
        {
            if (states[branch] == BranchState.Closed && sets.Find(topology.OtherEnd(branch, bus)) is int set && set != own && set != other)
            {
                return false;
            }
        }

        sets.Union(own, other);
        return true;
    }
}
