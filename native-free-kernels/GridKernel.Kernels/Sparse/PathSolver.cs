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

    /// <summary>The products of the newest row with all kept rows up to itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Products(int newest, Span<double> products)
    {
        Require.Length(products.Length, newest + 1);
        ReadOnlySpan<int> path = nodes.AsSpan(newest * stride, lengths[newest]);
        fixed (double* a = scaled, kept = solutions)
        {
            for (int other = 0; other <= newest; other++)
            {
                // Two paths share a prefix, and are apart from there on. Rows from one place mostly share all of the shorter.
                ReadOnlySpan<int> otherPath = nodes.AsSpan(other * stride, lengths[other]);
                int shorter = Math.Min(path.Length, otherPath.Length);
                nint shared = 2 * (path[shorter - 1] == otherPath[shorter - 1] ? shorter : path.CommonPrefixLength(otherPath)), i = 0;
                double* b = kept + (2L * other * stride);
                (Quad even, Quad odd) = (Quad.Zero, Quad.Zero);
                for (; i + 8 <= shared; i += 8)
                {
                    even = Block.MultiplyAdd(Vector256.Load(a + i), Vector256.Load(b + i), even);
                    odd = Block.MultiplyAdd(Vector256.Load(a + i + 4), Vector256.Load(b + i + 4), odd);
                }

                Pair sum = (even + odd).GetLower() + (even + odd).GetUpper();
                for (; i < shared; i += 2)
                {
                    sum += Vector128.Load(a + i) * Vector128.Load(b + i);
                }

                products[other] = Vector128.Sum(sum);
            }
        }
    }
}
