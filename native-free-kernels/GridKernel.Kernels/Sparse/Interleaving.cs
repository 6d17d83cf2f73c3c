namespace GridKernel.Kernels;

/// <summary>
/// Reorders a postordered elimination for the processor, with the same fill. In postorder each column waits for the one before it, and
/// loop lengths jump about. Within windows small enough to stay in cache, this takes supernodes level by level, and equal shapes together:
/// neighbours in the order are then independent, and branches are predictable.
/// </summary>
internal static class Interleaving
{
    private const int WindowNodes = 512;

    /// <summary>The new number of each node.</summary>
    /// <param name="tree">The tree in the old numbers.</param>
    public static int[] Of(EliminationTree tree)
    {
        int[] postorder = tree.Postorder();
        int count = postorder.Length;
        int[] parent = new int[count], length = new int[count], level = new int[count], number = new int[count];
        for (int node = 0; node < count; node++)
        {
            parent[postorder[node]] = tree.Parent[node] < 0 ? count : postorder[tree.Parent[node]];
            length[postorder[node]] = tree.ColumnLength[node];
        }

        var supernodes = new List<(long Key, int First, int Width)>();
        for (int start = 0, end = 0; start < count; start = end)
        {
            supernodes.Clear();
            while (end < count && end < start + WindowNodes)
            {
                int first = end, height = level[end++];
                for (; end < count && parent[end - 1] == end && length[end - 1] == length[end] + 1; end++)
                {
                    height = Math.Max(height, level[end]);
                }

                // A parent in a later window starts there at level 0. One that ends this window comes last in any case.
                if (parent[end - 1] < Math.Min(count, start + WindowNodes))
                {
                    level[parent[end - 1]] = Math.Max(level[parent[end - 1]], height + 1);
                }

                height = end > start + WindowNodes ? WindowNodes : height;
                supernodes.Add((((long)height << 40) + ((long)(end - first) << 20) + length[first], first, end - first));
            }

            supernodes.Sort();
            foreach ((_, int first, int width) in supernodes)
            {
                for (int node = first; node < first + width; node++)
                {
                    number[node] = start++;
                }
            }
        }

        foreach (ref int node in postorder.AsSpan())
        {
            node = number[node];
        }

        return postorder;
    }
}
