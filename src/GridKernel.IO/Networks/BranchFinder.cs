namespace GridKernel.IO;

/// <summary>Finds branches by their buses, in constant time even at a hub.</summary>
internal sealed class BranchFinder
{
    private readonly Dictionary<long, int> first;
    private readonly int[] next;

    public BranchFinder(Network network)
    {
        first = new Dictionary<long, int>(network.Branches.Length);
        next = new int[network.Branches.Length];
        for (int i = next.Length - 1; i >= 0; i--)
        {
            long key = Key(network.Branches[i].FromBus, network.Branches[i].ToBus);
            next[i] = first.GetValueOrDefault(key, -1);
            first[key] = i;
        }
    }

    /// <summary>A key for an unordered pair of buses. The odd factor keeps keys distinct, and spreads the hashes of neighbours.</summary>
    public static long Key(int bus, int otherBus) =>
        unchecked((((long)Math.Min(bus, otherBus) << 32) | (uint)Math.Max(bus, otherBus)) * 0x2545F4914F6CDD1D);

    /// <summary>The index of the first branch between two buses, or -1.</summary>
    public int First(int bus, int otherBus) => first.GetValueOrDefault(Key(bus, otherBus), -1);

    /// <summary>The index of the next branch in parallel, or -1.</summary>
    public int Next(int branch) => next[branch];
}
