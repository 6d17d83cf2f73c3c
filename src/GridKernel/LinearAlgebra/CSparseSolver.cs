using CSparse.Double;
using CSparse.Double.Factorization;
using CSparse.Factorization;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// Every solve by CSparse's Cholesky, or by its LDLᵀ where there are constraints, in the model's one ordering. CSparse shows neither
/// its pivots nor its factor, so the block kernel runs beside it, to judge the pivots and to give the selected inverse.
/// </summary>
internal sealed class CSparseSolver(NormalEquations equations, bool forStatistics) : BlockSolver(equations, forStatistics)
{
    private readonly int[] natural = [.. Enumerable.Range(0, 2 * equations.Model.State.Layout.NodeCount)];
    private readonly double[] solution = new double[2 * equations.Model.State.Layout.NodeCount];
    private ISparseFactorization<double>? factor;

    protected override bool ReadsBlocks => false;

    /// <summary>The assembled matrix's upper triangle, without the zeros that only fill will use.</summary>
    public static SparseMatrix UpperTriangle(BlockFactor assembled)
    {
        FactorPattern pattern = assembled.Pattern;
        int size = 2 * pattern.NodeCount;
        (int[] start, List<int> rows, List<double> values) = (new int[size + 1], [], []);
        for (int column = 0; column < size; start[++column] = rows.Count)
        {
            int diagonal = pattern.DiagonalIndex(column);
            for (int at = diagonal; at < 4 * pattern.ColumnStart[(column >> 1) + 1]; at += 2)
            {
                if (at == diagonal || assembled.Values[at] != 0)
                {
                    rows.Add((2 * pattern.Rows[at >> 2]) + ((at >> 1) & 1));
                    values.Add(assembled.Values[at]);
                }
            }
        }

        return (SparseMatrix)new SparseMatrix(size, size, [.. values], [.. rows], start).Transpose();
    }

    public override PivotReport Factor(bool forSteps)
    {
        Assemble(forSteps);
        SparseMatrix matrix = UpperTriangle(Blocks);
        PivotReport report = Blocks.Factor();

        // CSparse throws on a pivot that rounding has made negative.
        if (report.Smallest < 1e-14)
        {
            return report;
        }

        int[] multiplierNodes = Model.Compiled.Ordering.MultiplierNodes;
        for (int k = 0; k < 2 * multiplierNodes.Length; k++)
        {
            int unknown = (2 * multiplierNodes[k >> 1]) + (k & 1);
            matrix.Values[matrix.ColumnPointers[unknown + 1] - 1] =
                Blocks.IsDropped(unknown) ? -PivotJudge.Pin : Blocks.MultiplierDiagonal(unknown);
        }

        factor = multiplierNodes.Length == 0 ? SparseCholesky.Create(matrix, natural) : SparseLDL.Create(matrix, natural);
        return report;
    }

    protected override void Substitute(Span<double> vector)
    {
        (factor ?? throw new InvalidOperationException("Nothing has been factored.")).Solve(vector, solution);
        solution.CopyTo(vector);
    }
}
