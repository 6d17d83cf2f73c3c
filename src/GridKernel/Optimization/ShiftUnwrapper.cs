using GridKernel.Kernels;

namespace GridKernel.Optimization;

/// <summary>
/// Makes phase shifts add up round every loop: 150° + 150° + 60° is no mismatch, but a whole turn. It is a union-find in which each node
/// knows its angle relative to its parent.
/// </summary>
internal sealed class ShiftUnwrapper(int nodeCount)
{
    private readonly int[] parent = new int[nodeCount];
    private readonly double[] offset = new double[nodeCount];

    public void Reset() => Array.Fill(parent, -1);

    /// <summary>True for one node of each connected part.</summary>
    public bool IsRoot(int node) => parent[node] < 0;

    /// <summary>
    /// Adds an edge over which the angle rises by <paramref name="shift"/>. Returns that, plus the whole turns that earlier edges imply.
    /// </summary>
    public double Add(int near, int far, double shift)
    {
        (int nearRoot, double nearAngle) = Find(near);
        (int farRoot, double farAngle) = Find(far);
        double gap = nearAngle + shift - farAngle;
        if (nearRoot == farRoot)
        {
            return shift - gap + Trigonometry.Wrap(gap);
        }

        (int child, int root, double rise) = parent[nearRoot] <= parent[farRoot] ? (farRoot, nearRoot, gap) : (nearRoot, farRoot, -gap);
        parent[root] += parent[child];
        (parent[child], offset[child]) = (root, rise);
        return shift;
    }

    // Union by size keeps the trees shallow.
    private (int Root, double Angle) Find(int node)
    {
        double angle = 0;
        for (; parent[node] >= 0; node = parent[node])
        {
            angle += offset[node];
        }

        return (node, angle);
    }
}
