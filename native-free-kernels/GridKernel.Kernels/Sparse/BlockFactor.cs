using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// A symmetric matrix of 2×2 blocks, and in its place the factors L·D·Lᵀ, with L unit lower triangular and D diagonal.
/// Once factored, a diagonal block holds [1/d0, 0, l10, 1/d1]. Nothing here allocates after the constructor.
/// </summary>
internal sealed unsafe class BlockFactor : IGainMatrix
{
    private const double DependentBelow = 1e-9;

    private readonly AlignedBuffer values;
    private readonly AlignedBuffer diagonal;
    private readonly AlignedBuffer panel;
    private readonly AlignedBuffer work;

    public BlockFactor(FactorPattern pattern)
    {
        Pattern = pattern;
        values = new AlignedBuffer(4 * pattern.BlockCount);
        diagonal = new AlignedBuffer(2 * pattern.NodeCount);
        panel = new AlignedBuffer(4 * pattern.LongestColumn * Math.Min(pattern.LongestColumn, FactorPattern.WidestSupernode));
        work = new AlignedBuffer(4 * pattern.NodeCount);
    }

    public FactorPattern Pattern { get; }

    /// <summary>Four values for each block of the pattern. Assemble the matrix here; a diagonal block's upper entry is not read.</summary>
    public Span<double> Values => values.Span;

    public void AddOuterProduct(SparseRow row, double weight) => row.AddOuterProduct(Values, weight);

    public void Add(int index, double first, double second) => values[index] += first * second;

    public bool IsDropped(int unknown) => values[Pattern.DiagonalIndex(unknown)] == 0;

    /// <summary>Factors in place, right-looking, a supernode at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PivotReport Factor()
    {
        var judge = new PivotJudge(DependentBelow);
        int[] supernodeStart = Pattern.SupernodeStart, columnStart = Pattern.ColumnStart;
        fixed (double* valueData = values, panelData = panel, original = diagonal)
        fixed (ushort* offsets = Pattern.Offsets)
        fixed (UpdateTarget* targets = Pattern.Targets)
        {
            Quad* blocks = (Quad*)valueData, scaled = (Quad*)panelData;
            for (int node = 0; node < columnStart.Length - 1; node++)
            {
                ((Pair*)original)[node] = Block.Diagonal(blocks[columnStart[node]]).GetLower();
            }

            UpdateTarget* target = targets;
            var ahead = new ReadAhead(blocks, Pattern.BlockCount);
            for (int supernode = 0; supernode < supernodeStart.Length - 1; supernode++)
            {
                int first = supernodeStart[supernode];
                nint width = supernodeStart[supernode + 1] - first, height = columnStart[first + 1] - columnStart[first];
                Quad* source = blocks + columnStart[first];
                ahead.Up(columnStart[first]);
                if (width == 1)
                {
                    Eliminate(source, height, scaled, original + (2 * first), first, ref judge);
                    UpdateByOne(blocks, offsets, target, height - 1, source + 1, scaled + 1);
                }
                else
                {
                    FactorPanel(source, offsets, width, height, scaled, original + (2 * first), first, ref judge);
                    UpdateByMany(blocks, offsets, target, source + width, scaled + width, width, height);
                }

                target += height - width;
            }
        }

        return judge.Report;
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector)
    {
        Forward(vector);
        Backward(vector);
    }

    /// <summary>The first half of a solve. At kept nodes it leaves the right-hand side of their Schur complement.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(Span<double> vector)
    {
        int count = Pattern.FirstKept;
        Require.Length(vector.Length, 2 * Pattern.NodeCount);
        work.Span.Clear();
        fixed (double* valueData = values, workData = work, vectorData = vector)
        fixed (int* columnStart = Pattern.ColumnStart, rows = Pattern.Rows)
        {
            // Sums across a vector are slow, so each node gathers whole products, and adds them up once, when its turn comes.
            Quad* blocks = (Quad*)valueData, sums = (Quad*)workData;
            var x = (Pair*)vectorData;
            for (nint node = 0, at = 0; node < count; node++)
            {
                Quad pivot = blocks[at];
                Pair y = x[node] - Block.RowSums(sums[node]);
                y -= Vector128.Create(0, pivot.GetUpper().ToScalar() * y.ToScalar());
                x[node] = y * Block.Diagonal(pivot).GetLower();
                var repeated = Vector256.Create(y, y);
                nint end = columnStart[node + 1];
                for (at++; at < end; at++)
                {
                    Quad* sum = sums + rows[at];
                    *sum = Block.MultiplyAdd(blocks[at], repeated, *sum);
                }
            }

            for (int node = count; node < Pattern.NodeCount; node++)
            {
                x[node] -= Block.RowSums(sums[node]);
            }
        }
    }

    /// <summary>The second half of a solve. At kept nodes the vector must hold their solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(Span<double> vector)
    {
        int count = Pattern.FirstKept;
        Require.Length(vector.Length, 2 * Pattern.NodeCount);
        fixed (double* valueData = values, workData = work, vectorData = vector)
        fixed (int* columnStart = Pattern.ColumnStart, rows = Pattern.Rows)
        {
            Quad* blocks = (Quad*)valueData, spread = (Quad*)workData;
            var x = (Pair*)vectorData;
            for (int node = count; node < Pattern.NodeCount; node++)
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
                    even = Block.MultiplyAdd(blocks[at], spread[rows[at]], even);
                    odd = Block.MultiplyAdd(blocks[at - 1], spread[rows[at - 1]], odd);
                }

                // A select in place of a branch that no predictor could learn.
                Quad isLeft = Vector256.Create((long)(start - at)).AsDouble();
                even = Block.MultiplyAdd(blocks[at], spread[rows[at]] & isLeft, even);
                at = start - 1;
                Pair y = x[node] - Block.ColumnSums(even + odd);
                y -= Vector128.CreateScalar(((double*)(blocks + start))[2] * y[1]);
                x[node] = y;
                spread[node] = Block.Spread(y);
            }
        }
    }

    // Left-looking within a supernode, two columns at a time.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FactorPanel(
        Quad* source, ushort* identity, nint width, nint height, Quad* scaled, double* original, int first, ref PivotJudge judge)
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

            Eliminate(column, height - c, packed, original + (2 * c), first + (int)c, ref judge);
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
    private static void Eliminate(Quad* column, nint length, Quad* scaled, double* original, int node, ref PivotJudge judge)
    {
        double* pivot = (double*)column;
        double first = judge.Accepts(pivot[0], original[0], node) ? 1 / pivot[0] : 0;
        double coupling = pivot[2] * first;
        double remainder = pivot[3] - (coupling * pivot[2]);
        double second = judge.Accepts(remainder, original[1], node) ? 1 / remainder : 0;
        *column = Vector256.Create(first, 0, coupling, second);
        Quad couplings = Vector256.Create(Vector128.Create(0, coupling)), inverses = Vector256.Create(Vector128.Create(first, second));
        for (nint row = 1; row < length; row++)
        {
            Quad block = Block.MultiplySubtract(Block.Evens(column[row]), couplings, column[row]);
            scaled[row] = Block.Pack(block);
            column[row] = block * inverses;
        }
    }
}
