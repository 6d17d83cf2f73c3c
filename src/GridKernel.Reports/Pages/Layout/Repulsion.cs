using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Reports;

/// <summary>
/// The push on a point from all others, which falls with the square of the distance. Far points count as one at their centre, as in
/// Barnes and Hut's method, so that it costs the logarithm of their number.
/// </summary>
internal sealed class Repulsion(int count)
{
    // A cell counts as one point from this many of its widths away. A drawing needs no more accuracy.
    private const float Reach = 1.1f;

    // A binary tree in preorder: a cell's first half follows it, and Next leads past its whole subtree.
    private readonly (Vector2 Centre, float Mass, float NearSquared, int Next)[] cells = new (Vector2, float, float, int)[2 * count];
    private readonly Vector2[] sorted = new Vector2[count];
    private int cellCount;

    public void Build(Vector2[] points)
    {
        points.CopyTo(sorted, 0);
        cellCount = 0;
        Split(sorted);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector2 At(Vector2 point)
    {
        Vector2 push = Vector2.Zero;
        for (int cell = 0; cell < cellCount;)
        {
            (Vector2 centre, float mass, float nearSquared, int next) = cells[cell];
            Vector2 gap = point - centre;
            float square = (gap.X * gap.X) + (gap.Y * gap.Y);
            if (square > nearSquared)
            {
                push += gap * (mass / (square * MathF.Sqrt(square)));
                cell = next;
            }
            else
            {
                cell++;
            }
        }

        return push;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Split(Span<Vector2> points)
    {
        (Vector2 low, Vector2 high, Vector2 sum) = (points[0], points[0], Vector2.Zero);
        foreach (Vector2 point in points)
        {
            (low, high, sum) = (Vector2.MinNative(low, point), Vector2.MaxNative(high, point), sum + point);
        }

        (Vector2 size, Vector2 middle, int cell) = (high - low, (low + high) / 2, cellCount++);
        int left = 0;
        for (int i = 0; i < points.Length; i++)
        {
            if (size.X > size.Y ? points[i].X < middle.X : points[i].Y < middle.Y)
            {
                (points[left], points[i]) = (points[i], points[left]);
                left++;
            }
        }

        if (left > 0 && left < points.Length)
        {
            Split(points[..left]);
            Split(points[left..]);
        }

        // The floor keeps a point from pushing itself.
        float near = Math.Max(Reach * Math.Max(size.X, size.Y), 1e-4f);
        cells[cell] = (sum / points.Length, points.Length, near * near, cellCount);
    }
}
