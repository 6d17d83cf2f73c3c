using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>The values of a factor, however they are stored. A block is given by its index in the pattern.</summary>
internal interface IFactorReader
{
    Quad Block(nint at);

    /// <summary>A node's diagonal block, as <see cref="BlockFactor"/> leaves it.</summary>
    Quad Pivot(nint node, nint at);
}

/// <summary>The two triangular solves with a factor L·D·Lᵀ, and their workspace.</summary>
internal sealed unsafe class Substitution(FactorPattern pattern)
{
    private readonly AlignedBuffer work = new(4 * pattern.NodeCount);

    /// <summary>The first half of a solve. At kept nodes it leaves the right-hand side of their Schur complement.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Forward<T>(T factor, Span<double> vector)
        where T : struct, IFactorReader
    {
        int count = pattern.FirstKept;
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        work.Span.Clear();
        fixed (double* workData = work, vectorData = vector)
        fixed (int* columnStart = pattern.ColumnStart, rows = pattern.Rows)
        {
            // Sums across a vector are slow, so each node gathers whole products, and adds them up once, when its turn comes.
            Quad* sums = (Quad*)workData;
            var x = (Pair*)vectorData;
            for (nint node = 0, at = 0; node < count; node++)
            {
                Quad pivot = factor.Pivot(node, at);
                Pair y = x[node] - Block.RowSums(sums[node]);
                y -= Vector128.Create(0, pivot.GetUpper().ToScalar() * y.ToScalar());
                x[node] = y * Block.Diagonal(pivot).GetLower();
                var repeated = Vector256.Create(y, y);
                nint end = columnStart[node + 1];
                for (at++; at < end; at++)
                {
                    Quad* sum = sums + rows[at];
                    *sum = Block.MultiplyAdd(factor.Block(at), repeated, *sum);
                }
            }

            for (int node = count; node < pattern.NodeCount; node++)
            {
                x[node] -= Block.RowSums(sums[node]);
            }
        }
    }

    /// <summary>The second half of a solve. At kept nodes the vector must hold their solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Backward<T>(T factor, Span<double> vector)
        where T : struct, IFactorReader
    {
        int count = pattern.FirstKept;
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        fixed (double* workData = work, vectorData = vector)
        fixed (int* columnStart = pattern.ColumnStart, rows = pattern.Rows)
        {
            Quad* spread = (Quad*)workData;
            var x = (Pair*)vectorData;
            for (int node = count; node < pattern.NodeCount; node++)
            {
                spread[node] = Block.Spread(x[node]);
            }

            for (nint node = count - 1, at = columnStart[count] - 1; node >= 0; node--)
            {
                // From the bottom up: memory is read in one direction, and the newest unknowns are needed last.
                Quad even = Quad.Zero, odd = Quad.Zero;
                nint start = columnStart[node];
                for (; at > start + 1; at -= 2)
                {
                    even = Block.MultiplyAdd(factor.Block(at), spread[rows[at]], even);
                    odd = Block.MultiplyAdd(factor.Block(at - 1), spread[rows[at - 1]], odd);
                }

                // A select in place of a branch that no predictor could learn.
                Quad isLeft = Vector256.Create((long)(start - at)).AsDouble();
                even = Block.MultiplyAdd(factor.Block(at), spread[rows[at]] & isLeft, even);
                at = start - 1;
                Pair y = x[node] - Block.ColumnSums(even + odd);
                y -= Vector128.CreateScalar(factor.Pivot(node, start)[2] * y[1]);
                x[node] = y;
                spread[node] = Block.Spread(y);
            }
        }
    }
}
