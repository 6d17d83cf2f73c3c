namespace GridKernel.Observability;

/// <summary>Decides which groups of buses are main islands, which are secondary, and which bus holds the angle of each.</summary>
internal sealed class IslandRanking(Topology topology)
{
    /// <summary>The reference bus's group gives way to one that is more than this many times its size.</summary>
    private const int SizeRatio = 10;

    private const int NoGroup = -1;
    private const int AnchoredGroups = -2;

    private readonly GroupFacts[] groups = GC.AllocateUninitializedArray<GroupFacts>(2 * topology.BusCount);

    // By electrical island, its main group and the number of its main island.
    private readonly int[] mainGroup = new int[topology.BusCount];
    private readonly int[] mainIsland = new int[topology.BusCount];

    public BusStatus[] Status { get; } = new BusStatus[topology.BusCount];

    public bool[] IsSolved { get; } = new bool[topology.BusCount];

    public bool[] IsAngleFixed { get; } = new bool[topology.BusCount];

    public int[] IslandOf { get; } = new int[topology.BusCount];

    /// <summary>By electrical island, whether it has an unobservable bus.</summary>
    public bool[] IsIncomplete { get; } = new bool[topology.BusCount];

    /// <summary>By terminal, the meters that an estimate can use.</summary>
    public Quantities[] Usable { get; } = new Quantities[topology.TerminalCount];

    public int IslandCount { get; private set; }

    public int SolvedCount { get; private set; }

    public int EstimatedCount { get; private set; }

    public int UnobservableCount { get; private set; }

    /// <param name="model">The groups.</param>
    /// <param name="metered">By terminal, the real meters that are present.</param>
    public void Rank(DecoupledModel model, ReadOnlySpan<Quantities> metered)
    {
        Measure(model.Group);
        AnchorByCurrents(model, metered);
        ChooseMain(model.Group);
        Number(model.Group);
        topology.Confine(IslandOf, Usable);
    }

    /// <summary>Makes the whole network one main island.</summary>
    public void RankWhole(ReadOnlySpan<BranchState> states, bool isAnchored)
    {
        Array.Fill(Status, BusStatus.Estimated);
        Array.Fill(IsSolved, true);
        Array.Clear(IslandOf);
        Array.Clear(IsAngleFixed);
        IsAngleFixed[topology.Islands.Strongest] = !isAnchored;
        (IslandCount, SolvedCount, EstimatedCount, UnobservableCount) = (1, topology.BusCount, topology.BusCount, 0);
        Array.Fill(Usable, UsableIn(isAnchored));
        for (int branch = 0; branch < states.Length; branch++)
        {
            if (states[branch] != BranchState.Closed)
            {
                Usable[topology.FromTerminal(branch)] &= states[branch] == BranchState.OpenAtTo ? Quantities.All : Quantities.None;
                Usable[topology.FromTerminal(branch) + 1] &= states[branch] == BranchState.OpenAtFrom ? Quantities.All : Quantities.None;
            }
        }
    }

    // An absolute angle would contradict an angle that is held.
    private static Quantities UsableIn(bool isAnchored) => isAnchored ? Quantities.All : ~Quantities.Angles;

    private void Measure(int[] groupOf)
    {
        Islands islands = topology.Islands;
        Array.Clear(groups, 0, groupOf.Length + islands.Count);
        for (int bus = 0; bus < groupOf.Length; bus++)
        {
            if (groupOf[bus] < 0)
            {
                continue;
            }

            ref GroupFacts group = ref groups[groupOf[bus]];
            if (group.Size++ == 0 || islands.Claim(bus) > islands.Claim(group.Reference))
            {
                (group.Reference, group.IsAnchored, group.Island) = (bus, groupOf[bus] >= groupOf.Length, -1);
            }
        }
    }

    private void AnchorByCurrents(DecoupledModel model, ReadOnlySpan<Quantities> metered)
    {
        for (int terminal = 0; terminal < metered.Length; terminal++)
        {
            if ((metered[terminal] & Quantities.CurrentAngle) == 0 || (model.Allowed[terminal] & Quantities.CurrentAngle) == 0)
            {
                continue;
            }

            // With no closed branch behind the meter there may be no current to have an angle.
            int bus = topology.BusOf(terminal);
            ref GroupFacts group = ref groups[model.Group[bus]];
            group.IsAnchored |= terminal == bus ? group.Size > 1 : topology.States[topology.BranchOf(terminal)] == BranchState.Closed;
        }
    }

    private void ChooseMain(int[] groupOf)
    {
        Islands islands = topology.Islands;
        Array.Fill(mainGroup, NoGroup, 0, islands.Count);
        for (int bus = 0; bus < groupOf.Length; bus++)
        {
            if (groupOf[bus] >= 0 && groups[groupOf[bus]].Reference == bus)
            {
                GroupFacts group = groups[groupOf[bus]];
                ref int main = ref mainGroup[islands.IslandOf[bus]];
                main = group.IsAnchored || main == AnchoredGroups ? AnchoredGroups
                    : group.Size > (main == NoGroup ? 1 : groups[main].Size) ? groupOf[bus]
                    : main;
            }
        }

        IslandCount = 0;
        for (int island = 0; island < islands.Count; island++)
        {
            ref int main = ref mainGroup[island];
            int own = groupOf[islands.Reference(island)];
            if (main != AnchoredGroups && own >= 0 && (main == NoGroup || (long)SizeRatio * groups[own].Size >= groups[main].Size))
            {
                main = own;
            }

            mainIsland[island] = main == NoGroup ? -1 : IslandCount++;
        }
    }

    private void Number(int[] groupOf)
    {
        int[] electrical = topology.Islands.IslandOf;
        Array.Clear(IsIncomplete, 0, topology.Islands.Count);
        (int solved, int estimated, int unobservable) = (0, 0, 0);
        for (int bus = 0; bus < groupOf.Length; bus++)
        {
            (int island, bool isMain, bool isFixed, Quantities usable) = (-1, false, false, Quantities.None);
            if (groupOf[bus] >= 0)
            {
                ref GroupFacts group = ref groups[groupOf[bus]];
                isMain = group.IsAnchored || groupOf[bus] == mainGroup[electrical[bus]];
                if (isMain || group.Size > 1)
                {
                    island = group.Island = isMain ? mainIsland[electrical[bus]] : group.Island < 0 ? IslandCount++ : group.Island;
                    isFixed = !group.IsAnchored && group.Reference == bus;
                    usable = UsableIn(group.IsAnchored);
                    solved++;
                }
            }

            IslandOf[bus] = island;
            IsSolved[bus] = island >= 0;
            IsAngleFixed[bus] = isFixed;
            Usable[bus] = usable;
            Status[bus] = isMain ? BusStatus.Estimated : topology.IsLive[electrical[bus]] ? BusStatus.Unobservable : BusStatus.Dead;
            estimated += isMain ? 1 : 0;
            if (Status[bus] == BusStatus.Unobservable)
            {
                IsIncomplete[electrical[bus]] = true;
                unobservable++;
            }
        }

        (SolvedCount, EstimatedCount, UnobservableCount) = (solved, estimated, unobservable);
    }

    private struct GroupFacts
    {
        public int Size;
        public int Reference;
        public int Island;
        public bool IsAnchored;
    }
}
