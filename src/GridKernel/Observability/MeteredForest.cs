namespace GridKernel.Observability;

/// <summary>
/// Joins the buses whose branches have both flows metered. It goes breadth first along a forest of the branches that have such meters,
/// since nearly all of those read in any scan: each step then adds one bus to a large set, which is several times faster.
/// </summary>
internal sealed class MeteredForest
{
    private readonly Topology topology;
    private readonly (int Branch, int From, int To)[] order;
    private readonly int[] gaps;

    /// <param name="topology">The network.</param>
    /// <param name="installed">By terminal, all real meters.</param>
    public MeteredForest(Topology topology, ReadOnlySpan<Quantities> installed)
    {
        (this.topology, gaps, order) = (topology, new int[topology.From.Length], new (int, int, int)[topology.From.Length]);
        (int[] queue, bool[] isReached, bool[] isListed) = (new int[topology.BusCount], new bool[topology.BusCount], new bool[gaps.Length]);
        (int count, int last) = (0, 0);
        for (int root = 0, next = 0; root < queue.Length; root++)
        {
            if (!isReached[root])
            {
                (queue[last++], isReached[root]) = (root, true);
            }

            for (; next < last; next++)
            {
                foreach (int branch in topology.BranchesOf(queue[next]))
                {
                    int other = topology.OtherEnd(branch, queue[next]);
                    if (!isReached[other] && Joins(installed[topology.BusCount..], branch))
                    {
                        (queue[last++], isReached[other], isListed[branch]) = (other, true, true);
                        order[count++] = (branch, queue[next], other);
                    }
                }
            }
        }

        for (int branch = 0; branch < order.Length; branch++)
        {
            if (!isListed[branch])
            {
                order[count++] = (branch, topology.From[branch], topology.To[branch]);
            }
        }
    }

    /// <summary>Starts the sets anew. Returns closed branches, among them all that still lie between two sets.</summary>
    /// <param name="sets">The buses are its first members.</param>
    /// <param name="states">By branch, its state.</param>
    /// <param name="metered">By terminal, the meters that count.</param>
    public Span<int> Join(DisjointSets sets, ReadOnlySpan<BranchState> states, ReadOnlySpan<Quantities> metered)
    {
        int count = 0;
        ReadOnlySpan<Quantities> ends = metered[topology.BusCount..];
        sets.Reset();
        foreach ((int branch, int from, int to) in order)
        {
            (int first, int second) = (sets.Find(from), sets.Find(to));
            if (first != second && states[branch] == BranchState.Closed && !(Joins(ends, branch) && sets.Union(first, second)))
            {
                gaps[count++] = branch;
            }
        }

        return gaps.AsSpan(0, count);
    }

    private static bool Joins(ReadOnlySpan<Quantities> ends, int branch) =>
        (ends[2 * branch] | ends[(2 * branch) + 1]) is var flows
        && ((flows & Quantities.Power) == Quantities.Power || flows >= Quantities.Phasor);
}
