namespace GridKernel.Kernels;

/// <summary>A symmetric sparsity pattern, as sets of nodes that are all coupled to each other.</summary>
/// <param name="NodeCount">Nodes are 0 to this count − 1. Each stands for two unknowns.</param>
/// <param name="Start">Where each clique starts in <paramref name="Members"/>, and then where the last one ends.</param>
/// <param name="Members">The nodes of one clique after another.</param>
internal sealed record Cliques(int NodeCount, int[] Start, int[] Members)
{
    public int Count => Start.Length - 1;

    public ReadOnlySpan<int> this[int clique] => Members.AsSpan(Start[clique], Start[clique + 1] - Start[clique]);

    /// <summary>Collects members under their cliques, keeping their order.</summary>
    public static Cliques Group(int nodeCount, int cliqueCount, ReadOnlySpan<int> cliqueOf, ReadOnlySpan<int> members)
    {
        int[] start = new int[cliqueCount + 1];
        foreach (int clique in cliqueOf)
        {
            start[clique]++;
        }

        for (int clique = 0; clique < cliqueCount; clique++)
        {
            start[clique + 1] += start[clique];
        }

        int[] grouped = new int[members.Length];
        for (int i = members.Length - 1; i >= 0; i--)
        {
            grouped[--start[cliqueOf[i]]] = members[i];
        }

        return new Cliques(nodeCount, start, grouped);
    }

    /// <summary>These cliques, and then others, which may have more nodes.</summary>
    public Cliques Concat(Cliques others) => others.Count == 0 ? this : new(
        others.NodeCount, [.. Start, .. others.Start.Skip(1).Select(start => start + Members.Length)], [.. Members, .. others.Members]);

    public Cliques Renumber(ReadOnlySpan<int> newNumber)
    {
        int[] members = new int[Members.Length];
        for (int i = 0; i < members.Length; i++)
        {
            members[i] = newNumber[Members[i]];
        }

        return this with { Members = members };
    }
}
