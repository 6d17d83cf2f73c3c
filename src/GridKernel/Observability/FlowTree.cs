namespace GridKernel.Observability;

/// <summary>
/// The usual scan, recognized in one pass over the branches: pairs of P and Q flows span the whole network, with the
/// injections that settle one gap each, and a bus has a voltage meter.
/// Then there is one island, and nothing is left to analyze.
/// </summary>
internal sealed class FlowTree(Topology topology)
{
    private readonly DisjointSets sets = new(topology.BusCount);
    private readonly int[] gaps = GC.AllocateUninitializedArray<int>(topology.From.Length);

    /// <summary>Whether an angle meter anchors the network, if the last scan spanned it.</summary>
    public bool IsAnchored { get; private set; }

    /// <param name="states">By branch, its state.</param>
    /// <param name="metered">By terminal, the real meters that are present.</param>
    public bool Spans(ReadOnlySpan<BranchState> states, ReadOnlySpan<Quantities> metered)
    {
        (int[] from, int[] to, DisjointSets sets) = (topology.From, topology.To, this.sets);
        (Quantities atBuses, Quantities atBranches) = (Quantities.None, Quantities.None);
        foreach (Quantities quantities in metered[..topology.BusCount])
        {
            atBuses |= quantities;
        }

        if ((atBuses & Quantities.VoltageMagnitude) == 0 || topology.BusCount == 1)
        {
            return false;
        }

        ReadOnlySpan<Quantities> ends = metered[topology.BusCount..];
        int gapCount = 0;
        sets.Reset();
        for (int branch = 0; branch < states.Length; branch++)
        {
            if (states[branch] != BranchState.Closed)
            {
                atBranches |= states[branch] == BranchState.Open
                    ? Quantities.None
                    : ends[(2 * branch) + (states[branch] == BranchState.OpenAtTo ? 0 : 1)] & Quantities.Voltage;
                continue;
            }

            Quantities flows = ends[2 * branch] | ends[(2 * branch) + 1];
            atBranches |= flows;
            if ((flows & Quantities.Power) == Quantities.Power)
            {
                sets.Union(from[branch], to[branch]);
            }
            else
            {
                gaps[gapCount++] = branch;
            }
        }

        IsAnchored = ((atBuses | atBranches) & Quantities.Angles) != 0;

        // Sweeping on while little is gained would take quadratic time on a long feeder.
        for (int before = int.MaxValue; sets.Count > 1 && gapCount < before - (before / 8);)
        {
            (before, gapCount) = (gapCount, 0);
            foreach (int branch in gaps.AsSpan(0, before))
            {
                gaps[gapCount] = branch;
                bool isBridged = sets.Find(from[branch]) == sets.Find(to[branch])
                    || Bridges(from[branch], to[branch], states, metered) || Bridges(to[branch], from[branch], states, metered);
                gapCount += isBridged ? 0 : 1;
            }
        }

        return sets.Count == 1;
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
