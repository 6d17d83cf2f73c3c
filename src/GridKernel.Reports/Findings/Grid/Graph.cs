namespace GridKernel.Reports;

/// <summary>Nodes 0, 1, 2 and so on, and which are neighbours. Parallel edges count once.</summary>
internal sealed class Graph
{
    private readonly int[] starts, neighbours;

    public Graph(int count, IEnumerable<(int From, int To)> edges)
    {
        Edges = [.. edges.Where(edge => edge.From != edge.To)
            .Select(edge => (Math.Min(edge.From, edge.To), Math.Max(edge.From, edge.To))).Distinct()];
        (starts, neighbours) = (new int[count + 1], new int[2 * Edges.Length]);
        foreach ((int from, int to) in Edges)
        {
            starts[from]++;
            starts[to]++;
        }

        for (int node = 1; node <= count; node++)
        {
            starts[node] += starts[node - 1];
        }

        foreach ((int from, int to) in Edges)
        {
            (neighbours[--starts[from]], neighbours[--starts[to]]) = (to, from);
        }
    }

    public int Count => starts.Length - 1;

    public (int From, int To)[] Edges { get; }

    public ArraySegment<int> this[int node] => new(neighbours, starts[node], starts[node + 1] - starts[node]);

    /// <summary>The buses by their indexes, joined by all branches, open or closed.</summary>
    public static Graph Of(Network network) =>
        new(network.Buses.Length, network.Branches.Select(branch => (network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus))));

    /// <summary>Some nodes and the edges among them, numbered anew in the order given.</summary>
    public Graph Among(IReadOnlyList<int> nodes)
    {
        Dictionary<int, int> places = nodes.Index().ToDictionary(node => node.Item, node => node.Index);
        return new(nodes.Count, nodes.SelectMany((node, from) => this[node].Where(places.ContainsKey).Select(far => (from, places[far]))));
    }

    /// <summary>The seeds and all that they reach, nearest first. It passes only nodes that are left, and takes them.</summary>
    public List<int> Spread(IEnumerable<int> seeds, HashSet<int> left)
    {
        List<int> found = [.. seeds.Where(left.Remove)];
        for (int next = 0; next < found.Count; next++)
        {
            found.AddRange(this[found[next]].Where(left.Remove));
        }

        return found;
    }

    /// <summary>The connected parts that these nodes form by themselves, largest first.</summary>
    public List<int>[] Parts(IReadOnlyCollection<int> nodes)
    {
        HashSet<int> left = [.. nodes];
        return [.. nodes.Where(left.Contains).Select(node => Spread([node], left)).OrderByDescending(part => part.Count)];
    }
}
