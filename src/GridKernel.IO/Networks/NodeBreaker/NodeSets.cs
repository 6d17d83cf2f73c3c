namespace GridKernel.IO;

/// <summary>Union-find over 0 to count − 1. A set is known by its lowest member, so results follow the order of the file.</summary>
internal sealed class NodeSets(int count)
{
    private readonly int[] parent = [.. Enumerable.Range(0, count)];

    public int Find(int node)
    {
        while (parent[node] != node)
        {
            node = parent[node] = parent[parent[node]];
        }

        return node;
    }

    public void Join(int first, int second)
    {
        (first, second) = (Find(first), Find(second));
        parent[Math.Max(first, second)] = Math.Min(first, second);
    }
}
