namespace GridKernel.Kernels;

/// <summary>
/// Where the 2×2 blocks of a Cholesky factor are, and where each update goes. Made once, immutable, and shared by threads.
/// Blocks are stored by column, the diagonal one first. A supernode is a run of columns that have the same rows below the run.
/// </summary>
internal sealed class FactorPattern
{
    /// <summary>Wider supernodes are split, so that the panel being applied stays in the second-level cache.</summary>
    public const int WidestSupernode = 32;

    /// <summary>The longest column that <see cref="Offsets"/> can address.</summary>
    public const int LongestAllowedColumn = ushort.MaxValue;

    /// <summary>In blocks: what a last-level cache holds, and what a node's voltages, branches and meters take of it.</summary>
    private const int CachedBlocks = 1_000_000, NodeBlocks = 20;

    /// <param name="tree">The columns.</param>
    /// <param name="keptCount">So many last nodes are not eliminated: their blocks end up as the Schur complement of the others.</param>
    /// <param name="partStart">What <see cref="TreePartition"/> gave for this tree, or for a fuller one; null for no parts.</param>
    public FactorPattern(EliminationTree tree, int keptCount = 0, int[]? partStart = null)
    {
        partStart ??= [0];
        NodeCount = tree.Parent.Length;
        FirstKept = NodeCount - keptCount;
        CheckParts(partStart);
        Parent = tree.Parent;
        ColumnStart = new int[NodeCount + 1];
        var supernodeStart = new List<int>();
        int[] firstOfSupernode = new int[NodeCount];
        for (int column = 0; column < NodeCount; column++)
        {
            int length = tree.ColumnLength[column];
            ColumnStart[column + 1] = ColumnStart[column] + length;
            LongestColumn = Math.Max(LongestColumn, length);
            Flops += 8.0 * length * length;
            if (column == 0 || Parent[column - 1] != column || tree.ColumnLength[column - 1] != length + 1
                || column - supernodeStart[^1] == WidestSupernode || column == FirstKept || partStart.Contains(column))
            {
                supernodeStart.Add(column);
            }

            firstOfSupernode[column] = supernodeStart[^1];
        }

        if (!tree.IsComplete || LongestColumn > LongestAllowedColumn)
        {
            throw new ArgumentException("The factor is too large.", nameof(tree));
        }

        SupernodeStart = [.. supernodeStart.FindAll(first => first < FirstKept), FirstKept];
        StripStart = FindStrips(firstOfSupernode);
        Rows = tree.Rows(ColumnStart);
        (Targets, Offsets) = MapUpdates(firstOfSupernode);
        Parts = new FactorParts(this, partStart);
    }

    public int NodeCount { get; }

    /// <summary>The number of nodes that are eliminated. Only they are in <see cref="SupernodeStart"/>.</summary>
    public int FirstKept { get; }

    public int BlockCount => Rows.Length;

    /// <summary>Whether it, with the grid's other data, is too large for a last-level cache, so that solves wait for memory.</summary>
    public bool OutgrowsCache => BlockCount + (NodeBlocks * (long)NodeCount) > CachedBlocks;

    public int LongestColumn { get; }

    /// <summary>The floating-point operations of one factorization, a multiply-add counting as two.</summary>
    public double Flops { get; }

    public FactorParts Parts { get; }

    public int[] Parent { get; }

    public int[] ColumnStart { get; }

    public int[] Rows { get; }

    public int[] SupernodeStart { get; }

    /// <summary>As <see cref="SupernodeStart"/>, with each supernode cut into strips of at most two columns, for solves.</summary>
    public int[] StripStart { get; }

    /// <summary>For each supernode in turn, one entry for each row below it: the column of that number, which it updates.</summary>
    public UpdateTarget[] Targets { get; }

    /// <summary>
    /// The lists that <see cref="UpdateTarget.FirstOffset"/> points into. They begin with 0, 1, 2, … for updates within a supernode.
    /// </summary>
    public ushort[] Offsets { get; }

    /// <summary>Among the four values of each block, the index of the diagonal entry of unknown 2·node or 2·node + 1.</summary>
    public int DiagonalIndex(int unknown) => (4 * ColumnStart[unknown >> 1]) + (3 * (unknown & 1));

    /// <summary>The index of the block in this row and column, which must be in the pattern.</summary>
    public int Position(int row, int column)
    {
        int start = ColumnStart[column];
        int found = Rows.AsSpan(start, ColumnStart[column + 1] - start).IndexOf(row);
        return found >= 0 ? start + found : throw new ArgumentException("The block is outside the pattern.", nameof(row));
    }

    /// <summary>Among the four values of each block, the index of the entry that couples two unknowns, given in either order.</summary>
    public int EntryIndex(int unknown, int other)
    {
        (int row, int column) = (Math.Max(unknown, other), Math.Min(unknown, other));
        return (4 * Position(row >> 1, column >> 1)) + (2 * (row & 1)) + (column & 1);
    }

    private void CheckParts(int[] partStart)
    {
        if (partStart is not [0, ..] || partStart.Length > Workers.MostJobs || partStart[^1] > FirstKept
            || !partStart.Order().SequenceEqual(partStart) || Array.Exists(partStart, first => first % TreePartition.Alignment != 0))
        {
            throw new ArgumentException("The parts do not fit the nodes.", nameof(partStart));
        }
    }

    private int[] FindStrips(int[] firstOfSupernode)
    {
        var starts = new List<int>(FirstKept + 1);
        for (int column = 0; column <= FirstKept; column++)
        {
            if (column == FirstKept || ((column - firstOfSupernode[column]) & 1) == 0)
            {
                starts.Add(column);
            }
        }

        return [.. starts];
    }

    // Columns of one supernode share their offsets, so the table grows far more slowly than the work.
    private (UpdateTarget[] Targets, ushort[] Offsets) MapUpdates(int[] firstOfSupernode)
    {
        int targetCount = 0, offsetCount = LongestColumn;
        for (int supernode = 1; supernode < SupernodeStart.Length; supernode++)
        {
            ReadOnlySpan<int> below = RowsBelow(SupernodeStart[supernode] - 1);
            targetCount += below.Length;
            for (int t = 0; t < below.Length; t++)
            {
                bool isNew = t == 0 || firstOfSupernode[below[t]] != firstOfSupernode[below[t - 1]];
                offsetCount = checked(offsetCount + (isNew ? below.Length - t : 0));
            }
        }

        var targets = new UpdateTarget[targetCount];
        ushort[] offsets = new ushort[offsetCount];
        for (offsetCount = 0; offsetCount < LongestColumn; offsetCount++)
        {
            offsets[offsetCount] = (ushort)offsetCount;
        }

        targetCount = 0;
        for (int supernode = 1; supernode < SupernodeStart.Length; supernode++)
        {
            ReadOnlySpan<int> below = RowsBelow(SupernodeStart[supernode] - 1);
            for (int t = 0, firstOffset = 0; t < below.Length; t++, firstOffset++)
            {
                int first = firstOfSupernode[below[t]];
                if (t == 0 || first != firstOfSupernode[below[t - 1]])
                {
                    firstOffset = offsetCount;
                    ReadOnlySpan<int> targetRows = Rows.AsSpan(ColumnStart[first]);
                    int offset = below[t] - first;
                    foreach (int row in below[t..])
                    {
                        while (targetRows[offset] != row)
                        {
                            offset++;
                        }

                        offsets[offsetCount++] = (ushort)offset;
                    }
                }

                targets[targetCount++] = new UpdateTarget(ColumnStart[below[t]] - (below[t] - first), firstOffset);
            }
        }

        return (targets, offsets);
    }

    private ReadOnlySpan<int> RowsBelow(int column) => Rows.AsSpan()[(ColumnStart[column] + 1)..ColumnStart[column + 1]];
}

/// <summary>The k-th block of an update, counted from the diagonal, goes to block Origin + Offsets[FirstOffset + k].</summary>
internal readonly record struct UpdateTarget(int Origin, int FirstOffset);
