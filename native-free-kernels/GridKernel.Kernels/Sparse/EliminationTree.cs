namespace GridKernel.Kernels;

/// <summary>The dependencies among the columns of a Cholesky factor, and their lengths, for nodes eliminated in their own order.</summary>
internal sealed class EliminationTree
{
    // By node, the first members of its cliques. Eliminating a first member couples all the others, so these edges give all the fill.
    private readonly Cliques firstMembers;

    /// <param name="cliques">The matrix's pattern.</param>
    /// <param name="blockLimit">
    /// Counting stops once <see cref="BlockCount"/> is past this, which bounds the time spent on a hopeless pattern.
    /// </param>
    public EliminationTree(Cliques cliques, long blockLimit = int.MaxValue / 4)
    {
        int count = cliques.NodeCount;
        int[] first = new int[cliques.Members.Length];
        for (int clique = 0; clique < cliques.Count; clique++)
        {
            int least = int.MaxValue;
            foreach (int member in cliques[clique])
            {
                least = Math.Min(least, member);
            }

            first.AsSpan(cliques.Start[clique], cliques[clique].Length).Fill(least);
        }

        firstMembers = Cliques.Group(count, count, cliques.Members, first);
        (Parent, ColumnLength) = (new int[count], new int[count]);
        int[] visitedBy = new int[count];
        for (int row = 0; row < count && BlockCount <= blockLimit; row++)
        {
            (Parent[row], visitedBy[row], ColumnLength[row]) = (-1, row, 1);
            int length = 1;
            foreach (int start in firstMembers[row])
            {
                for (int column = start; visitedBy[column] != row; column = Parent[column])
                {
                    visitedBy[column] = row;
                    ColumnLength[column]++;
                    length++;
                    if (Parent[column] < 0)
                    {
                        Parent[column] = row;
                    }
                }
            }

            BlockCount += length;
        }

        IsComplete = BlockCount <= blockLimit;
    }

    private EliminationTree(EliminationTree old, ReadOnlySpan<int> number)
    {
        int count = old.Parent.Length;
        (Parent, ColumnLength, BlockCount, IsComplete) = (new int[count], new int[count], old.BlockCount, old.IsComplete);
        (int[] start, int[] members) = (new int[count + 1], new int[old.firstMembers.Members.Length]);
        for (int node = 0; node < count; node++)
        {
            int parent = Parent[number[node]] = old.Parent[node] < 0 ? -1 : number[old.Parent[node]];
            (ColumnLength[number[node]], start[number[node] + 1]) = (old.ColumnLength[node], old.firstMembers[node].Length);
            ArgumentOutOfRangeException.ThrowIfLessThanOrEqual((uint)parent, (uint)number[node]);
        }

        for (int node = 0; node < count; node++)
        {
            ArgumentOutOfRangeException.ThrowIfZero(ColumnLength[node]);
            start[node + 1] += start[node];
        }

        for (int node = 0; node < count; node++)
        {
            int at = start[number[node]];
            foreach (int first in old.firstMembers[node])
            {
                members[at++] = number[first];
            }
        }

        firstMembers = new Cliques(count, start, members);
    }

    /// <summary>By column, the first row below its diagonal; −1 at a root.</summary>
    public int[] Parent { get; }

    /// <summary>By column, its blocks, the diagonal one included.</summary>
    public int[] ColumnLength { get; }

    public long BlockCount { get; }

    /// <summary>False if the factor is past the limit.</summary>
    public bool IsComplete { get; }

    /// <summary>The same tree under new numbers, which must keep every node before its parent. That leaves the fill as it is.</summary>
    public EliminationTree Renumber(ReadOnlySpan<int> number) => new(this, number);

    /// <summary>Lists each column's rows, ascending.</summary>
    public int[] Rows(ReadOnlySpan<int> columnStart)
    {
        int[] rows = new int[BlockCount];
        int[] next = columnStart.ToArray();
        int[] visitedBy = new int[Parent.Length];
        for (int row = 0; row < Parent.Length; row++)
        {
            visitedBy[row] = rows[next[row]++] = row;
            foreach (int start in firstMembers[row])
            {
                for (int column = start; visitedBy[column] != row; column = Parent[column])
                {
                    visitedBy[column] = rows[next[column]++] = row;
                }
            }
        }

        return rows;
    }

    /// <summary>
    /// New numbers with the same fill, under which each subtree is contiguous. The child with the longest column comes just before its
    /// parent, since only that one can share a supernode with it.
    /// </summary>
    public int[] Postorder()
    {
        int count = Parent.Length;
        int[] size = new int[count], longestChild = new int[count];
        Array.Fill(longestChild, -1);
        for (int node = 0; node < count; node++)
        {
            size[node]++;
            if (Parent[node] is >= 0 and int parent)
            {
                size[parent] += size[node];
                if (longestChild[parent] < 0 || ColumnLength[node] >= ColumnLength[longestChild[parent]])
                {
                    longestChild[parent] = node;
                }
            }
        }

        // From the roots down, each subtree takes the top of the numbers that its parent has left.
        int[] number = new int[count], top = new int[count];
        int rootTop = count - 1;
        for (int node = count - 1; node >= 0; node--)
        {
            int parent = Parent[node];
            if (parent >= 0 && longestChild[parent] == node)
            {
                number[node] = number[parent] - 1;
            }
            else
            {
                ref int free = ref parent < 0 ? ref rootTop : ref top[parent];
                number[node] = free;
                free -= size[node];
            }

            top[node] = number[node] - 1 - (longestChild[node] < 0 ? 0 : size[longestChild[node]]);
        }

        return number;
    }
}
