using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// Products a·G⁻¹·bᵀ of sparse rows, as (L⁻¹aᵀ)ᵀ·D⁻¹·(L⁻¹bᵀ). The nodes of a row are a clique, so L⁻¹aᵀ is zero off the one path
/// from its first node to the root of the elimination tree, and two rows meet only where their paths have joined.
/// </summary>
internal sealed unsafe class PathSolver
{
    private readonly FactorPattern pattern;
    private readonly AlignedBuffer sums;
    private readonly int[] depth;
    private readonly int stride;

    // By row, from the root down: the path's nodes, and L⁻¹aᵀ on it. Then D⁻¹L⁻¹aᵀ of the newest row.
    private readonly int[] nodes;
    private readonly double[] solutions;
    private readonly double[] scaled;
    private readonly int[] lengths;

    public PathSolver(FactorPattern pattern, int capacity)
    {
        this.pattern = pattern;
        sums = new AlignedBuffer(4 * pattern.NodeCount);
        depth = new int[pattern.NodeCount];
        for (int node = depth.Length - 1; node >= 0; node--)
        {
            depth[node] = pattern.Parent[node] < 0 ? 0 : depth[pattern.Parent[node]] + 1;
            stride = Math.Max(stride, depth[node] + 1);
        }

        // A chain of a million buses has paths that long: hold fewer of them, rather than gigabytes.
        Capacity = Math.Clamp(16_000_000 / stride, 1, capacity);
        nodes = GC.AllocateUninitializedArray<int>(Capacity * stride);
        solutions = GC.AllocateUninitializedArray<double>(2 * Capacity * stride);
        (scaled, lengths) = (new double[2 * stride], new int[Capacity]);
    }

    /// <summary>How many rows it holds at once.</summary>
    public int Capacity { get; }

    /// <summary>Solves for a row, keeps it at <paramref name="index"/>, and makes it the newest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(BlockFactor factor, SparseRow row, int index)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factor.Pattern, pattern);
        int length = lengths[index] = depth[row.Nodes[0]] + 1;
        Span<int> path = nodes.AsSpan(index * stride, length);
        Span<Pair> solution = MemoryMarshal.Cast<double, Pair>(solutions.AsSpan(2 * index * stride, 2 * length));
        Span<Pair> scaledSolution = MemoryMarshal.Cast<double, Pair>(scaled.AsSpan());
        fixed (double* valueData = factor.Values, sumData = sums)
        fixed (int* rows = pattern.Rows)
        {
            Quad* blocks = (Quad*)valueData, sum = (Quad*)sumData;
            for (int node = row.Nodes[0], entry = 0; node >= 0; node = pattern.Parent[node])
            {
                Pair x = Pair.Zero;
                if (entry < row.Nodes.Length && row.Nodes[entry] == node)
                {
                    x = Vector128.Create(row.Values[2 * entry], row.Values[(2 * entry) + 1]);
                    entry++;
                }

                nint at = pattern.ColumnStart[node], end = pattern.ColumnStart[node + 1];
                Quad repeated = Substitution.FinishForward(blocks[at], sum[node], &x);
                sum[node] = Quad.Zero;
                length--;
                (path[length], solution[length], scaledSolution[length]) = (node, repeated.GetLower(), x);
                for (at++; at < end; at++)
                {
                    sum[rows[at]] = Block.MultiplyAdd(blocks[at], repeated, sum[rows[at]]);
                }
            }
        }
    }

    /// <summary>Writes D⁻¹·L⁻¹·aᵀ for a row, as <see cref="BlockFactor.Forward"/> would. It replaces the first kept row.</summary>
    public void Forward(BlockFactor factor, SparseRow row, Span<double> vector)
    {
        Solve(factor, row, 0);
        vector.Clear();
        for (int i = 0; i < lengths[0]; i++)
        {
            (vector[2 * nodes[i]], vector[(2 * nodes[i]) + 1]) = (scaled[2 * i], scaled[(2 * i) + 1]);
        }
    }

    /// <summary>The product of the newest row with any kept row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Product(int newest, int other)
    {
        int shared = 2 * nodes.AsSpan(newest * stride, lengths[newest]).CommonPrefixLength(nodes.AsSpan(other * stride, lengths[other]));
        ReadOnlySpan<double> a = scaled.AsSpan(0, shared), b = solutions.AsSpan(2 * other * stride, shared);
        ReadOnlySpan<Quad> wideA = MemoryMarshal.Cast<double, Quad>(a), wideB = MemoryMarshal.Cast<double, Quad>(b);
        Quad sum = Quad.Zero;
        for (int i = 0; i < wideA.Length; i++)
        {
            sum += wideA[i] * wideB[i];
        }

        return Vector256.Sum(sum) + (shared % 4 == 0 ? 0 : (a[^2] * b[^2]) + (a[^1] * b[^1]));
    }
}
