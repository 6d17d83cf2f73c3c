using System.Numerics;

namespace GridKernel.Observability;

/// <summary>
/// One half of the decoupled model, P-θ or Q-V, with one unknown for each bus and a generic weight for each branch. Buses whose
/// difference is known share a set. One further member, the ground, is the zero that voltage meters measure from.
/// </summary>
/// <remarks>
/// Injections that the sets do not settle go into an echelon form with one column for each set, placed where the set's last bus is
/// eliminated. A set is connected in the gain matrix's graph, so that bus's column of the factor has a member of every set that the
/// echelon row can reach. Hence the rows never outgrow the factor.
/// </remarks>
internal sealed class DecoupledHalf(Topology topology, int[] nodeOfBus, Echelon echelon, Quantities voltage, Quantities power)
{
    private readonly int ground = topology.BusCount;
    private readonly int[] injections = GC.AllocateUninitializedArray<int>(topology.BusCount);
    private readonly int[] columnOfSet = GC.AllocateUninitializedArray<int>(topology.BusCount + 1);
    private readonly int[] setByHash =
        GC.AllocateUninitializedArray<int>((int)BitOperations.RoundUpToPowerOf2(2 * (uint)topology.BusCount));

    private int injectionCount;

    public DisjointSets Sets { get; } = new(topology.BusCount + 1);

    /// <summary>The meter types that are rows of this half.</summary>
    public Quantities Rows => voltage | power;

    /// <summary>The set of the buses whose own value is known.</summary>
    public int GroundSet => Sets.Find(ground);

    /// <summary>Joins the sets that single meters join. <see cref="Sets"/> must hold the flows already.</summary>
    /// <param name="active">By terminal, the meters that count.</param>
    /// <param name="isAtGap">By bus, whether it may have a closed branch to another set. No other injection has anything to add.</param>
    public void Propagate(ReadOnlySpan<Quantities> active, ReadOnlySpan<bool> isAtGap)
    {
        injectionCount = 0;
        for (int bus = 0; bus < ground; bus++)
        {
            if ((active[bus] & voltage) != 0)
            {
                Sets.Union(ground, bus);
            }

            if (isAtGap[bus] && (active[bus] & (power | Quantities.Phasor)) != 0)
            {
                injections[injectionCount++] = bus;
            }
        }

        // Sweeping on while little is gained would take quadratic time on a long feeder.
        for (int before = int.MaxValue; injectionCount < before - (before / 8);)
        {
            (before, injectionCount) = (injectionCount, 0);
            foreach (int bus in injections.AsSpan(0, before))
            {
                if (!Settle(bus))
                {
                    injections[injectionCount++] = bus;
                }
            }
        }
    }

    /// <summary>After <see cref="Propagate"/>, joins the sets that only several injections together join.</summary>
    public void Complete()
    {
        if (injectionCount == 0)
        {
            return;
        }

        Eliminate();
        ReadOnlySpan<ulong> nullVector = echelon.FindNullVector();
        Array.Fill(setByHash, -1);
        int mask = setByHash.Length - 1;
        for (int set = 0; set < ground; set++)
        {
            if (columnOfSet[set] < 0)
            {
                continue;
            }

            ulong value = nullVector[columnOfSet[set]];
            int slot = (int)value & mask;
            while (setByHash[slot] >= 0 && nullVector[columnOfSet[setByHash[slot]]] != value)
            {
                slot = (slot + 1) & mask;
            }

            setByHash[slot] = setByHash[slot] < 0 ? set : setByHash[slot];
            Sets.Union(value == 0 ? ground : setByHash[slot], set);
        }
    }

    /// <summary>After <see cref="Propagate"/>, builds the echelon form that further meters are tried on. The halves share it.</summary>
    public void Eliminate()
    {
        Array.Fill(columnOfSet, -1);
        for (int bus = 0; bus < ground; bus++)
        {
            ref int column = ref columnOfSet[Sets.Find(bus)];
            column = Math.Max(column, nodeOfBus[bus]);
        }

        columnOfSet[GroundSet] = -1;
        echelon.Clear();
        foreach (int bus in injections.AsSpan(0, injectionCount))
        {
            AddPower(bus);
        }
    }

    /// <summary>Whether a meter on these buses, which may be the same, would begin at a free column of the echelon form.</summary>
    public bool BeginsFree(int bus, int other)
    {
        // As an unsigned number, the ground's -1 comes last.
        int column = (int)Math.Min((uint)columnOfSet[Sets.Find(bus)], (uint)columnOfSet[Sets.Find(other)]);
        return column >= 0 && echelon.IsFree(column);
    }

    /// <summary>Adds a voltage meter to the echelon form. Returns whether it raised the rank.</summary>
    public bool AddVoltage(int bus)
    {
        AddTerm(bus, 1);
        return echelon.EndRow();
    }

    /// <summary>Adds an injection or a flow to the echelon form. Returns whether it raised the rank.</summary>
    public bool AddPower(int terminal)
    {
        int bus = topology.BusOf(terminal);
        foreach (int branch in terminal == bus ? topology.BranchesOf(bus) : [topology.BranchOf(terminal)])
        {
            int other = topology.OtherEnd(branch, bus);
            if (topology.States[branch] == BranchState.Closed && Sets.Find(other) != Sets.Find(bus))
            {
                ulong weight = PrimeField.Generic(branch);
                AddTerm(bus, weight);
                AddTerm(other, PrimeField.Negate(weight));
            }
        }

        return echelon.EndRow();
    }

    private void AddTerm(int bus, ulong value)
    {
        if (columnOfSet[Sets.Find(bus)] is >= 0 and int column)
        {
            echelon.AddTerm(column, value);
        }
    }

    /// <summary>Uses up an injection that touches at most two sets. Returns false if it touches more.</summary>
    private bool Settle(int bus)
    {
        int own = Sets.Find(bus);
        int second = own;
        foreach (int branch in topology.BranchesOf(bus))
        {
            int set = Sets.Find(topology.OtherEnd(branch, bus));
            if (set != own && set != second && topology.States[branch] == BranchState.Closed)
            {
                if (second != own)
                {
                    return false;
                }

                second = set;
            }
        }

        Sets.Union(own, second);
        return true;
    }
}
