namespace GridKernel.Observability;

/// <summary>Divides the buses into groups, each of which is determined, but for a common angle, by meters that touch it alone.</summary>
internal sealed class DecoupledModel
{
    private readonly Topology topology;
    private readonly MeteredForest forest;
    private readonly bool[] isAtGap;

    // By terminal, the meters that count as rows. Voltage meters are at their buses, and flows on closed branches only.
    private readonly Quantities[] active;

    public DecoupledModel(Topology topology, MeteredForest forest, int[] nodeOfBus, Echelon echelon)
    {
        (this.topology, this.forest, isAtGap) = (topology, forest, new bool[topology.BusCount]);
        Angles = new DecoupledHalf(topology, nodeOfBus, echelon, Quantities.VoltageAngle, Quantities.ActivePower);
        Magnitudes = new DecoupledHalf(topology, nodeOfBus, echelon, Quantities.VoltageMagnitude, Quantities.ReactivePower);
        (active, Allowed) = (new Quantities[topology.TerminalCount], new Quantities[topology.TerminalCount]);
        (Group, IsWeak) = (new int[topology.BusCount], new bool[topology.BusCount]);
    }

    public DecoupledHalf Angles { get; }

    public DecoupledHalf Magnitudes { get; }

    /// <summary>
    /// By bus, its group, or -1 if it is dead or its magnitude is unknown. The buses that voltage angle meters anchor are
    /// in the group numbered by the count of buses plus their electrical island; other groups are numbered below that count.
    /// </summary>
    public int[] Group { get; }

    /// <summary>By bus, whether its magnitude counts as unknown, whatever the meters.</summary>
    public bool[] IsWeak { get; }

    /// <summary>By terminal, the meters that stay within a group.</summary>
    public Quantities[] Allowed { get; }

    /// <summary>Finds the greatest groups that these meters, given by terminal, support.</summary>
    public void FindGroups(ReadOnlySpan<Quantities> metered)
    {
        Load(metered);

        // A meter that reaches outside its group cannot be used, and without it the group may fall apart in turn.
        do
        {
            Propagate();
            Angles.Complete();
            Magnitudes.Complete();
            Label();
        }
        while (Discard());
    }

    /// <summary>Readies both halves for <see cref="DecoupledHalf.Eliminate"/> with the meters that <see cref="Allowed"/> lets in.</summary>
    public void Prepare(ReadOnlySpan<Quantities> metered)
    {
        Load(metered);
        Discard();
        Propagate();
    }

    private static Quantities Rows(Quantities metered) =>
        (metered & (Quantities.Voltage | Quantities.Power)) | ((~metered & Quantities.Current) == 0 ? Quantities.Phasor : 0);

    private void Load(ReadOnlySpan<Quantities> metered)
    {
        (Quantities[] active, BranchState[] states, int buses) = (this.active, topology.States, topology.BusCount);
        for (int bus = 0; bus < buses; bus++)
        {
            active[bus] = Rows(metered[bus]);
        }

        for (int terminal = buses; terminal < active.Length; terminal++)
        {
            Quantities rows = Rows(metered[terminal]);
            if ((rows & Quantities.Voltage) != 0 && topology.IsConnected(terminal))
            {
                active[topology.BusOf(terminal)] |= rows & Quantities.Voltage;
            }

            active[terminal] = states[(terminal - buses) >> 1] == BranchState.Closed ? rows & ~Quantities.Voltage : 0;
        }
    }

    private void Propagate()
    {
        (int[] from, int[] to, DisjointSets angles, DisjointSets magnitudes) = (topology.From, topology.To, Angles.Sets, Magnitudes.Sets);
        ReadOnlySpan<Quantities> ends = active.AsSpan(topology.BusCount);

        // P and Q nearly always come in pairs, which are joined once for both halves.
        ReadOnlySpan<int> gaps = forest.Join(angles, topology.States, active);
        magnitudes.CopyFrom(angles);
        Array.Clear(isAtGap);
        foreach (int branch in gaps)
        {
            isAtGap[from[branch]] = isAtGap[to[branch]] = true;
            if ((ends[2 * branch] | ends[(2 * branch) + 1]) is (Quantities.ActivePower or Quantities.ReactivePower) and var flow)
            {
                (flow == Quantities.ActivePower ? angles : magnitudes).Union(from[branch], to[branch]);
            }
        }

        Angles.Propagate(active, isAtGap);
        Magnitudes.Propagate(active, isAtGap);
    }

    private void Label()
    {
        (int[] group, int[] islandOf, bool[] isLive, Quantities[] allowed) = (Group, topology.Islands.IslandOf, topology.IsLive, Allowed);
        (DisjointSets angles, DisjointSets magnitudes) = (Angles.Sets, Magnitudes.Sets);
        (int anchored, int known) = (Angles.GroundSet, Magnitudes.GroundSet);
        for (int bus = 0; bus < group.Length; bus++)
        {
            int set = angles.Find(bus);

            // A current's angle gives P and Q only against a voltage angle on the same reference.
            (group[bus], allowed[bus]) = !isLive[islandOf[bus]] || magnitudes.Find(bus) != known || IsWeak[bus] ? (-1, Quantities.None)
                : set == anchored ? (group.Length + islandOf[bus], Quantities.All)
                : (set, ~Quantities.Phasor);
        }

        topology.Confine(group, allowed);
    }

    /// <summary>Drops the meters that are not allowed. Returns whether there were any.</summary>
    private bool Discard()
    {
        (Quantities[] active, Quantities[] allowed, Quantities dropped) = (this.active, Allowed, Quantities.None);
        for (int terminal = 0; terminal < active.Length; terminal++)
        {
            dropped |= active[terminal] & ~allowed[terminal];
            active[terminal] &= allowed[terminal];
        }

        return dropped != 0;
    }
}
