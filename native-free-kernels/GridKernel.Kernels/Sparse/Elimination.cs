using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>The factorization of a <see cref="BlockFactor"/>: right-looking, a supernode at a time, the parts before the top.</summary>
internal sealed unsafe class Elimination
{
    private readonly FactorPattern pattern;
    private readonly Workers workers;
    private readonly AlignedBuffer values, diagonal;
    private readonly DeferredUpdates? deferred;

    // By piece. On one thread they all have the same panel.
    private readonly AlignedBuffer[] panels;
    private readonly PivotJudge[] judges;

    public Elimination(FactorPattern pattern, AlignedBuffer values, Workers workers)
    {
        Require.Length(values.Length, 4 * pattern.BlockCount);
        (this.pattern, this.values, this.workers, diagonal) = (pattern, values, workers, new AlignedBuffer(2 * pattern.NodeCount));
        deferred = workers.IsAlone || pattern.Parts.Count == 0 ? null : new DeferredUpdates(pattern);
        (panels, judges) = (new AlignedBuffer[pattern.Parts.Count + 1], new PivotJudge[pattern.Parts.Count + 1]);
        int size = 4 * pattern.LongestColumn * Math.Min(pattern.LongestColumn, FactorPattern.WidestSupernode);
        for (int piece = 0; piece < panels.Length; piece++)
        {
            panels[piece] = piece == 0 || deferred is not null ? new AlignedBuffer(size) : panels[0];
        }
    }

    /// <summary>By unknown, its diagonal entry in the matrix that was factored.</summary>
    public ReadOnlySpan<double> Diagonal => diagonal.Span;

    public PivotReport Run()
    {
        int top = pattern.Parts.Count;
        SaveDiagonal(top);
        workers.Run(top, new PartJob(this));
        workers.Run(deferred is null ? 0 : top, new UpdateJob(this));
        FactorPiece(top);
        fixed (double* valueData = values, original = diagonal)
        fixed (int* rows = pattern.Rows)
        {
            return new BlockPivots((Quad*)valueData, rows, original).Report(pattern, judges);
        }
    }

    // Left-looking within a supernode, two columns at a time.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FactorPanel(Quad* source, ushort* identity, nint width, nint height, Quad* scaled, int first, ref BlockPivots judge)
    {
        Quad* column = source, packed = scaled, previous = null;
        for (nint c = 0; c < width; previous = column, column += height - c, packed += height + 1, c++)
        {
            Scatter own = new(column, identity);
            if ((c & 1) == 1)
            {
                PanelUpdate.OneByOne(own, height - c, previous + 1, packed - height);
            }
            else if (c > 0 && c + 1 < width)
            {
                PanelUpdate.TwoByMany(own, new(column + height - c, identity), height - c, source + c, scaled + c, packed, height);
            }
            else if (c > 0)
            {
                PanelUpdate.OneByMany(own, height - c, source + c, scaled + c, packed, height);
            }

            Eliminate(column, height - c, packed, first + (int)c, ref judge);
        }
    }

    // Updates the columns of so many rows, but for the last ones that are spared.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateByOne(Quad* blocks, ushort* offsets, UpdateTarget* target, Quad* l, Quad* u, nint count, nint spared)
    {
        for (; count > spared + 1; count -= 2, target += 2, l += 2, u += 2)
        {
            PanelUpdate.TwoByOne(Locate(target, blocks, offsets), Locate(target + 1, blocks, offsets), count, l, u);
        }

        if (count > spared)
        {
            PanelUpdate.OneByOne(Locate(target, blocks, offsets), count, l, u);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateByMany(
        Quad* blocks, ushort* offsets, UpdateTarget* target, Quad* l, Quad* u, nint count, nint spared, nint width, nint height)
    {
        nint extent = width * height;
        for (; count > spared + 1; count -= 2, target += 2, l += 2, u += 2)
        {
            PanelUpdate.TwoByMany(Locate(target, blocks, offsets), Locate(target + 1, blocks, offsets), count, l, u, u + extent, height);
        }

        if (count > spared)
        {
            PanelUpdate.OneByMany(Locate(target, blocks, offsets), count, l, u, u + extent, height);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Scatter Locate(UpdateTarget* target, Quad* blocks, ushort* offsets) =>
        new(blocks + target->Origin, offsets + target->FirstOffset);

    // Turns a fully updated column into L, and leaves L·D, packed, in the panel.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eliminate(Quad* column, nint length, Quad* scaled, int node, ref BlockPivots judge)
    {
        double* pivot = (double*)column;
        double first = judge.Invert(pivot[0], 2 * node, column, length, 0);
        double coupling = pivot[2] * first;
        double remainder = pivot[3] - (coupling * pivot[2]);
        double second = judge.Invert(remainder, (2 * node) + 1, column, length, coupling);
        *column = Vector256.Create(first, 0, coupling, second);
        Quad couplings = Vector256.Create(Vector128.Create(0, coupling)), inverses = Vector256.Create(Vector128.Create(first, second));
        for (nint row = 1; row < length; row++)
        {
            Quad block = Block.MultiplySubtract(Block.Evens(column[row]), couplings, column[row]);
            scaled[row] = Block.Pack(block);
            column[row] = block * inverses;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SaveDiagonal(int piece)
    {
        int[] columnStart = pattern.ColumnStart;
        fixed (double* blocks = values, original = diagonal)
        {
            for (int node = pattern.Parts.Nodes[piece], end = pattern.Parts.Nodes[piece + 1]; node < end; node++)
            {
                ((Pair*)original)[node] = Block.Diagonal(((Quad*)blocks)[columnStart[node]]).GetLower();
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FactorPiece(int piece)
    {
        (int[] supernodeStart, int[] columnStart, FactorParts parts) = (pattern.SupernodeStart, pattern.ColumnStart, pattern.Parts);
        (int TopRows, int Panel)[] deferrals = deferred?.Supernodes ?? [];
        fixed (double* valueData = values, panel = panels[piece], kept = deferred?.Panels ?? panels[piece], original = diagonal)
        fixed (int* rows = pattern.Rows)
        fixed (ushort* offsets = pattern.Offsets)
        fixed (UpdateTarget* targets = pattern.Targets)
        {
            var blocks = (Quad*)valueData;
            var judge = new BlockPivots(blocks, rows, original);
            UpdateTarget* target = targets + parts.Targets[piece];
            var ahead = new ReadAhead(blocks, pattern, piece);
            for (int supernode = parts.Supernodes[piece], end = parts.Supernodes[piece + 1]; supernode < end; supernode++)
            {
                int first = supernodeStart[supernode];
                nint width = supernodeStart[supernode + 1] - first, height = columnStart[first + 1] - columnStart[first];
                nint spared = supernode < deferrals.Length ? deferrals[supernode].TopRows : 0;
                Quad* source = blocks + columnStart[first], scaled = spared > 0 ? (Quad*)kept + deferrals[supernode].Panel : (Quad*)panel;
                ahead.Up(columnStart[first]);
                ReadAhead.Beyond(target, offsets + (height > width ? target->FirstOffset : 0));
                if (width == 1)
                {
                    Eliminate(source, height, scaled, first, ref judge);
                    UpdateByOne(blocks, offsets, target, source + 1, scaled + 1, height - 1, spared);
                }
                else
                {
                    FactorPanel(source, offsets, width, height, scaled, first, ref judge);
                    UpdateByMany(blocks, offsets, target, source + width, scaled + width, height - width, spared, width, height);
                }

                target += height - width;
            }

            judges[piece] = judge.Judge;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateTop(int job)
    {
        fixed (double* valueData = values, kept = deferred!.Panels)
        fixed (ushort* offsets = pattern.Offsets)
        fixed (UpdateTarget* targets = pattern.Targets)
        {
            var blocks = (Quad*)valueData;
            foreach (ref readonly DeferredUpdates.Update by in deferred.Jobs[job].AsSpan())
            {
                Quad* l = blocks + by.Block, u = (Quad*)kept + by.Panel;
                if (by.Width == 1)
                {
                    UpdateByOne(blocks, offsets, targets + by.Target, l, u, by.Count, by.Spared);
                }
                else
                {
                    UpdateByMany(blocks, offsets, targets + by.Target, l, u, by.Count, by.Spared, by.Width, by.Height);
                }
            }
        }
    }

    private readonly struct PartJob(Elimination owner) : IJob
    {
        public void Run(int index)
        {
            owner.SaveDiagonal(index);
            owner.FactorPiece(index);
        }
    }

    private readonly struct UpdateJob(Elimination owner) : IJob
    {
        public void Run(int index) => owner.UpdateTop(index);
    }
}
