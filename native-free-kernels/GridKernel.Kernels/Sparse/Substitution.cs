using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>The values of a factor, however they are stored. A block is given by its index in the pattern.</summary>
internal unsafe interface IFactorReader
{
    static abstract int BlockBytes { get; }

    Quad Block(nint at);

    /// <summary>A node's diagonal block, as <see cref="BlockFactor"/> leaves it.</summary>
    Quad* Pivot(nint node, nint at);

    /// <summary>Asks for a block that will soon be read. It may lie outside the factor.</summary>
    void Prefetch(nint at);
}

/// <summary>The two triangular solves with a factor L·D·Lᵀ, a strip at a time, and their workspace.</summary>
internal sealed unsafe class Substitution(FactorPattern pattern, Workers workers)
{
    /// <summary>In blocks and in nodes: what a sweep covers while one comes from memory, with room to spare.</summary>
    private const int Distance = 512, NodeDistance = 64;

    /// <summary>A smaller factor is still near the core when the next solve comes, and prefetching would only slow that.</summary>
    private const int NearBytes = 3_000_000;

    private readonly FactorParts parts = pattern.Parts;

    // One block for each node, and each part's copy of the top.
    private readonly AlignedBuffer work = new(4 * pattern.Parts.CopyOfTop(pattern.Parts.Count));

    /// <summary>The first half of a solve. At kept nodes it leaves the right-hand side of their Schur complement.</summary>
    /// <param name="factor">The factor.</param>
    /// <param name="rightSide">It may be the vector itself.</param>
    /// <param name="vector">Receives the result.</param>
    /// <param name="isSparse">Whether it has few entries, so that most columns are off their paths and need not be read.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward<T>(T factor, ReadOnlySpan<double> rightSide, Span<double> vector, bool isSparse = false)
        where T : struct, IFactorReader
    {
        Require.Length(rightSide.Length, vector.Length);
        Require.Length(vector.Length, 2 * pattern.NodeCount);
        fixed (double* workData = work, vectorData = vector, given = rightSide)
        {
            Quad* sums = (Quad*)workData, top = sums + parts.FirstTop;
            var x = (Pair*)vectorData;
            var job = new Job<T>(this, factor, (Pair*)given, x, isSparse ? Sweeps.SparseForward : Sweeps.Forward);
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
                x[node] = ((Pair*)given)[node] - Block.RowSums(sums[node]);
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

            var job = new Job<T>(this, factor, null, (Pair*)vectorData, Sweeps.Backward);
            job.Run(parts.Count);
            workers.Run(parts.Count, job, downward: true);
        }
    }

    /// <summary>Solves for one node, given the products that it has gathered. Returns what its column is to be multiplied by.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Quad FinishForward(Quad pivot, Quad sum, Pair given, Pair* x)
    {
        Pair y = given - Block.RowSums(sum);
        y -= Vector128.Create(0, pivot.GetUpper().ToScalar() * y.ToScalar());
        *x = y * Block.Diagonal(pivot).GetLower();
        return Vector256.Create(y, y);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Forward<T, TPass>(T factor, Pair* given, Pair* x, int piece)
        where T : struct, IFactorReader
        where TPass : struct, IPass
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
                if (typeof(TPass) == typeof(SkipZeros) && IsZero(sums, given, node) && IsZero(sums, given, strip[1] - 1))
                {
                    x[node] = x[strip[1] - 1] = Pair.Zero;
                    at = columnStart[strip[1]];
                    continue;
                }

                Quad first = FinishForward(*factor.Pivot(node, at++), sums[node], given[node], x + node);
                if (strip[1] == node + 1)
                {
                    for (; at < end; at++)
                    {
                        Quad* sum = sums + rows[at];
                        TPass.Prefetch(factor, at + Distance);
                        *sum = Block.MultiplyAdd(factor.Block(at), first, *sum);
                    }
                }
                else
                {
                    Quad own = Block.MultiplyAdd(factor.Block(at), first, sums[node + 1]);
                    Quad second = FinishForward(*factor.Pivot(node + 1, end), own, given[node + 1], x + node + 1);
                    nint apart = end - at;
                    for ((at, end) = (end + 1, columnStart[node + 2]); at < end; at++)
                    {
                        Quad* sum = sums + rows[at];
                        TPass.Prefetch(factor, at + Distance);
                        TPass.Prefetch(factor, at - apart + Distance);
                        *sum = Block.MultiplyAdd(factor.Block(at), second, Block.MultiplyAdd(factor.Block(at - apart), first, *sum));
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Backward<T, TPass>(T factor, Pair* x, int piece)
        where T : struct, IFactorReader
        where TPass : struct, IPass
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
                if (typeof(TPass) == typeof(FromMemory))
                {
                    // Processors follow a descending stream less well, so the short arrays need it too.
                    factor.Prefetch(start - Distance);
                    ReadAhead.Line(rows + at - Distance);
                    ReadAhead.Line(rows + start - Distance);
                    ReadAhead.Line(x + node - NodeDistance);
                    ReadAhead.Line(spread + node - NodeDistance);
                    ReadAhead.Line(factor.Pivot(node - NodeDistance, at));
                }

                Quad sum = Quad.Zero, other = Quad.Zero;
                if (strip[1] == node + 1)
                {
                    for (; at > start + 1; at -= 2)
                    {
                        TPass.Prefetch(factor, at - Distance);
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
                        TPass.Prefetch(factor, at - Distance);
                        TPass.Prefetch(factor, at - apart - Distance);
                        Quad known = spread[rows[at]];
                        other = Block.MultiplyAdd(factor.Block(at), known, other);
                        sum = Block.MultiplyAdd(factor.Block(at - apart), known, sum);
                    }

                    Quad second = spread[node + 1] = FinishBackward(*factor.Pivot(node + 1, secondStart), other, x + node + 1);
                    sum = Block.MultiplyAdd(factor.Block(start + 1), second, sum);
                }

                spread[node] = FinishBackward(*factor.Pivot(node, start), sum, x + node);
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
    private void Sweep<T>(T factor, Pair* given, Pair* x, int piece, Sweeps sweep)
        where T : struct, IFactorReader
    {
        switch (sweep, pattern.OutgrowsCache || (long)pattern.BlockCount * T.BlockBytes > NearBytes)
        {
            case (Sweeps.SparseForward, _):
                Forward<T, SkipZeros>(factor, given, x, piece);
                break;
            case (Sweeps.Forward, false):
                Forward<T, FromCache>(factor, given, x, piece);
                break;
            case (Sweeps.Forward, true):
                Forward<T, FromMemory>(factor, given, x, piece);
                break;
            case (_, false):
                Backward<T, FromCache>(factor, x, piece);
                break;
            default:
                Backward<T, FromMemory>(factor, x, piece);
                break;
        }
    }

    private enum Sweeps
    {
        Forward,
        SparseForward,
        Backward,
    }

    /// <summary>The loops are so tight that a test in them would cost more than prefetching gains.</summary>
    private interface IPass
    {
        static abstract void Prefetch<T>(T factor, nint at)
            where T : struct, IFactorReader;
    }

    private readonly struct FromMemory : IPass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void IPass.Prefetch<T>(T factor, nint at) => factor.Prefetch(at);
    }

    private readonly struct FromCache : IPass
    {
        static void IPass.Prefetch<T>(T factor, nint at)
        {
        }
    }

    /// <summary>Marks a pass that skips most columns.</summary>
    private readonly struct SkipZeros : IPass
    {
        static void IPass.Prefetch<T>(T factor, nint at)
        {
        }
    }

    private readonly struct Job<T>(Substitution owner, T factor, Pair* given, Pair* x, Sweeps sweep) : IJob
        where T : struct, IFactorReader
    {
        public void Run(int index) => owner.Sweep(factor, given, x, index, sweep);
    }
}
