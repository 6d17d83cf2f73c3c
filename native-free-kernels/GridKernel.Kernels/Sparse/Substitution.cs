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
internal sealed unsafe class Substitution(FactorPattern pattern, Workers workers)
{
    private readonly FactorParts parts = pattern.Parts;

    // One block for each node, and each part's copy of the top.
    private readonly AlignedBuffer work = new(4 * pattern.Parts.CopyOfTop(pattern.Parts.Count));

    /// <summary>The first half of a solve. At kept nodes it leaves the right-hand side of their Schur complement.</summary>
    /// <param name="factor">The factor.</param>
    /// <param name="vector">The right-hand side.</param>
    /// <param name="isSparse">Whether it has few entries, so that most columns are off their paths and need not be read.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward<T>(T factor, Span<double> vector, bool isSparse = false)
        where T : struct, IFactorReader
    {
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        fixed (double* workData = work, vectorData = vector)
        {
            Quad* sums = (Quad*)workData, top = sums + parts.FirstTop;
            var x = (Pair*)vectorData;
            var job = new Job<T>(this, factor, x, isSparse ? Sweeps.SparseForward : Sweeps.Forward);
            workers.Run(parts.Count, job);
            Work(parts.FirstTop, parts.TopCount).Clear();
            for (int part = 0; part < parts.Count; part++)
            {
                Quad* copy = sums + parts.CopyOfTop(part);
                for (nint i = 0, count = parts.TopCount; i < count; i++)
                {
                    top[i] += copy[i];
                }
            }

            job.Run(parts.Count);
            for (int node = pattern.FirstKept; node < pattern.NodeCount; node++)
            {
                x[node] -= Block.RowSums(sums[node]);
            }
        }
    }

    /// <summary>The second half of a solve. At kept nodes the vector must hold their solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward<T>(T factor, Span<double> vector)
        where T : struct, IFactorReader
    {
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        fixed (double* spread = work, vectorData = vector)
        {
            for (int node = pattern.FirstKept; node < pattern.NodeCount; node++)
            {
                ((Quad*)spread)[node] = Block.Spread(((Pair*)vectorData)[node]);
            }

            var job = new Job<T>(this, factor, (Pair*)vectorData, Sweeps.Backward);
            job.Run(parts.Count);
            workers.Run(parts.Count, job, downward: true);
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
    private void Forward<T, TAhead>(T factor, TAhead ahead, Pair* x, int piece)
        where T : struct, IFactorReader
        where TAhead : struct, IReadAhead
    {
        if (piece < parts.Count)
        {
            Work(parts.Nodes[piece], parts.Nodes[piece + 1] - parts.Nodes[piece]).Clear();
            Work(parts.CopyOfTop(piece), parts.TopCount).Clear();
        }

        fixed (double* workData = work)
        fixed (int* stripStart = pattern.StripStart, columnStart = pattern.ColumnStart, rows = parts.Rows)
        {
            // Sums across a vector are slow, so each node gathers whole products, and adds them up once, when its turn comes.
            Quad* sums = (Quad*)workData;
            nint at = columnStart[parts.Nodes[piece]];
            for (int* strip = stripStart + parts.Strips[piece], last = stripStart + parts.Strips[piece + 1]; strip < last; strip++)
            {
                nint node = strip[0], end = columnStart[node + 1];
                if (typeof(TAhead) == typeof(SkipZeros) && IsZero(sums, x, node) && IsZero(sums, x, strip[1] - 1))
                {
                    at = columnStart[strip[1]];
                    continue;
                }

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
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Backward<T, TAhead>(T factor, TAhead ahead, Pair* x, int piece)
        where T : struct, IFactorReader
        where TAhead : struct, IReadAhead
    {
        if (piece < parts.Count)
        {
            Work(parts.FirstTop, parts.TopCount).CopyTo(Work(parts.CopyOfTop(piece), parts.TopCount));
        }

        fixed (double* workData = work)
        fixed (int* stripStart = pattern.StripStart, columnStart = pattern.ColumnStart, rows = parts.Rows)
        {
            Quad* spread = (Quad*)workData;

            // From the bottom up: memory is read in one direction, and the newest unknowns are needed last.
            nint at = columnStart[stripStart[parts.Strips[piece + 1]]] - 1;
            for (int* strip = stripStart + parts.Strips[piece + 1] - 1, first = stripStart + parts.Strips[piece]; strip >= first; strip--)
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsZero(Quad* sums, Pair* x, nint node) => (sums[node] | Block.Repeat(x + node)) == Quad.Zero;

    private Span<double> Work(int first, int count) => work.Span.Slice(4 * first, 4 * count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep<T>(T factor, Pair* x, int piece, Sweeps sweep)
        where T : struct, IFactorReader
    {
        int[] columnStart = pattern.ColumnStart;
        ReadAhead ahead = factor.Ahead(pattern.BlockCount).Within(columnStart[parts.Nodes[piece]], columnStart[parts.Nodes[piece + 1]]);
        switch (sweep, ahead.IsIdle)
        {
            case (Sweeps.SparseForward, _):
                Forward(factor, default(SkipZeros), x, piece);
                break;
            case (Sweeps.Forward, true):
                Forward(factor, default(NoReadAhead), x, piece);
                break;
            case (Sweeps.Forward, false):
                Forward(factor, ahead, x, piece);
                break;
            case (_, true):
                Backward(factor, default(NoReadAhead), x, piece);
                break;
            default:
                Backward(factor, ahead, x, piece);
                break;
        }
    }

    private enum Sweeps
    {
        Forward,
        SparseForward,
        Backward,
    }

    /// <summary>Marks a pass that skips most columns, and so must not read ahead.</summary>
    private readonly struct SkipZeros : IReadAhead
    {
        public void Up(nint at)
        {
        }

        public void Down(nint at)
        {
        }
    }

    private readonly struct Job<T>(Substitution owner, T factor, Pair* x, Sweeps sweep) : IJob
        where T : struct, IFactorReader
    {
        public void Run(int index) => owner.Sweep(factor, x, index, sweep);
    }
}
