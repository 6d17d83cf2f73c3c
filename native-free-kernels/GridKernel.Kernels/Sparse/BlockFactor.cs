namespace GridKernel.Kernels;

/// <summary>
/// A symmetric matrix of 2×2 blocks, and in its place the factors L·D·Lᵀ, with L unit lower triangular and D diagonal.
/// Once factored, a diagonal block holds [1/d0, 0, l10, 1/d1]. Nothing here allocates after the constructor.
/// </summary>
internal sealed unsafe class BlockFactor : IGainMatrix
{
    private readonly AlignedBuffer values;
    private readonly Elimination elimination;

    /// <param name="pattern">The pattern.</param>
    /// <param name="workers">The threads of the factorization, of its solves and of its selected inverse; null for the caller's.</param>
    public BlockFactor(FactorPattern pattern, Workers? workers = null)
    {
        (Pattern, Workers) = (pattern, workers ?? Workers.Alone);
        values = new AlignedBuffer(4 * pattern.BlockCount);
        elimination = new Elimination(pattern, values, Workers);
        Substitution = new Substitution(pattern, Workers);
    }

    public FactorPattern Pattern { get; }

    public Workers Workers { get; }

    public Substitution Substitution { get; }

    /// <summary>Four values for each block of the pattern. Assemble the matrix here; a diagonal block's upper entry is not read.</summary>
    public Span<double> Values => values.Span;

    public void AddOuterProduct(SparseRow row, double weight) => row.AddOuterProduct(Values, weight);

    public void Add(int index, double first, double second) => values[index] += first * second;

    public void Add(ReadOnlySpan<int> indexes, ReadOnlySpan<double> entries, int stride, double scale)
    {
        Span<double> all = Values;
        for (int i = 0; i < indexes.Length; i++)
        {
            all[indexes[i]] += entries[stride * i] * scale;
        }
    }

    public bool IsDropped(int unknown) => values[Pattern.DiagonalIndex(unknown)] == 0;

    /// <summary>After factoring, the diagonal entry that a multiplier had, or was given to relax it.</summary>
    public double MultiplierDiagonal(int unknown) => elimination.Diagonal[unknown];

    /// <summary>Factors in place.</summary>
    public PivotReport Factor() => elimination.Run();

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector, bool isSparse = false)
    {
        Forward(vector, vector, isSparse);
        Backward(vector);
    }

    /// <inheritdoc cref="Substitution.Forward{T}"/>
    public void Forward(ReadOnlySpan<double> rightSide, Span<double> vector, bool isSparse = false)
    {
        fixed (double* data = values)
        {
            Substitution.Forward(new Reader((Quad*)data), rightSide, vector, isSparse);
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

    private readonly struct Reader(Quad* blocks) : IFactorReader
    {
        public static int BlockBytes => sizeof(Quad);

        public Quad Block(nint at) => blocks[at];

        public Quad* Pivot(nint node, nint at) => blocks + at;

        public void Prefetch(nint at) => ReadAhead.Line(blocks + at);
    }
}
