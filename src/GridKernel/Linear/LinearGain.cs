using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// The factored gain matrix of a linear model, with a Lagrange multiplier for each exact row as in <see cref="NormalEquations"/>.
/// It is in double precision while that suffices. Multipliers are kept in the state, at their own nodes.
/// </summary>
internal sealed class LinearGain
{
    private readonly LinearModel model;
    private readonly LinearRows rows;
    private readonly NodeOrdering ordering;
    private readonly FactorPattern pattern;
    private readonly Cliques positions;
    private readonly BlockFactor blocks;
    private readonly int[] constraints;
    private readonly double[] solution;
    private ExtendedFactor? extended;
    private int constraintCount;

    /// <param name="model">The rows.</param>
    /// <param name="pattern">One in the model's ordering, with room for every row and multiplier.</param>
    /// <param name="forStatistics">Whether to take the memory for covariances now, rather than when they are first asked for.</param>
    public LinearGain(LinearModel model, FactorPattern pattern, bool forStatistics)
    {
        (this.model, rows, ordering) = (model, model.Rows, model.Model.Compiled.Ordering);
        (this.pattern, positions) = (pattern, rows.MapTo(pattern));
        blocks = new BlockFactor(pattern, model.Model.State.Workers);
        (constraints, solution) = (new int[model.Model.Compiled.Slots.Constraints.Length], new double[2 * pattern.NodeCount]);
        if (forStatistics)
        {
            _ = (Inverse, Paths);
        }
    }

    /// <summary>The precision of the next factor, which takes its memory when it is first used.</summary>
    public bool IsExtended { get; set; }

    public FactorPattern Pattern => pattern;

    public PivotReport Pivots { get; private set; }

    /// <summary>Whether the factor has six digits left in double precision, or four in extended.</summary>
    public bool IsSound => Pivots.Smallest >= (IsExtended ? 1e-27 : 1e-10);

    /// <summary>The share of a step that may be wrong: by rounding, or all of it where a constraint is only weighted.</summary>
    public double StepError => Pivots.Relaxed > 0 ? 1 : 1e-15 * Math.Max((IsExtended ? 1e-15 : 1) / Pivots.Smallest, 1);

    /// <summary>The exact rows in use.</summary>
    public ReadOnlySpan<int> Constraints => constraints.AsSpan(0, constraintCount);

    private SelectedInverse Inverse => field ??= new SelectedInverse(pattern);

    private PathSolver Paths => field ??= new PathSolver(pattern);

    private ExtendedFactor Extended => extended ??= new ExtendedFactor(pattern);

    private IGainMatrix Matrix => IsExtended ? Extended : blocks;

    /// <summary>Whether an exact row was dropped from the factor, since it repeats others.</summary>
    public bool IsRedundant(int row) => Matrix.IsDropped(MultiplierOf(row));

    /// <summary>A row with its positions in this factor. It lasts until the next call.</summary>
    public SparseRow Row(int row) => rows.Row(row, positions[row >> 1]);

    public void Factor()
    {
        blocks.Values.Clear();
        (IsExtended ? Extended.Values : []).Clear();
        (IGainMatrix matrix, constraintCount) = (Matrix, 0);
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.Weights[row] is > 0 and double weight)
            {
                matrix.AddOuterProduct(Row(row), weight);
                if (model.IsExact(row))
                {
                    AddConstraint(matrix, constraints[constraintCount++] = row);
                }
            }
        }

        for (int unknown = 0; unknown < solution.Length; unknown++)
        {
            bool isState = ordering.NodeOfBus[ordering.BusOfNode[unknown >> 1]] == unknown >> 1;
            if (!model.IsFree[unknown])
            {
                matrix.Add(pattern.DiagonalIndex(unknown), isState ? PivotJudge.Pin : PivotJudge.Multiplier, 1);
            }
        }

        Pivots = IsExtended ? Extended.Factor() : blocks.Factor();
    }

    /// <summary>
    /// Moves a state to the optimum, but for <see cref="StepError"/>. Returns the largest change of a voltage or an angle.
    /// </summary>
    public double Step(double[] state)
    {
        if (IsExtended)
        {
            // In doubles, the gradient would lose the small terms beside the large ones.
            rows.Evaluate(state);
            Array.Clear(Extended.Vector);
            for (int row = 0; row < rows.Count; row++)
            {
                AddToRightSide(row, rows.Weights[row] * rows.Residuals[row]);
            }
        }
        else
        {
            rows.Gradient(state, solution);
        }

        foreach (int row in Constraints)
        {
            (int unknown, double scale) = (MultiplierOf(row), Math.Sqrt(rows.Weights[row]));
            solution[unknown] = scale * (rows.Targets[row] - rows.Row(row).Dot(state));
            AddToRightSide(row, -scale * state[unknown]);
            if (IsExtended)
            {
                Extended.Vector[unknown] = solution[unknown];
            }
        }

        Solve();
        foreach (int row in Constraints)
        {
            state[MultiplierOf(row)] += solution[MultiplierOf(row)];
        }

        return AddFreeStates(state);
    }

    /// <summary>Computes the covariances that <see cref="Variance(SparseRow)"/> and <see cref="Sensitivity"/> need.</summary>
    public void Invert()
    {
        if (IsExtended)
        {
            Extended.Invert();
        }
        else
        {
            Inverse.Compute(blocks);
        }
    }

    public double Variance(SparseRow row) => IsExtended ? Extended.Quadratic(row).High : row.Quadratic(Inverse.Values);

    /// <summary>The same for any row of the grid at this node, metered or not.</summary>
    public double Variance(SparseRow row, int node) => IsExtended ? Extended.Variance(row, node) : Inverse.Variance(blocks, row, node);

    /// <summary>A row's diagonal entry of W*.</summary>
    public double Sensitivity(int row) => IsExtended
        ? (1 - (rows.Weights[row] * Extended.Quadratic(Row(row)))).High
        : 1 - (rows.Weights[row] * Variance(Row(row)));

    /// <summary>The covariances hᵢ·G⁻¹·hⱼᵀ of some rows' estimates, as a row-major square matrix.</summary>
    public void Covariances(ReadOnlySpan<int> chosen, Span<double> matrix)
    {
        if (!IsExtended)
        {
            Paths.Products(blocks, new ChosenRows(rows, chosen), matrix);
            return;
        }

        for (int j = 0, size = chosen.Length; j < size; j++)
        {
            SolveRows(chosen.Slice(j, 1), [1]);
            for (int i = 0; i < size; i++)
            {
                matrix[(j * size) + i] = Covariance(chosen[i]);
            }
        }
    }

    /// <summary>Solves G·x = Σ cᵢ·hᵢᵀ for some rows hᵢ.</summary>
    public void SolveRows(ReadOnlySpan<int> chosen, ReadOnlySpan<double> coefficients)
    {
        Array.Clear(IsExtended ? Extended.Vector : solution);
        for (int i = 0; i < chosen.Length; i++)
        {
            AddToRightSide(chosen[i], coefficients[i]);
        }

        Solve();
    }

    /// <summary>h·x for a row h and the x of <see cref="SolveRows"/>.</summary>
    public double Covariance(int row) => IsExtended ? Extended.DotVector(rows.Row(row)).High : rows.Row(row).Dot(solution);

    /// <summary><see cref="Covariance"/> of every row.</summary>
    public void CovarianceColumn(double[] byRow)
    {
        rows.Multiply(solution, byRow);
        for (int row = 0; IsExtended && row < rows.Count; row++)
        {
            byRow[row] = Covariance(row);
        }
    }

    private int MultiplierOf(int row) => ordering.Multiplier[rows.MeterOf(row)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double AddFreeStates(double[] state)
    {
        ReadOnlySpan<bool> isFree = model.IsFree;
        (double[] step, double largest) = (solution, 0);
        for (int unknown = 0; unknown < state.Length; unknown++)
        {
            if (isFree[unknown])
            {
                state[unknown] += step[unknown];
                if (Math.Abs(step[unknown]) > largest)
                {
                    largest = Math.Abs(step[unknown]);
                }
            }
        }

        return largest;
    }

    private void AddConstraint(IGainMatrix matrix, int row)
    {
        SparseRow entries = rows.Row(row);
        for (int k = 0; k < entries.Values.Length; k++)
        {
            int at = pattern.EntryIndex(MultiplierOf(row), (2 * entries.Nodes[k >> 1]) + (k & 1));
            matrix.Add(at, entries.Values[k], Math.Sqrt(rows.Weights[row]));
        }
    }

    private void AddToRightSide(int row, double scale)
    {
        if (IsExtended)
        {
            Extended.AddToVector(rows.Row(row), scale);
        }
        else
        {
            rows.Row(row).AddTo(solution, scale);
        }
    }

    private void Solve()
    {
        if (!IsExtended)
        {
            blocks.Solve(solution);
            return;
        }

        Extended.Solve();
        for (int unknown = 0; unknown < solution.Length; unknown++)
        {
            solution[unknown] = Extended.Vector[unknown].High;
        }
    }

    private readonly ref struct ChosenRows(LinearRows rows, ReadOnlySpan<int> chosen) : IRowSource
    {
        private readonly ReadOnlySpan<int> chosen = chosen;

        public int Count => chosen.Length;

        public SparseRow this[int index] => rows.Row(chosen[index]);
    }
}
