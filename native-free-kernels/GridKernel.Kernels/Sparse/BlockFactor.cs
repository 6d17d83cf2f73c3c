using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// A symmetric matrix of 2×2 blocks, and in its place the factors L·D·Lᵀ, with L unit lower triangular and D diagonal.
/// Once factored, a diagonal block holds [1/d0, 0, l10, 1/d1]. Nothing here allocates after the constructor.
/// </summary>
internal sealed unsafe class BlockFactor : IGainMatrix
{
    private readonly AlignedBuffer values;
    private readonly AlignedBuffer diagonal;
    private readonly AlignedBuffer panel;

    public BlockFactor(FactorPattern pattern)
    {
        Pattern = pattern;
        values = new AlignedBuffer(4 * pattern.BlockCount);
        diagonal = new AlignedBuffer(2 * pattern.NodeCount);
        panel = new AlignedBuffer(4 * pattern.LongestColumn * Math.Min(pattern.LongestColumn, FactorPattern.WidestSupernode));
        Substitution = new Substitution(pattern);
    }

    public FactorPattern Pattern { get; }

    public Substitution Substitution { get; }

    /// <summary>Four values for each block of the pattern. Assemble the matrix here; a diagonal block's upper entry is not read.</summary>
    public Span<double> Values => values.Span;

    public void AddOuterProduct(SparseRow row, double weight) => row.AddOuterProduct(Values, weight);

    public void Add(int index, double first, double second) => values[index] += first * second;

    public bool IsDropped(int unknown) => values[Pattern.DiagonalIndex(unknown)] == 0;

    /// <summary>After factoring, the diagonal entry that a multiplier had, or was given to relax it.</summary>
    public double MultiplierDiagonal(int unknown) => diagonal.Span[unknown];

    /// <summary>Factors in place, right-looking, a supernode at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PivotReport Factor()
    {
        int[] supernodeStart = Pattern.SupernodeStart, columnStart = Pattern.ColumnStart;
        fixed (double* valueData = values, panelData = panel, original = diagonal)
        fixed (int* rows = Pattern.Rows)
        fixed (ushort* offsets = Pattern.Offsets)
        fixed (UpdateTarget* targets = Pattern.Targets)
        {
            Quad* blocks = (Quad*)valueData, scaled = (Quad*)panelData;
            var judge = new BlockPivots(blocks, rows, original);
            for (int node = 0; node < columnStart.Length - 1; node++)
            {
                ((Pair*)original)[node] = Block.Diagonal(blocks[columnStart[node]]).GetLower();
            }

            UpdateTarget* target = targets;
            var ahead = ReadAhead.ForUpdates(blocks, Pattern.BlockCount);
            for (int supernode = 0; supernode < supernodeStart.Length - 1; supernode++)
            {
                int first = supernodeStart[supernode];
                nint width = supernodeStart[supernode + 1] - first, height = columnStart[first + 1] - columnStart[first];
                Quad* source = blocks + columnStart[first];
                ahead.Up(columnStart[first]);
                if (width == 1)
                {
                    Eliminate(source, height, scaled, first, ref judge);
                    UpdateByOne(blocks, offsets, target, height - 1, source + 1, scaled + 1);
                }
                else
                {
                    FactorPanel(source, offsets, width, height, scaled, first, ref judge);
                    UpdateByMany(blocks, offsets, target, source + width, scaled + width, width, height);
                }

                target += height - width;
            }

            return judge.Report(Pattern);
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector)
    {
        Forward(vector);
        Backward(vector);
    }

    /// <inheritdoc cref="Substitution.Forward{T}"/>
    public void Forward(Span<double> vector)
    {
        fixed (double* data = values)
        {
            Substitution.Forward(new Reader((Quad*)data), vector);
        }
    }

    /// <inheritdoc cref="Substitution.Backward{T}"/>
    public void Backward(Span<double> vector)
    {
        fixed (double* data = values)
        {
            Substitution.Backward(new Reader((Quad*)data), vector);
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateByOne(Quad* blocks, ushort* offsets, UpdateTarget* target, nint count, Quad* l, Quad* u)
    {
        for (; count > 1; count -= 2, target += 2, l += 2, u += 2)
        {
            PanelUpdate.TwoByOne(Locate(target, blocks, offsets), Locate(target + 1, blocks, offsets), count, l, u);
        }

        if (count > 0)
        {
            PanelUpdate.OneByOne(Locate(target, blocks, offsets), 1, l, u);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void UpdateByMany(Quad* blocks, ushort* offsets, UpdateTarget* target, Quad* l, Quad* u, nint width, nint height)
    {
        nint count = height - width, extent = width * height;
        for (; count > 1; count -= 2, target += 2, l += 2, u += 2)
        {
            PanelUpdate.TwoByMany(Locate(target, blocks, offsets), Locate(target + 1, blocks, offsets), count, l, u, u + extent, height);
        }

        if (count > 0)
        {
            PanelUpdate.OneByMany(Locate(target, blocks, offsets), 1, l, u, u + extent, height);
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

    private readonly struct Reader(Quad* blocks) : IFactorReader
    {
        public Quad Block(nint at) => blocks[at];

        public Quad Pivot(nint node, nint at) => blocks[at];

        public ReadAhead Ahead(int count) => ReadAhead.ForStreaming(blocks, count);
    }
}
