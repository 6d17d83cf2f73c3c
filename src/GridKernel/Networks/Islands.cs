namespace GridKernel.Networks;

/// <summary>The parts of a network that closed branches hold together, and the reference bus of each.</summary>
internal sealed class Islands
{
    private readonly Network network;
    private readonly DisjointSets sets;
    private readonly int[] islandOfRoot;
    private readonly int[] reference;

    // The claim of each bus to be its island's reference; 0 for a bus that energizes nothing.
    private readonly double[] claim;
    private readonly bool hasSources;

    public Islands(Network network)
    {
        this.network = network;
        int count = network.Buses.Length;
        sets = new DisjointSets(count);
        (islandOfRoot, reference, IslandOf, claim) = (new int[count], new int[count], new int[count], new double[count]);
        foreach (Generator generator in network.Generators)
        {
            claim[network.IndexOf(generator.Bus)] += generator.InService ? Math.Abs(generator.ActivePower) : 0;
        }

        for (int bus = 0; bus < count; bus++)
        {
            claim[bus] = network.Buses[bus].Type == BusType.Reference ? double.MaxValue : network.IsSource(bus) ? 1 + claim[bus] : 0;
            Strongest = claim[bus] > claim[Strongest] ? bus : Strongest;
        }

        hasSources = claim[Strongest] > 0;
    }

    public int Count { get; private set; }

    /// <summary>The bus that is the reference when the network is in one piece.</summary>
    public int Strongest { get; private set; }

    /// <summary>By bus index, its island. Islands are numbered in the order of their first buses.</summary>
    public int[] IslandOf { get; }

    /// <summary>The island's first reference bus; failing that, the bus with the most generation; failing that, its first bus.</summary>
    public int Reference(int island) => reference[island];

    public int SizeOf(int island) => sets.SizeOf(reference[island]);

    /// <summary>How strong a claim a bus has to be a reference: the greatest wins, and the first among equals.</summary>
    public double Claim(int bus) => claim[bus];

    /// <summary>Whether the island has a source. In a network that names no source at all, whether it has a branch.</summary>
    public bool IsEnergized(int island) => hasSources ? claim[reference[island]] > 0 : SizeOf(island) > 1;

    /// <summary>Follows the generators of a bus, in a network that names sources. <see cref="Find"/> must come after a change.</summary>
    /// <param name="bus">Its index.</param>
    /// <param name="generation">The MW of those in service; null if there is none.</param>
    /// <returns>Whether that is a change.</returns>
    public bool SetSource(int bus, double? generation)
    {
        double own = claim[bus] == double.MaxValue ? double.MaxValue : 1 + generation ?? 0;
        if (own == claim[bus])
        {
            return false;
        }

        claim[bus] = own;
        Strongest = Array.IndexOf(claim, claim.Max());
        return true;
    }

    public void Find(ReadOnlySpan<BranchState> states)
    {
        sets.Reset();
        for (int branch = 0; branch < states.Length; branch++)
        {
            if (states[branch] == BranchState.Closed)
            {
                sets.Union(network.FromIndex[branch], network.ToIndex[branch]);
            }
        }

        Array.Fill(islandOfRoot, -1);
        Count = 0;
        for (int bus = 0; bus < IslandOf.Length; bus++)
        {
            ref int island = ref islandOfRoot[sets.Find(bus)];
            if (island < 0)
            {
                island = Count++;
                reference[island] = bus;
            }

            IslandOf[bus] = island;
            if (claim[bus] > claim[reference[island]])
            {
                reference[island] = bus;
            }
        }
    }
}
