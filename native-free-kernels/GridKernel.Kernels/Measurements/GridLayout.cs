using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>
/// The network in elimination order, with the maps from its Jacobian into the factor. Immutable, and shared by threads.
/// A terminal is a place with two measurable quantities: P and Q into a node or into a branch end, or a node's magnitude and angle.
/// A slot is one of those: 2·terminal, or 2·terminal + 1.
/// </summary>
internal sealed class GridLayout
{
    private readonly int[] fromTerminal;
    private readonly int[] identity;

    /// <param name="pattern">It has every branch. A node whose injection has a weight must be a clique with its neighbours.</param>
    /// <param name="fromNode">By branch of the network.</param>
    /// <param name="toNode">By branch of the network.</param>
    public GridLayout(FactorPattern pattern, ReadOnlySpan<int> fromNode, ReadOnlySpan<int> toNode)
    {
        Require.Length(toNode.Length, fromNode.Length);
        (Pattern, NodeCount, BranchCount) = (pattern, pattern.NodeCount, fromNode.Length);
        FirstEnd = (NodeCount + 3) & ~3;
        FirstVoltage = FirstEnd + (2 * BranchCount);
        identity = [.. Enumerable.Range(0, Math.Max(NodeCount, BranchCount))];

        (int[] order, PieceEnds) = OrderBranches(fromNode, toNode);
        PieceNodes = [.. pattern.Parts.Nodes[..^1], FirstEnd];
        (EndNode, fromTerminal, BranchPositions) = (new int[2 * BranchCount], new int[BranchCount], new int[3 * BranchCount]);
        for (int i = 0; i < BranchCount; i++)
        {
            int branch = order[i], low = Math.Min(fromNode[branch], toNode[branch]), high = Math.Max(fromNode[branch], toNode[branch]);
            (EndNode[2 * i], EndNode[(2 * i) + 1]) = (low, high);
            fromTerminal[branch] = FirstEnd + (2 * i) + (fromNode[branch] == low ? 0 : 1);
            BranchPositions[3 * i] = pattern.ColumnStart[low];
            BranchPositions[(3 * i) + 1] = pattern.Position(high, low);
            BranchPositions[(3 * i) + 2] = pattern.ColumnStart[high];
        }

        Neighbourhoods = FindNeighbourhoods(NodeCount, fromNode, toNode);
        (PairStart, OwnEntry, FarEntry) = (new int[NodeCount + 1], new int[NodeCount], new int[EndNode.Length]);
        int pairCount = 0;
        for (int node = 0; node < NodeCount; node++)
        {
            int count = Neighbourhoods[node].Length;
            (LongestRow, pairCount) = (Math.Max(LongestRow, count), checked(pairCount + (count * (count + 1) / 2)));
            OwnEntry[node] = Neighbourhoods.Start[node] + Neighbourhoods[node].IndexOf(node);
        }

        for (int end = 0; end < EndNode.Length; end++)
        {
            FarEntry[end] = Neighbourhoods.Start[EndNode[end]] + Neighbourhoods[EndNode[end]].IndexOf(EndNode[end ^ 1]);
        }

        PairPositions = MapPairs(pairCount);
    }

    public FactorPattern Pattern { get; }

    public int NodeCount { get; }

    public int BranchCount { get; }

    /// <summary>The terminal of the first branch end. Before it come the nodes' injections, padded to whole vectors.</summary>
    public int FirstEnd { get; }

    /// <summary>The terminal of the first node's voltage.</summary>
    public int FirstVoltage { get; }

    public int SlotCount => 2 * (FirstVoltage + FirstEnd);

    /// <summary>The most nodes in a row of the Jacobian.</summary>
    public int LongestRow { get; }

    /// <summary>As <see cref="FactorParts.Nodes"/>, with the top padded to whole vectors.</summary>
    public int[] PieceNodes { get; }

    /// <summary>By piece, its first branch end, and then their count. A part's branches stay inside it; the top has the rest.</summary>
    public int[] PieceEnds { get; }

    /// <summary>By branch end, its node.</summary>
    public int[] EndNode { get; }

    /// <summary>Each node and its neighbours, ascending: the pattern of the bus admittance matrix.</summary>
    public Cliques Neighbourhoods { get; }

    /// <summary>By node, its own entry in <see cref="Neighbourhoods"/>.</summary>
    public int[] OwnEntry { get; }

    /// <summary>By branch end, the entry of the other end's node in the neighbourhood of its own.</summary>
    public int[] FarEntry { get; }

    /// <summary>By node, where the <see cref="SparseRow.Positions"/> of its injection start in <see cref="PairPositions"/>.</summary>
    public int[] PairStart { get; }

    public int[] PairPositions { get; }

    /// <summary>The three <see cref="SparseRow.Positions"/> of each branch.</summary>
    public int[] BranchPositions { get; }

    /// <summary>For each node, itself and the nodes that branches join it to, ascending.</summary>
    public static Cliques FindNeighbourhoods(int nodeCount, ReadOnlySpan<int> fromNode, ReadOnlySpan<int> toNode)
    {
        int[] self = [.. Enumerable.Range(0, nodeCount)];
        Cliques all = Cliques.Group(nodeCount, nodeCount, [.. self, .. fromNode, .. toNode], [.. self, .. toNode, .. fromNode]);
        int[] start = new int[nodeCount + 1], members = all.Members;
        for (int node = 0, count = 0; node < nodeCount; start[++node] = count)
        {
            Span<int> own = members.AsSpan(all.Start[node], all[node].Length);
            own.Sort();
            foreach (int member in own)
            {
                if (count == start[node] || members[count - 1] != member)
                {
                    members[count++] = member;
                }
            }
        }

        return new Cliques(nodeCount, start, members[..start[nodeCount]]);
    }

    /// <summary>The terminal at the from end of a branch of the network. That at its to end differs in the last bit.</summary>
    public int FromTerminal(int branch) => fromTerminal[branch];

    /// <summary>By piece, the nodes of other pieces that have a neighbour in it: the last part's first, and each one's ascending.</summary>
    public Cliques FindBorders()
    {
        (FactorParts parts, List<int> pieces, List<int> nodes) = (Pattern.Parts, [], []);
        foreach (int node in Enumerable.Range(0, NodeCount).OrderByDescending(parts.PieceOf))
        {
            // A metered neighbourhood is a clique, so it lies in the top and in one part at most.
            (int own, int lowest) = (parts.PieceOf(node), parts.PieceOf(Neighbourhoods[node][0]));
            if (lowest != parts.PieceOf(Neighbourhoods[node][^1]))
            {
                pieces.Add(own == lowest ? parts.Count : lowest);
                nodes.Add(node);
            }
        }

        return Cliques.Group(NodeCount, parts.Count + 1, [.. pieces], [.. nodes]);
    }

    /// <summary>The nodes from the first, up to but without the next.</summary>
    public ReadOnlySpan<int> NodeRange(int first, int next) => identity.AsSpan(first..next);

    /// <summary>Whether it is an injection whose nodes are no clique of the pattern. That has no positions, and takes no weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStar(int terminal) => terminal < NodeCount && PairStart[terminal] == PairStart[terminal + 1];

    public int NodeOf(int terminal) =>
        terminal < FirstEnd ? terminal : terminal < FirstVoltage ? EndNode[terminal - FirstEnd] : terminal - FirstVoltage;

    /// <summary>The nodes that a terminal's quantities depend on.</summary>
    public ReadOnlySpan<int> Nodes(int terminal) =>
        terminal < FirstEnd ? Neighbourhoods[terminal]
        : terminal < FirstVoltage ? EndNode.AsSpan((terminal - FirstEnd) & ~1, 2)
        : identity.AsSpan(terminal - FirstVoltage, 1);

    public ReadOnlySpan<int> Positions(int terminal) =>
        terminal < FirstEnd ? PairPositions.AsSpan(PairStart[terminal], PairStart[terminal + 1] - PairStart[terminal])
        : terminal < FirstVoltage ? BranchPositions.AsSpan(3 * ((terminal - FirstEnd) >> 1), 3)
        : Pattern.ColumnStart.AsSpan(terminal - FirstVoltage, 1);

    // In each piece, branches go in the order of their lower nodes, the lower end first, so that passes over them walk through memory.
    private (int[] Order, int[] PieceEnds) OrderBranches(ReadOnlySpan<int> fromNode, ReadOnlySpan<int> toNode)
    {
        (FactorParts parts, int[] lower, int[] pieceOf) = (Pattern.Parts, new int[BranchCount], new int[BranchCount]);
        for (int branch = 0; branch < BranchCount; branch++)
        {
            lower[branch] = Math.Min(fromNode[branch], toNode[branch]);
        }

        int[] order = Cliques.Group(BranchCount, NodeCount, lower, identity.AsSpan(0, BranchCount)).Members;

        // Two branches fill a vector, so the top takes the odd one of a part.
        int[] unpaired = [.. Enumerable.Repeat(-1, parts.Count + 1)];
        for (int i = 0; i < BranchCount && parts.Count > 0; i++)
        {
            int piece = pieceOf[i] = parts.PieceOf(Math.Max(fromNode[order[i]], toNode[order[i]]));
            unpaired[piece] = unpaired[piece] < 0 ? i : -1;
        }

        foreach (int i in unpaired.Where(i => i >= 0))
        {
            pieceOf[i] = parts.Count;
        }

        Cliques pieces = Cliques.Group(BranchCount, parts.Count + 1, pieceOf, order);
        return (pieces.Members, Array.ConvertAll(pieces.Start, first => 2 * first));
    }

    private int[] MapPairs(int mostPairs)
    {
        int[] positions = new int[mostPairs];
        for (int node = 0; node < NodeCount; node++)
        {
            PairStart[node + 1] = PairStart[node] + MapClique(Neighbourhoods[node], positions.AsSpan(PairStart[node]));
        }

        return PairStart[NodeCount] == mostPairs ? positions : positions[..PairStart[NodeCount]];
    }

    // Returns the number of pairs, or 0 if the pattern lacks one.
    private int MapClique(ReadOnlySpan<int> nodes, Span<int> positions)
    {
        (int[] rows, int pair) = (Pattern.Rows, 0);
        for (int b = 0; b < nodes.Length; b++)
        {
            (int at, int last) = (Pattern.ColumnStart[nodes[b]], Pattern.ColumnStart[nodes[b] + 1] - 1);
            foreach (int row in nodes[b..])
            {
                while (at < last && rows[at] < row)
                {
                    at++;
                }

                if (rows[at] != row)
                {
                    return 0;
                }

                positions[pair++] = at;
            }
        }

        return pair;
    }
}
