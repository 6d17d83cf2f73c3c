using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>The values of a factor, however they are stored. A block is given by its index in the pattern.</summary>
internal interface IFactorReader
{
    Quad Block(nint at);

    /// <summary>A node's diagonal block, as <see cref="BlockFactor"/> leaves it.</summary>
    Quad Pivot(nint node, nint at);

    ReadAhead Ahead(int count);
}

/// <summary>The two triangular solves with a factor L·D·Lᵀ, a strip at a time, and their workspace.</summary>
internal sealed unsafe class Substitution(FactorPattern pattern)
{
    private readonly AlignedBuffer work = new(4 * pattern.NodeCount);

    /// <summary>The first half of a solve. At kept nodes it leaves the right-hand side of their Schur complement.</summary>
    public void Forward<T>(T factor, Span<double> vector)
        where T : struct, IFactorReader
    {
        if (factor.Ahead(pattern.BlockCount) is { IsIdle: false } ahead)
        {
            Forward(factor, ahead, vector);
        }
        else
        {
            Forward(factor, default(NoReadAhead), vector);
        }
    }

    /// <summary>The second half of a solve. At kept nodes the vector must hold their solution.</summary>
    public void Backward<T>(T factor, Span<double> vector)
        where T : struct, IFactorReader
    {
        if (factor.Ahead(pattern.BlockCount) is { IsIdle: false } ahead)
        {
            Backward(factor, ahead, vector);
        }
        else
        {
            Backward(factor, default(NoReadAhead), vector);
        }
    }

    /// <summary>Solves for one node, given the products that it has gathered. Returns what its column is to be multiplied by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad FinishForward(Quad pivot, Quad sum, Pair* x)
    {
        Pair y = *x - Block.RowSums(sum);
        y -= Vector128.Create(0, pivot.GetUpper().ToScalar() * y.ToScalar());
        *x = y * Block.Diagonal(pivot).GetLower();
        return Vector256.Create(y, y);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Forward<T, TAhead>(T factor, TAhead ahead, Span<double> vector)
        where T : struct, IFactorReader
        where TAhead : struct, IReadAhead
    {
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        work.Span.Clear();
        fixed (double* workData = work, vectorData = vector)
        fixed (int* stripStart = pattern.StripStart, columnStart = pattern.ColumnStart, rows = pattern.Rows)
        {
            // Sums across a vector are slow, so each node gathers whole products, and adds them up once, when its turn comes.
            Quad* sums = (Quad*)workData;
            var x = (Pair*)vectorData;
            nint at = 0;
            for (int* strip = stripStart, last = strip + pattern.StripStart.Length - 1; strip < last; strip++)
            {
                nint node = strip[0], end = columnStart[node + 1];
                ahead.Up(end);
                Quad first = FinishForward(factor.Pivot(node, at++), sums[node], x + node);
                if (strip[1] == node + 1)
                {
                    for (; at < end; at++)
                    {
                        Quad* sum = sums + rows[at];
                        *sum = Block.MultiplyAdd(factor.Block(at), first, *sum);
                    }
                }
                else
                {
                    Quad own = Block.MultiplyAdd(factor.Block(at), first, sums[node + 1]);
                    Quad second = FinishForward(factor.Pivot(node + 1, end), own, x + node + 1);
                    nint apart = end - at;
                    for ((at, end) = (end + 1, columnStart[node + 2]); at < end; at++)
                    {
                        Quad* sum = sums + rows[at];
                        *sum = Block.MultiplyAdd(factor.Block(at), second, Block.MultiplyAdd(factor.Block(at - apart), first, *sum));
                    }
                }
            }

            for (int node = pattern.FirstKept; node < pattern.NodeCount; node++)
            {
                x[node] -= Block.RowSums(sums[node]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Backward<T, TAhead>(T factor, TAhead ahead, Span<double> vector)
        where T : struct, IFactorReader
        where TAhead : struct, IReadAhead
    {
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        fixed (double* workData = work, vectorData = vector)
        fixed (int* stripStart = pattern.StripStart, columnStart = pattern.ColumnStart, rows = pattern.Rows)
        {
            Quad* spread = (Quad*)workData;
            var x = (Pair*)vectorData;
            for (int node = pattern.FirstKept; node < pattern.NodeCount; node++)
            {
                spread[node] = Block.Spread(x[node]);
            }

            // From the bottom up: memory is read in one direction, and the newest unknowns are needed last.
            nint at = columnStart[pattern.FirstKept] - 1;
            for (int* strip = stripStart + pattern.StripStart.Length - 2; strip >= stripStart; strip--)
            {
                nint node = strip[0], start = columnStart[node];
                ahead.Down(start);
                Quad sum = Quad.Zero, other = Quad.Zero;
                if (strip[1] == node + 1)
                {
                    for (; at > start + 1; at -= 2)
                    {
                        sum = Block.MultiplyAdd(factor.Block(at), spread[rows[at]], sum);
                        other = Block.MultiplyAdd(factor.Block(at - 1), spread[rows[at - 1]], other);
                    }

                    // A select in place of a branch that no predictor could learn.
                    Quad isLeft = Vector256.Create((long)(start - at)).AsDouble();
                    sum = Block.MultiplyAdd(factor.Block(at), spread[rows[at]] & isLeft, sum) + other;
                }
                else
                {
                    nint secondStart = columnStart[node + 1];
                    for (nint apart = secondStart - start - 1; at > secondStart; at--)
                    {
                        Quad known = spread[rows[at]];
                        other = Block.MultiplyAdd(factor.Block(at), known, other);
                        sum = Block.MultiplyAdd(factor.Block(at - apart), known, sum);
                    }

                    Quad second = spread[node + 1] = FinishBackward(factor.Pivot(node + 1, secondStart), other, x + node + 1);
                    sum = Block.MultiplyAdd(factor.Block(start + 1), second, sum);
                }

                spread[node] = FinishBackward(factor.Pivot(node, start), sum, x + node);
                at = start - 1;
            }
        }
    }

    // Returns what the node's row is to be multiplied by.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Quad FinishBackward(Quad pivot, Quad sum, Pair* x)
    {
        Pair y = *x - Block.ColumnSums(sum);
        *x = y -= Vector128.CreateScalar(pivot[2] * y[1]);
        return Block.Spread(y);
    }
}
