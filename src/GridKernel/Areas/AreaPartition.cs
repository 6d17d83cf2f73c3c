using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Divides a network into areas, for <see cref="EstimatorOptions.Areas"/>. A partition gives each bus the number of its area.
/// </summary>
public static class AreaPartition
{
    /// <summary>The areas that the network's buses name.</summary>
    /// <param name="network">The network.</param>
    public static int[] FromNetwork(Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        return [.. network.Buses.Select(bus => bus.Area)];
    }

    /// <summary>
    /// Areas numbered from 1, of about equal size and with few tie lines. If the network is connected, so is each area; open branches
    /// count. The same network always gives the same areas.
    /// </summary>
    /// <param name="network">The network.</param>
    /// <param name="count">From 1 to the number of buses.</param>
    /// <exception cref="ArgumentException">The count is out of range.</exception>
    public static int[] Balanced(Network network, int count)
    {
        ArgumentNullException.ThrowIfNull(network);
        int busCount = network.Buses.Length;
        if (count < 1 || count > busCount)
        {
            throw new ArgumentException(Invariant($"The number of areas must be from 1 to the number of buses, {busCount}, not {count}."));
        }

        // Separate islands are strung together, so that they can be divided like any other network.
        List<(int From, int To)> edges = [.. network.FromIndex.Zip(network.ToIndex)];
        var islands = new DisjointSets(busCount);
        islands.Reset();
        edges.ForEach(edge => islands.Union(edge.From, edge.To));
        edges.AddRange(Enumerable.Range(1, busCount - 1).Where(bus => islands.Union(bus - 1, bus)).Select(bus => (bus - 1, bus)));

        (int[] areas, int[] indexInSide, int made) = (new int[busCount], new int[busCount], 0);
        var parts = new Stack<(int[] Buses, (int From, int To)[] Edges, int Count)>();
        parts.Push(([.. Enumerable.Range(0, busCount)], [.. edges], count));
        while (parts.TryPop(out var part))
        {
            if (part.Count == 1)
            {
                made++;
                Array.ForEach(part.Buses, bus => areas[bus] = made);
                continue;
            }

            (bool[] isFirst, int firstCount) = new Bisection(part.Buses.Length, part.Edges).Split(part.Count, (double)busCount / count);
            foreach (bool side in (ReadOnlySpan<bool>)[false, true])
            {
                int[] members = [.. Enumerable.Range(0, isFirst.Length).Where(node => isFirst[node] == side)];
                for (int i = 0; i < members.Length; i++)
                {
                    indexInSide[members[i]] = i;
                }

                (int, int)[] inside = [.. part.Edges.Where(edge => isFirst[edge.From] == side && isFirst[edge.To] == side)
                    .Select(edge => (indexInSide[edge.From], indexInSide[edge.To]))];
                parts.Push(([.. members.Select(node => part.Buses[node])], inside, side ? firstCount : part.Count - firstCount));
            }
        }

        return areas;
    }

    /// <summary>Cuts a network and its meters into what each area holds, in the order of the areas' numbers.</summary>
    /// <param name="network">The whole network.</param>
    /// <param name="meters">Its meters. Each goes to the area of its bus.</param>
    /// <param name="areas">By bus, the number of its area.</param>
    /// <exception cref="ArgumentException">A meter, or the list of areas, does not fit the network.</exception>
    public static AreaPart[] Split(Network network, IEnumerable<Meter> meters, IReadOnlyList<int> areas)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        ArgumentNullException.ThrowIfNull(areas);
        new EstimatorOptions { Areas = areas }.Validate(network);
        Meter[] all = [.. meters];
        ILookup<int, int> metersOf = Enumerable.Range(0, all.Length).ToLookup(meter => areas[all[meter].Locate(network, meter)]);
        ILookup<int, Generator> generatorsOf = network.Generators.ToLookup(generator => areas[network.IndexOf(generator.Bus)]);
        ILookup<int, int> branchesOf = Enumerable.Range(0, 2 * network.Branches.Length)
            .ToLookup(end => areas[((end & 1) == 0 ? network.FromIndex : network.ToIndex)[end >> 1]], end => end >> 1);
        return
        [
            .. from bus in Enumerable.Range(0, areas.Count)
               group bus by areas[bus] into buses
               let area = buses.Key
               orderby area
               select new AreaPart(
                   network, all, areas, new([.. buses], [.. branchesOf[area].Distinct()], [.. metersOf[area]], [.. generatorsOf[area]])),
        ];
    }
}
