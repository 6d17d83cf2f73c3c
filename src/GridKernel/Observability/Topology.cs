using System.Runtime.InteropServices;

namespace GridKernel.Observability;

/// <summary>
/// The network as it is switched in one scan, and its terminals: the places where a meter can be.
/// The buses are the first terminals; the from end and the to end of each branch follow.
/// </summary>
internal sealed class Topology
{
    private readonly int[] firstBranch;
    private readonly int[] branchesOfBus;
    private bool isKnown;

    public Topology(Network network)
    {
        (BusCount, From, To) = (network.Buses.Length, network.FromIndex, network.ToIndex);
        (Islands, States, IsLive) = (new Islands(network), new BranchState[From.Length], new bool[BusCount]);
        (firstBranch, branchesOfBus) = (new int[BusCount + 1], new int[2 * From.Length]);
        for (int branch = 0; branch < From.Length; branch++)
        {
            firstBranch[From[branch]]++;
            firstBranch[To[branch]]++;
        }

        for (int bus = 0; bus < BusCount; bus++)
        {
            firstBranch[bus + 1] += firstBranch[bus];
        }

        for (int branch = 0; branch < From.Length; branch++)
        {
            branchesOfBus[--firstBranch[From[branch]]] = branch;
            branchesOfBus[--firstBranch[To[branch]]] = branch;
        }
    }

    public int BusCount { get; }

    public int TerminalCount => BusCount + (2 * From.Length);

    public int[] From { get; }

    public int[] To { get; }

    public Islands Islands { get; }

    public BranchState[] States { get; }

    /// <summary>By electrical island, whether it is energized.</summary>
    public bool[] IsLive { get; }

    /// <summary>The terminal at a branch's from end. That at its to end is the next.</summary>
    public int FromTerminal(int branch) => BusCount + (2 * branch);

    public int Terminal(int bus, int? branch) => branch is int index ? FromTerminal(index) + (From[index] == bus ? 0 : 1) : bus;

    /// <summary>The branch of a terminal that is no bus.</summary>
    public int BranchOf(int terminal) => (terminal - BusCount) >> 1;

    public int BusOf(int terminal) => terminal < BusCount ? terminal : ((terminal - BusCount) & 1) == 0
        ? From[BranchOf(terminal)]
        : To[BranchOf(terminal)];

    /// <summary>Whether the terminal is a bus, or a branch end whose breaker is closed.</summary>
    public bool IsConnected(int terminal) => terminal < BusCount || States[BranchOf(terminal)] switch
    {
        BranchState.Closed => true,
        BranchState.OpenAtTo => ((terminal - BusCount) & 1) == 0,
        BranchState.OpenAtFrom => ((terminal - BusCount) & 1) == 1,
        _ => false,
    };

    /// <summary>The branches at a bus, whatever their state.</summary>
    public ReadOnlySpan<int> BranchesOf(int bus) => branchesOfBus.AsSpan(firstBranch[bus], firstBranch[bus + 1] - firstBranch[bus]);

    public int OtherEnd(int branch, int bus) => From[branch] ^ To[branch] ^ bus;

    /// <inheritdoc cref="Islands.SetSource"/>
    public bool SetSource(int bus, double? generation)
    {
        bool hasChanged = Islands.SetSource(bus, generation);
        isKnown &= !hasChanged;
        return hasChanged;
    }

    /// <summary>Takes a scan's states. A source with no closed branch is left dead, for the caller to judge by its voltage.</summary>
    /// <returns>Whether there is such a source.</returns>
    public bool Switch(ReadOnlySpan<BranchState> states)
    {
        if (!isKnown || !MemoryMarshal.AsBytes(states).SequenceEqual(MemoryMarshal.AsBytes(States.AsSpan())))
        {
            states.CopyTo(States);
            Islands.Find(States);
            isKnown = true;
        }

        bool hasLoneSource = false;
        for (int island = 0; island < Islands.Count; island++)
        {
            IsLive[island] = Islands.IsEnergized(island) && Islands.SizeOf(island) > 1;
            hasLoneSource |= Islands.IsEnergized(island) && !IsLive[island];
        }

        return hasLoneSource;
    }

    /// <summary>Finds for each terminal the quantities that depend on the buses of one group alone.</summary>
    /// <param name="group">By bus, its group, or -1 if it is in none.</param>
    /// <param name="allowed">By terminal. On entry it holds for each bus what is allowed there at most; nothing if it has no group.</param>
    public void Confine(ReadOnlySpan<int> group, Span<Quantities> allowed)
    {
        (int[] from, int[] to, BranchState[] states) = (From, To, States);
        Span<Quantities> ends = allowed[BusCount..];
        bool isSplit = false;
        for (int branch = 0; branch < states.Length; branch++)
        {
            (Quantities atFrom, Quantities atTo) = (allowed[from[branch]], allowed[to[branch]]);
            if (states[branch] != BranchState.Closed)
            {
                atFrom = states[branch] == BranchState.OpenAtTo ? atFrom : Quantities.None;
                atTo = states[branch] == BranchState.OpenAtFrom ? atTo : Quantities.None;
            }
            else if (group[from[branch]] != group[to[branch]])
            {
                (atFrom, atTo, isSplit) = (atFrom & Quantities.Voltage, atTo & Quantities.Voltage, true);
            }

            ends[2 * branch] = atFrom;
            ends[(2 * branch) + 1] = atTo;
        }

        for (int branch = 0; isSplit && branch < states.Length; branch++)
        {
            if (group[from[branch]] != group[to[branch]] && states[branch] == BranchState.Closed)
            {
                allowed[from[branch]] &= Quantities.Voltage;
                allowed[to[branch]] &= Quantities.Voltage;
            }
        }
    }
}
