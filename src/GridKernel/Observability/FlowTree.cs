namespace GridKernel.Observability;

/// <summary>
/// The usual scan, recognized in one pass over the branches: pairs of P and Q flows span the whole network, and a bus has a
/// voltage meter. Then there is one island, and nothing is left to analyze.
/// </summary>
internal sealed class FlowTree(Topology topology)
{
    private readonly DisjointSets sets = new(topology.BusCount);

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
        }

        IsAnchored = ((atBuses | atBranches) & Quantities.Angles) != 0;
        return sets.Count == 1;
    }
}
