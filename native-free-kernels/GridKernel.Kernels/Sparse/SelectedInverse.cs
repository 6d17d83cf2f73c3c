using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>The entries of a factored matrix's inverse Z that lie on the factor's pattern, by Takahashi's recurrence.</summary>
internal sealed unsafe class SelectedInverse(FactorPattern pattern)
{
    private readonly AlignedBuffer values = new(4 * pattern.BlockCount);
    private readonly AlignedBuffer multipliers = new(4 * pattern.LongestColumn);

    /// <summary>Laid out as the factor, with whole diagonal blocks. Those of kept nodes are the caller's to fill, beforehand.</summary>
    public Span<double> Values => values.Span;

    /// <summary>From the last column to the first: Z[below, j] = −Z[below, below]·M and Z[j, j] = D⁻¹ − Mᵀ·Z[below, j], for block multipliers M.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute(BlockFactor factor)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factor.Pattern, pattern);
        int[] supernodeStart = pattern.SupernodeStart, columnStart = pattern.ColumnStart;
        fixed (double* factorData = factor.Values, inverseData = values, multiplierData = multipliers)
        fixed (ushort* offsets = pattern.Offsets)
        fixed (UpdateTarget* allTargets = pattern.Targets)
        {
            Quad* inverse = (Quad*)inverseData, m = (Quad*)multiplierData;
            UpdateTarget* targets = allTargets + pattern.Targets.Length;
            for (int supernode = supernodeStart.Length - 1; supernode > 0; supernode--)
            {
                int last = supernodeStart[supernode] - 1;
                targets -= columnStart[last + 1] - columnStart[last] - 1;
                for (int node = last; node >= supernodeStart[supernode - 1]; node--)
                {
                    Quad* l = (Quad*)factorData + columnStart[node], z = inverse + columnStart[node];
                    int length = columnStart[node + 1] - columnStart[node], inside = last - node;
                    (double first, double coupling, double second) = (((double*)l)[0], ((double*)l)[2], ((double*)l)[3]);
                    var couplings = Vector256.Create(Vector128.CreateScalar(coupling));
                    for (int i = 1; i < length; i++)
                    {
                        m[i] = Block.MultiplyAdd(Block.Odds(l[i]), couplings, -l[i]);
                        z[i] = Quad.Zero;
                    }

                    for (int t = 1; t < length; t++)
                    {
                        UpdateTarget target = t <= inside ? new UpdateTarget(columnStart[node + t], 0) : targets[t - inside - 1];
                        AddColumn(inverse + target.Origin, offsets + target.FirstOffset, length - t, m + t, z + t);
                    }

                    Quad straight = Quad.Zero, crossed = Quad.Zero;
                    for (int i = 1; i < length; i++)
                    {
                        straight = Block.MultiplyAdd(z[i], m[i], straight);
                        crossed = Block.MultiplyAdd(Block.Swap(z[i]), m[i], crossed);
                    }

                    Pair own = Block.ColumnSums(straight);
                    double shared = (0.5 * Vector256.Sum(crossed)) - (coupling * second);
                    *z = Vector256.Create(own[0] + first + (coupling * coupling * second), shared, shared, own[1] + second);
                }
            }
        }
    }

    // One stored column of the symmetric Z[below, below] serves as a column and, transposed, as a row.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddColumn(Quad* column, ushort* offsets, nint count, Quad* m, Quad* result)
    {
        Quad diagonal = Block.Diagonal(*m), antiDiagonal = Block.Swap(Block.AntiDiagonal(*m));
        Quad straight = Quad.Zero, crossed = Quad.Zero;
        for (nint i = 1; i < count; i++)
        {
            Quad z = column[offsets[i]], swapped = Block.Swap(z);
            result[i] = Block.MultiplyAdd(z, diagonal, Block.MultiplyAdd(swapped, antiDiagonal, result[i]));
            straight = Block.MultiplyAdd(z, m[i], straight);
            crossed = Block.MultiplyAdd(swapped, m[i], crossed);
        }

        // The sums come out as [r00 r11] and [r10 r01], which is the packed order, and packing is its own inverse.
        Quad row = Block.Pack(Vector256.Create(Block.ColumnSums(straight), Block.ColumnSums(crossed)));
        *result += row + Block.Times(column[*offsets], *m);
    }
}
