namespace GridKernel.Kernels;

/// <summary>
/// <see cref="BlockFactor"/> and <see cref="SelectedInverse"/> in double-double arithmetic, on the same pattern and layout.
/// Forming HᵀH squares the condition number; with twice the digits, the normal equations are as accurate as an orthogonal factorization.
/// </summary>
internal sealed class ExtendedFactor(FactorPattern pattern) : IGainMatrix
{
    // Residuals are doubles. Through a smaller pivot, their rounding would move the state by more than its stated sigma.
    // Growth by 1e14 leaves more digits than a double has.
    private static readonly PivotLimits Limits = new(Dependent: 1e-15, Growth: 1e14);

    private readonly DoubleDouble[] values = new DoubleDouble[4 * pattern.BlockCount];
    private readonly DoubleDouble[] inverse = new DoubleDouble[4 * pattern.BlockCount];
    private readonly DoubleDouble[] column = new DoubleDouble[2 * pattern.LongestColumn];
    private readonly DoubleDouble[] product = new DoubleDouble[2 * pattern.LongestColumn];
    private readonly double[] diagonal = new double[2 * pattern.NodeCount];
    private readonly StarVariance<DoubleDouble> stars = new(pattern, value => value);

    /// <summary>Four values for each block of the pattern.</summary>
    public Span<DoubleDouble> Values => values;

    /// <summary>The right-hand side, which <see cref="Solve"/> overwrites with the solution.</summary>
    public DoubleDouble[] Vector { get; } = new DoubleDouble[2 * pattern.NodeCount];

    public void Add(int index, double first, double second) => values[index] += (DoubleDouble)first * second;

    public bool IsDropped(int unknown) => Diagonal(unknown).High == 0;

    public void AddOuterProduct(SparseRow row, double weight)
    {
        for (int b = 0, pair = 0; b < row.Nodes.Length; b++)
        {
            (DoubleDouble b0, DoubleDouble b1) = ((DoubleDouble)weight * row.Values[2 * b], (DoubleDouble)weight * row.Values[(2 * b) + 1]);
            for (int a = b; a < row.Nodes.Length; a++)
            {
                int at = 4 * row.Positions[pair++];
                for (int i = 0; i < 4; i++)
                {
                    values[at + i] += row.Values[(2 * a) + (i >> 1)] * ((i & 1) == 0 ? b0 : b1);
                }
            }
        }
    }

    public void AddToVector(SparseRow row, DoubleDouble scale)
    {
        for (int i = 0; i < row.Values.Length; i++)
        {
            Vector[(2 * row.Nodes[i >> 1]) + (i & 1)] += scale * row.Values[i];
        }
    }

    public DoubleDouble DotVector(SparseRow row)
    {
        DoubleDouble sum = 0;
        for (int i = 0; i < row.Values.Length; i++)
        {
            sum += row.Values[i] * Vector[(2 * row.Nodes[i >> 1]) + (i & 1)];
        }

        return sum;
    }

    /// <summary>row·Z·rowᵀ, after <see cref="Invert"/>.</summary>
    public DoubleDouble Quadratic(SparseRow row)
    {
        DoubleDouble sum = 0;
        for (int b = 0, pair = 0; b < row.Nodes.Length; b++)
        {
            for (int a = b; a < row.Nodes.Length; a++)
            {
                int at = 4 * row.Positions[pair++];
                for (int i = 0; i < 4; i++)
                {
                    sum += inverse[at + i] * row.Values[(2 * a) + (i >> 1)] * ((a == b ? 1 : 2) * row.Values[(2 * b) + (i & 1)]);
                }
            }
        }

        return sum;
    }

    /// <inheritdoc cref="SelectedInverse.Variance"/>
    public double Variance(SparseRow row, int centre) =>
        (row.Positions.IsEmpty ? stars.Of(row, centre, values, inverse) : Quadratic(row)).High;

    public PivotReport Factor()
    {
        var judge = new PivotJudge(Limits);
        for (int unknown = 0; unknown < diagonal.Length; unknown++)
        {
            diagonal[unknown] = Diagonal(unknown).High;
        }

        for (int unknown = 0; unknown < diagonal.Length; unknown++)
        {
            (int first, int end) = Below(unknown);
            ref DoubleDouble pivot = ref Diagonal(unknown);
            pivot = diagonal[unknown] < 0 ? InvertMultiplier(unknown, ref judge)
                : judge.AcceptsState(pivot.High, diagonal[unknown], unknown >> 1) ? pivot.Reciprocal()
                : 0;
            for (int at = first; at < end; at += 2)
            {
                column[(at - first) >> 1] = values[at];
                values[at] *= pivot;
            }

            for (int t = first; t < end; t += 2)
            {
                DoubleDouble scale = column[(t - first) >> 1];
                for (int at = t, target = pattern.DiagonalIndex(RowOf(t)); at < end; at += 2)
                {
                    target = Advance(target, RowOf(at));
                    values[target] -= values[at] * scale;
                }
            }
        }

        return judge.Report;
    }

    public void Solve()
    {
        DoubleDouble[] x = Vector;
        for (int unknown = 0; unknown < x.Length; unknown++)
        {
            (int first, int end) = Below(unknown);
            for (int at = first; at < end && x[unknown].High != 0; at += 2)
            {
                x[RowOf(at)] -= values[at] * x[unknown];
            }

            x[unknown] *= Diagonal(unknown);
        }

        for (int unknown = x.Length - 1; unknown >= 0; unknown--)
        {
            (int first, int end) = Below(unknown);
            for (int at = first; at < end; at += 2)
            {
                x[unknown] -= values[at] * x[RowOf(at)];
            }
        }
    }

    public void Invert()
    {
        for (int unknown = diagonal.Length - 1; unknown >= 0; unknown--)
        {
            (int first, int end) = Below(unknown);
            product.AsSpan(0, (end - first + 1) >> 1).Clear();
            DoubleDouble own = Diagonal(unknown);
            for (int t = first; t < end; t += 2)
            {
                int source = pattern.DiagonalIndex(RowOf(t));
                DoubleDouble sum = product[(t - first) >> 1] + (inverse[source] * values[t]);
                for (int at = t + 2; at < end; at += 2)
                {
                    source = Advance(source, RowOf(at));
                    product[(at - first) >> 1] += inverse[source] * values[t];
                    sum += inverse[source] * values[at];
                }

                inverse[t] = -sum;
                own += values[t] * sum;
            }

            int index = pattern.DiagonalIndex(unknown);
            inverse[index] = own;
            if ((unknown & 1) == 0)
            {
                inverse[index + 1] = inverse[index + 2];
            }
        }
    }

    private DoubleDouble InvertMultiplier(int unknown, ref PivotJudge judge)
    {
        (int first, int end) = Below(unknown);
        double reach = 0;
        for (int at = first; at < end; at += 2)
        {
            reach = Math.Max(reach, diagonal[RowOf(at)] > 0 ? values[at].High * values[at].High / diagonal[RowOf(at)] : 0);
        }

        DoubleDouble pivot = Diagonal(unknown);
        double used = judge.MultiplierPivot(pivot.High, reach);
        if (used == 0)
        {
            return 0;
        }

        // The states below are judged against what their diagonal entries grow to.
        for (int at = first; at < end; at += 2)
        {
            ref double entry = ref diagonal[RowOf(at)];
            entry = entry > 0 ? Math.Max(entry, values[at].High * values[at].High / -used) : entry;
        }

        return (used == pivot.High ? pivot : used).Reciprocal();
    }

    // In row-major blocks, a scalar column is every second value.
    private (int First, int End) Below(int unknown) => (pattern.DiagonalIndex(unknown) + 2, 4 * pattern.ColumnStart[(unknown >> 1) + 1]);

    private ref DoubleDouble Diagonal(int unknown) => ref values[pattern.DiagonalIndex(unknown)];

    private int RowOf(int index) => (2 * pattern.Rows[index >> 2]) + ((index >> 1) & 1);

    private int Advance(int index, int row)
    {
        while (RowOf(index) != row)
        {
            index += 2;
        }

        return index;
    }
}
