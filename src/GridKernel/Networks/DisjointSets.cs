using System.Runtime.CompilerServices;

namespace GridKernel.Networks;

/// <summary>Union-find over 0 to count − 1, reusable without allocating.</summary>
internal sealed class DisjointSets
{
    // A root holds minus the size of its set.
    private readonly int[] parent;

    public DisjointSets(int count)
    {
        parent = new int[count];
        Reset();
    }

    /// <summary>The number of sets.</summary>
    public int Count { get; private set; }

    public void Reset()
    {
        Array.Fill(parent, -1);
        Count = parent.Length;
    }

    public void CopyFrom(DisjointSets other)
    {
        other.parent.CopyTo(parent, 0);
        Count = other.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(int item)
    {
        int[] parent = this.parent;
        while (parent[item] is >= 0 and int above)
        {
            if (parent[above] < 0)
            {
                return above;
            }

            item = parent[item] = parent[above];
        }

        return item;
    }

    public int SizeOf(int item) => -parent[Find(item)];

    /// <summary>Joins two sets. Returns false if they were one already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Union(int first, int second)
    {
        (first, second) = (Find(first), Find(second));
        if (first == second)
        {
            return false;
        }

        if (parent[first] > parent[second])
        {
            (first, second) = (second, first);
        }

        parent[first] += parent[second];
        parent[second] = first;
        Count--;
        return true;
    }
}
