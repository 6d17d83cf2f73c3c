using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>
/// Orders nodes by approximate minimum mean fill, on the quotient graph. The matrix is a union of cliques, called elements, and stays
/// one: eliminating a node merges its elements. Nodes that have come to lie in the same elements are merged, and go together.
/// </summary>
internal sealed class MinimumFill
{
    /// <summary>
    /// Elements of up to so many nodes are counted without their overlaps, which in a grid's first cliques are most of them. That saves 2%
    /// of the factor. Counting longer ones saves under 1% more, and takes a third longer.
    /// </summary>
    private const int LongestCounted = 5;

    // The mark of the nodes in the newest element, which is above that of any count.
    private const long InPivot = long.MaxValue;

    private readonly Node[] nodes;
    private readonly Element[] elements;
    private readonly int[] elementsOfNodes, order;

    // An open hash table of nodes by their elements. They count from 1, so that 0 is an empty place.
    private readonly (int Hash, int Node)[] twins;
    private readonly ScoreQueue queue;
    private int[] members;
    private int memberCount, orderCount, step;
    private long mark;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private MinimumFill(Cliques cliques, ReadOnlySpan<int> weights, ReadOnlySpan<int> kept)
    {
        (nodes, elements, queue) = (new Node[cliques.NodeCount], new Element[cliques.Count + 1], new ScoreQueue(cliques.NodeCount));
        (order, twins) = (new int[nodes.Length], new (int, int)[TableSize(nodes.Length)]);
        (members, memberCount) = (new int[checked((2 * cliques.Members.Length) + nodes.Length + 1)], cliques.Members.Length);
        cliques.Members.CopyTo(members, 0);
        int[] owners = new int[memberCount];
        for (int clique = 0; clique < cliques.Count; clique++)
        {
            ref Element element = ref elements[clique];
            (element.Start, element.Length) = (cliques.Start[clique], cliques[clique].Length);
            owners.AsSpan(element.Start, element.Length).Fill(clique);
            foreach (int member in cliques[clique])
            {
                element.Weight += weights[member];
            }
        }

        Cliques byNode = Cliques.Group(cliques.Count, nodes.Length, cliques.Members, owners);
        elementsOfNodes = byNode.Members;
        for (int node = 0; node < nodes.Length; node++)
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(weights[node]);
            nodes[node] = new Node { Start = byNode.Start[node], Length = byNode[node].Length, Weight = weights[node], Next = node };
        }

        foreach (int node in kept)
        {
            nodes[node].IsKept = true;
        }
    }

    /// <summary>The nodes in the order of their elimination.</summary>
    /// <param name="cliques">The matrix's pattern. No clique may name a node twice.</param>
    /// <param name="weights">By node, how many block rows it stands for.</param>
    /// <param name="kept">Nodes that are not eliminated. They come last, as given.</param>
    public static int[] Order(Cliques cliques, ReadOnlySpan<int> weights, ReadOnlySpan<int> kept = default)
    {
        Require.Length(weights.Length, cliques.NodeCount);
        var graph = new MinimumFill(cliques, weights, kept);
        graph.Run();
        Require.Length(graph.orderCount + kept.Length, cliques.NodeCount);
        kept.CopyTo(graph.order.AsSpan(graph.orderCount));
        return graph.order;
    }

    private static int TableSize(int count) => (int)BitOperations.RoundUpToPowerOf2((uint)(count + (count / 2) + 1));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Run()
    {
        for (int node = nodes.Length - 1; node >= 0; node--)
        {
            nodes[node].Mark = InPivot;
            foreach (int element in ElementsOf(node))
            {
                elements[element].Outside = elements[element].Weight - nodes[node].Weight;
            }

            Score(node, ElementsOf(node), nodes[node].Weight);
            nodes[node].Mark = 0;
        }

        while (queue.Lowest() is >= 0 and int pivot)
        {
            if (members.Length - memberCount <= nodes.Length)
            {
                Compact();
            }

            step++;
            int own = nodes[pivot].Length > 0 ? ElementsOf(pivot)[0] : elements.Length - 1;
            Span<int> reach = MergeElements(pivot);
            MeasureOutsides(reach);
            int weight = PruneAndMerge(reach, own), length = 0;
            foreach (int node in reach)
            {
                if (nodes[node].Weight > 0)
                {
                    reach[length++] = node;
                    Score(node, ElementsOf(node)[..^1], weight);
                }
            }

            foreach (int node in reach[..length])
            {
                nodes[node].Mark = 0;
            }

            elements[own] = new Element { Start = memberCount, Length = length, Weight = weight };
            memberCount += length;
        }
    }

    // A new element is shorter than those that it replaces, so the live ones never take more room than the cliques did.
    private void Compact()
    {
        int[] old = members;
        (members, memberCount) = (new int[old.Length], 0);
        foreach (ref Element element in elements.AsSpan())
        {
            element.Length = element.Step > 0 && element.Outside <= 0 ? 0 : element.Length;
            old.AsSpan(element.Start, element.Length).CopyTo(members.AsSpan(memberCount));
            (element.Start, memberCount) = (memberCount, memberCount + element.Length);
        }
    }

    // Eliminates a node. Returns the others of its elements, which lie after all members so far.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<int> MergeElements(int pivot)
    {
        Emit(pivot);
        (Node[] all, int[] merged, int end) = (nodes, members, memberCount);
        foreach (int index in ElementsOf(pivot))
        {
            ref Element element = ref elements[index];
            foreach (int member in merged.AsSpan(element.Start, element.Length))
            {
                ref Node node = ref all[member];
                merged[end] = member;
                end += node.Mark == InPivot ? 0 : 1;
                node.Mark = InPivot;
            }

            (element.Outside, element.Step) = (0, step);
        }

        return members.AsSpan(memberCount..end);
    }

    // Finds how much of each element lies outside the newest one. Those that the pivot merged end at or below 0.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureOutsides(ReadOnlySpan<int> reach)
    {
        (Element[] all, int now) = (elements, step);
        foreach (int node in reach)
        {
            int weight = nodes[node].Weight;
            foreach (int index in ElementsOf(node))
            {
                ref Element element = ref all[index];
                int isFirst = element.Step == now ? 0 : -1;
                (element.Outside, element.Step) = (element.Outside + ((element.Weight - element.Outside) & isFirst) - weight, now);
            }
        }
    }

    // Puts the newest element in place of those that it covers, last in each node's list. Returns its weight.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int PruneAndMerge(ReadOnlySpan<int> reach, int newest)
    {
        (Element[] all, int weight) = (elements, 0);
        Span<(int, int)> table = twins.AsSpan(0, TableSize(reach.Length));
        table.Clear();
        foreach (int index in reach)
        {
            ref Node node = ref nodes[index];
            Span<int> list = ElementsOf(index);
            (int length, int hash) = (0, 0);
            foreach (int element in list)
            {
                int isLeft = all[element].Outside > 0 ? 1 : 0;
                list[length] = element;
                (length, hash) = (length + isLeft, hash + (element & -isLeft));
            }

            (list[length], node.Length) = (newest, length + 1);
            queue.Remove(index);
            if (length == 0 && !node.IsKept)
            {
                // All its neighbours are the pivot's, so it adds no fill.
                Emit(index);
                continue;
            }

            weight += node.Weight;
            if (!node.IsKept)
            {
                MergeWithTwin(index, hash, table);
            }
        }

        return weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MergeWithTwin(int index, int hash, Span<(int Hash, int Node)> table)
    {
        int at = hash & (table.Length - 1);
        for (; table[at].Node > 0; at = (at + 1) & (table.Length - 1))
        {
            if (table[at].Hash == hash && ElementsOf(table[at].Node - 1).SequenceEqual(ElementsOf(index)))
            {
                ref Node node = ref nodes[index], twin = ref nodes[table[at].Node - 1];
                (twin.Weight, node.Weight, twin.Next, node.Next) = (twin.Weight + node.Weight, 0, node.Next, twin.Next);
                return;
            }
        }

        table[at] = (hash, index + 1);
    }

    // The fill is the pairs of a node's neighbours, less those known to share an element.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(int index, ReadOnlySpan<int> others, int newestWeight)
    {
        if (nodes[index].IsKept)
        {
            return;
        }

        (Node[] all, int own) = (nodes, nodes[index].Weight);
        long degree = newestWeight - own, joined = degree * degree, counted = ++mark;
        foreach (int other in others)
        {
            ref Element element = ref elements[other];
            int added = element.Outside;
            if (others.Length > 1 && element.Length <= LongestCounted)
            {
                added = 0;
                foreach (int member in members.AsSpan(element.Start, element.Length))
                {
                    ref Node node = ref all[member];
                    int isNew = node.Mark < counted ? -1 : 0;
                    added += node.Weight & isNew;
                    node.Mark += (counted - node.Mark) & isNew;
                }
            }

            degree += added;
            joined += added * ((2L * (element.Weight - own)) - added);
        }

        // On public grids, dividing by the root of the weight takes 5 to 10% fewer operations than the plain mean, or than none.
        queue.Add(index, ((degree * degree) - joined) / MathF.Sqrt(own));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Emit(int first)
    {
        queue.Remove(first);
        (nodes[first].Weight, nodes[first].Mark) = (0, InPivot);
        int node = first;
        do
        {
            order[orderCount++] = node;
            node = nodes[node].Next;
        }
        while (node != first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<int> ElementsOf(int node) => elementsOfNodes.AsSpan(nodes[node].Start, nodes[node].Length);

    private struct Node
    {
        /// <summary>The count that last met it. One that is eliminated or merged keeps <see cref="InPivot"/>, and is passed over.</summary>
        public long Mark;

        /// <summary>Its elements, oldest first.</summary>
        public int Start, Length;

        /// <summary>With that of the nodes merged into it, which form a ring through <see cref="Next"/>.</summary>
        public int Weight, Next;

        public bool IsKept;
    }

    private struct Element
    {
        public int Start, Length, Weight;

        /// <summary>The weight outside the element that was made in this step.</summary>
        public int Outside, Step;
    }
}
