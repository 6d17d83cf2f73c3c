using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>Puts the pivots of a <see cref="BlockFactor"/> before a <see cref="PivotJudge"/>, with the columns below them.</summary>
/// <param name="blocks">The matrix that is being factored.</param>
/// <param name="rows">The pattern's rows.</param>
/// <param name="diagonal">By unknown, its diagonal entry before the factorization.</param>
internal unsafe struct BlockPivots(Quad* blocks, int* rows, double* diagonal)
{
    /// <summary>
    /// A repeated constraint leaves a pivot of rounding error times the condition number. Growth by 1e5 leaves 11 digits for the
    /// matrix's own condition, and changes a covariance by less than any test of residuals can tell.
    /// </summary>
    public static readonly PivotLimits Limits = new(Dependent: 1e-9, Growth: 1e5);

    private PivotJudge judge = new(Limits);

    public readonly PivotJudge Judge => judge;

    /// <summary>The reciprocal of a pivot; 0 to drop its unknown.</summary>
    /// <param name="pivot">The pivot.</param>
    /// <param name="unknown">Its unknown.</param>
    /// <param name="column">The node's column, fully updated by other nodes.</param>
    /// <param name="length">Its blocks.</param>
    /// <param name="coupling">For a node's second unknown, its entry of L in the column of the first.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Invert(double pivot, int unknown, Quad* column, nint length, double coupling) =>
        judge.IsSound(pivot, diagonal[unknown]) ? 1 / pivot : InvertUnusual(pivot, unknown, column, length, coupling);

    /// <summary>The report, once all is factored, from the judges of the factor's pieces.</summary>
    public readonly PivotReport Report(FactorPattern pattern, ReadOnlySpan<PivotJudge> judges)
    {
        var whole = new PivotJudge(Limits);
        foreach (PivotJudge piece in judges)
        {
            whole.Add(piece);
        }

        for (int unknown = 0; whole.HasGrowth && unknown < 2 * pattern.FirstKept; unknown++)
        {
            if (diagonal[unknown] < 0 && ((double*)blocks)[pattern.DiagonalIndex(unknown)] < 1 / PivotJudge.SoundMultiplier)
            {
                JudgeGrowth(pattern, unknown, ref whole);
            }
        }

        return whole.Report;
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private double InvertUnusual(double pivot, int unknown, Quad* column, nint length, double coupling)
    {
        if (!(diagonal[unknown] < 0))
        {
            return judge.AcceptsState(pivot, diagonal[unknown], unknown >> 1) ? 1 / pivot : 0;
        }

        double reach = 0;
        int* row = rows + (column - blocks);
        for (nint i = 2; i < 2 * length; i++)
        {
            double* entries = (double*)column + (2 * i);
            double entry = entries[unknown & 1] - (coupling * entries[0]), own = diagonal[(2 * row[i >> 1]) + (i & 1)];
            reach = own > 0 && entry * entry > reach * own ? entry * entry / own : reach;
        }

        double used = judge.MultiplierPivot(pivot, reach);
        if (used == 0)
        {
            return 0;
        }

        diagonal[unknown] += used - pivot;
        return 1 / used;
    }

    // What a multiplier added to the states below it had to cancel again, so their pivots are judged against that too.
    private readonly void JudgeGrowth(FactorPattern pattern, int unknown, ref PivotJudge whole)
    {
        var values = (double*)blocks;
        int own = pattern.DiagonalIndex(unknown);
        for (int at = own + 2; at < 4 * pattern.ColumnStart[(unknown >> 1) + 1] && rows[at >> 2] < pattern.FirstKept; at += 2)
        {
            int state = (2 * rows[at >> 2]) + ((at >> 1) & 1);
            if (values[pattern.DiagonalIndex(state)] is > 0 and double reciprocal)
            {
                whole.AcceptsState(1 / reciprocal, values[at] * values[at] / -values[own], state >> 1);
            }
        }
    }
}
