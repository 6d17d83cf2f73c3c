using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>
/// row·G⁻¹·rowᵀ for a row whose nodes are no clique of the pattern, but are all coupled to one of them, as an unmetered injection's are.
/// A forward solve carries the row up to that centre, along columns that all have a block in its row. What is left lies in the centre's
/// own column, where the selected inverse is known. So the work on all such rows grows no faster than a factorization's.
/// </summary>
/// <param name="pattern">The pattern.</param>
/// <param name="convert">Takes a double into that arithmetic.</param>
/// <typeparam name="T">The arithmetic of the factor.</typeparam>
internal sealed class StarVariance<T>(FactorPattern pattern, Func<double, T> convert)
    where T : struct, IAdditionOperators<T, T, T>, ISubtractionOperators<T, T, T>, IMultiplyOperators<T, T, T>, IEquatable<T>
{
    // It is all false between calls.
    private readonly bool[] isOnPath = new bool[pattern.NodeCount];
    private readonly int[] paths = GC.AllocateUninitializedArray<int>(pattern.NodeCount);

    // By unknown, what is left of the row. It is all zero between calls.
    private readonly T[] remainder = new T[2 * pattern.NodeCount];

    /// <param name="star">The row.</param>
    /// <param name="centre">The node that all others are coupled to.</param>
    /// <param name="factor">L and the reciprocals of D.</param>
    /// <param name="inverse">Its selected inverse.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Of(SparseRow star, int centre, ReadOnlySpan<T> factor, ReadOnlySpan<T> inverse)
    {
        (T[] row, int[] rows, int[] columnStart, T sum) = (remainder, pattern.Rows, pattern.ColumnStart, default);
        for (int i = 0; i < star.Values.Length; i++)
        {
            row[(2 * star.Nodes[i >> 1]) + (i & 1)] = convert(star.Values[i]);
        }

        foreach (int node in FindPaths(star.Nodes, centre))
        {
            ReadOnlySpan<T> pivot = factor.Slice(4 * columnStart[node], 4);
            T first = row[2 * node], second = row[(2 * node) + 1] - (pivot[2] * first);
            sum += (first * first * pivot[0]) + (second * second * pivot[3]);
            (row[2 * node], row[(2 * node) + 1], isOnPath[node]) = (default, default, false);
            for (int at = columnStart[node] + 1; at < columnStart[node + 1]; at++)
            {
                ReadOnlySpan<T> block = factor.Slice(4 * at, 4);
                row[2 * rows[at]] -= (block[0] * first) + (block[1] * second);
                row[(2 * rows[at]) + 1] -= (block[2] * first) + (block[3] * second);
            }
        }

        for (ReadOnlySpan<int> clique = rows.AsSpan(columnStart[centre]..columnStart[centre + 1]); !clique.IsEmpty; clique = clique[1..])
        {
            (int at, T first, T second) = (columnStart[clique[0]], row[2 * clique[0]], row[(2 * clique[0]) + 1]);
            if (first.Equals(default) && second.Equals(default))
            {
                continue;
            }

            T own = Product(inverse.Slice(4 * at, 4), first, second, first, second), shared = default;
            (row[2 * clique[0]], row[(2 * clique[0]) + 1]) = (default, default);
            foreach (int node in clique[1..])
            {
                while (rows[at] != node)
                {
                    at++;
                }

                shared += Product(inverse.Slice(4 * at, 4), row[2 * node], row[(2 * node) + 1], first, second);
            }

            sum += own + shared + shared;
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Product(ReadOnlySpan<T> block, T upper, T lower, T first, T second) =>
        (upper * ((block[0] * first) + (block[1] * second))) + (lower * ((block[2] * first) + (block[3] * second)));

    // The columns between the nodes and the centre, children before their parents.
    private ReadOnlySpan<int> FindPaths(ReadOnlySpan<int> nodes, int centre)
    {
        int first = paths.Length;
        foreach (int start in nodes)
        {
            int length = 0;
            for (int node = start; node < centre && !isOnPath[node]; node = pattern.Parent[node])
            {
                (paths[length++], isOnPath[node]) = (node, true);
            }

            paths.AsSpan(0, length).CopyTo(paths.AsSpan(first -= length));
        }

        return paths.AsSpan(first);
    }
}
