namespace GridKernel.Kernels;

/// <summary>
/// Cuts an elimination tree into parts that share no node, each a set of subtrees, and the top that joins them. It looks at the pattern
/// alone, so no result depends on the number of threads.
/// </summary>
internal static class TreePartition
{
    /// <summary>Parts start at multiples of so many nodes, which fill one 512-bit vector.</summary>
    public const int Alignment = 4;

    /// <summary>A solve with fewer blocks than these takes about as long as waking a thread.</summary>
    private const int BlocksPerPart = 25_000;

    /// <summary>The top grows with the parts, and one thread works on it. Beyond this, memory is the limit in any case.</summary>
    private const int MostParts = 16;

    /// <summary>The largest subtree, as a share of a part. Smaller ones even the parts out, but make the top larger.</summary>
    private const double LargestSubtree = 0.9;

    /// <summary>Renumbers the nodes part by part, and the top last, keeping their order within each.</summary>
    /// <param name="tree">The tree in the old numbers.</param>
    /// <param name="number">By node, a new number that is below its parent's. It is overwritten.</param>
    /// <returns>Where each part starts, and then the top. A small tree, or one that does not branch, is all top.</returns>
    public static int[] Apply(EliminationTree tree, int[] number)
    {
        Require.Length(number.Length, tree.Parent.Length);

        // A power of two divides evenly among the usual numbers of threads.
        int count = 1 << int.Log2((int)Math.Clamp(tree.BlockCount / BlocksPerPart, 1, MostParts));
        if (count == 1 || Assign(tree, count) is not { } partOf)
        {
            return [0];
        }

        (int[] nodes, int[] start) = (new int[number.Length], new int[count + 1]);
        for (int node = 0; node < number.Length; node++)
        {
            nodes[number[node]] = node;
            start[partOf[node]]++;
        }

        // A part's last nodes have no parents in it, so the top can take what is too much for whole vectors.
        int[] room = Array.ConvertAll(start, size => size - (size % Alignment));
        for (int part = 0, first = 0; part <= count; first += room[part++])
        {
            start[part] = first;
        }

        int[] next = [.. start];
        foreach (int node in nodes)
        {
            int part = partOf[node];
            number[node] = next[part < count && next[part] < start[part + 1] ? part : count]++;
        }

        return start;
    }

    // By node, its part, or the count for the top. Null if the top would be most of the work.
    private static int[]? Assign(EliminationTree tree, int count)
    {
        (int[] parent, double[] work, double total) = (tree.Parent, new double[tree.Parent.Length], 0);
        for (int node = 0; node < work.Length; node++)
        {
            // In the time of one block of an estimate's solves: a node's meters take about four, and 32 updates take one.
            double length = tree.ColumnLength[node], own = 4 + length + (length * length / 32);
            (work[node], total) = (work[node] + own, total + own);
            if (parent[node] >= 0)
            {
                work[parent[node]] += work[node];
            }
        }

        double limit = LargestSubtree * total / count;
        bool IsRoot(int node) => work[node] <= limit && (parent[node] < 0 || work[parent[node]] > limit);

        (int[] partOf, double[] loads) = (new int[work.Length], new double[count]);
        foreach (int root in Enumerable.Range(0, work.Length).Where(IsRoot).OrderByDescending(node => work[node]))
        {
            loads[partOf[root] = Array.IndexOf(loads, loads.Min())] += work[root];
        }

        for (int node = work.Length - 1; node >= 0; node--)
        {
            partOf[node] = work[node] > limit ? count : IsRoot(node) ? partOf[node] : partOf[parent[node]];
        }

        return loads.Sum() > total / 2 ? partOf : null;
    }
}
