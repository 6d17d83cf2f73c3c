namespace GridKernel.Kernels;

/// <summary>
/// A pattern's columns as pieces: first parts, whose columns have rows only in themselves and in the top, and then the top.
/// Each array has where every piece starts, and where the last ends. A pattern with no parts is all top.
/// </summary>
internal sealed class FactorParts
{
    /// <param name="pattern">The pattern, whose supernodes end with the parts.</param>
    /// <param name="partStart">The first node of each part, and of the top.</param>
    public FactorParts(FactorPattern pattern, int[] partStart)
    {
        (Count, FirstTop, TopCount) = (partStart.Length - 1, partStart[^1], pattern.NodeCount - partStart[^1]);
        Nodes = [.. partStart, pattern.NodeCount];
        Supernodes = Array.ConvertAll(Nodes, node => Array.BinarySearch(pattern.SupernodeStart, Math.Min(node, pattern.FirstKept)));
        Strips = Array.ConvertAll(Nodes, node => Array.BinarySearch(pattern.StripStart, Math.Min(node, pattern.FirstKept)));
        (Targets, Rows) = (new int[Count + 2], Count == 0 ? pattern.Rows : [.. pattern.Rows]);
        for (int part = 0; part < Count; part++)
        {
            Targets[part + 1] = Targets[part];
            foreach (int next in pattern.SupernodeStart.AsSpan((Supernodes[part] + 1)..(Supernodes[part + 1] + 1)))
            {
                Targets[part + 1] += pattern.ColumnStart[next] - pattern.ColumnStart[next - 1] - 1;
            }

            for (int node = Nodes[part]; node < Nodes[part + 1]; node++)
            {
                if (pattern.Parent[node] >= Nodes[part + 1] && pattern.Parent[node] < FirstTop)
                {
                    throw new ArgumentException("A part depends on another.", nameof(partStart));
                }

                for (int at = pattern.ColumnStart[node + 1] - 1; Rows[at] >= FirstTop; at--)
                {
                    Rows[at] += CopyOfTop(part) - FirstTop;
                }
            }
        }

        Targets[^1] = pattern.Targets.Length;
    }

    /// <summary>The number of parts, which is also the number of the top.</summary>
    public int Count { get; }

    public int FirstTop { get; }

    /// <summary>The nodes of the top.</summary>
    public int TopCount { get; }

    public int[] Nodes { get; }

    /// <summary>In <see cref="FactorPattern.SupernodeStart"/>.</summary>
    public int[] Supernodes { get; }

    /// <summary>In <see cref="FactorPattern.StripStart"/>.</summary>
    public int[] Strips { get; }

    /// <summary>In <see cref="FactorPattern.Targets"/>.</summary>
    public int[] Targets { get; }

    /// <summary>As <see cref="FactorPattern.Rows"/>, but a part's rows in the top are those of its own <see cref="CopyOfTop"/>.</summary>
    public int[] Rows { get; }

    /// <summary>Where a part's own copy of the top starts, in a workspace that has such copies after all the nodes.</summary>
    public int CopyOfTop(int part) => Nodes[^1] + (part * TopCount);

    /// <summary>The piece that has a node.</summary>
    public int PieceOf(int node)
    {
        int piece = Count;
        while (node < Nodes[piece])
        {
            piece--;
        }

        return piece;
    }
}
