using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// Turns a factor L·D·Lᵀ into that of L·D·Lᵀ + weight·rowᵀ·row. Only the columns on the path from the row's first node to the root of
/// the elimination tree change. It takes no square root, so weights and pivots may have either sign.
/// </summary>
internal sealed unsafe class FactorUpdate(FactorPattern pattern)
{
    // By node, what is left of the row, spread to multiply a block. It is all zero between calls.
    private readonly AlignedBuffer remainder = new(4 * pattern.NodeCount);

    /// <summary>Updates in place. A dropped unknown stays dropped, and a pinned one pinned.</summary>
    /// <param name="factor">A whole factor, with no kept nodes.</param>
    /// <param name="row">To take a row out again, pass the values that it went in with, not those of a later state.</param>
    /// <param name="weight">Negative to take the row out.</param>
    /// <returns>
    /// The smallest ratio of a new pivot to its old one, at most 1: the factor has lost about as many digits as that has leading zeros.
    /// 0 if a pivot vanished, changed its sign or is not finite; the factor is then spoiled, and must be made anew.
    /// </returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Apply(BlockFactor factor, SparseRow row, double weight)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(factor.Pattern, pattern);
        ArgumentOutOfRangeException.ThrowIfNotEqual(pattern.FirstKept, pattern.NodeCount);
        Require.Length(row.Values.Length, 2 * row.Nodes.Length);
        CheckClique(row.Nodes);
        double worst = 1;
        fixed (double* valueData = factor.Values, remainderData = remainder)
        fixed (int* rows = pattern.Rows)
        {
            Quad* blocks = (Quad*)valueData, rest = (Quad*)remainderData;
            for (int k = 0; k < row.Nodes.Length; k++)
            {
                rest[row.Nodes[k]] = Block.Spread(Vector128.Create(row.Values[2 * k], row.Values[(2 * k) + 1]));
            }

            for (int node = row.Nodes[0]; node >= 0; node = pattern.Parent[node])
            {
                nint at = pattern.ColumnStart[node], end = pattern.ColumnStart[node + 1];
                double* pivot = (double*)(blocks + at);
                double first = rest[node][0], second = rest[node][2] - (first * pivot[2]);
                double firstGain = UpdatePivot(ref pivot[0], first, ref weight, ref worst);
                double secondGain = UpdatePivot(ref pivot[3], second, ref weight, ref worst);
                pivot[2] += firstGain * second;
                rest[node] = Quad.Zero;
                Quad firsts = Vector256.Create(first), seconds = Vector256.Create(Vector128.Create(0, second));
                Quad gains = Vector256.Create(Vector128.Create(firstGain, secondGain));
                for (at++; at < end; at++)
                {
                    // Each scalar column sees the row as the columns up to itself have left it.
                    Quad block = blocks[at];
                    Quad left = Block.MultiplySubtract(block, seconds, Block.MultiplySubtract(Block.Evens(block), firsts, rest[rows[at]]));
                    blocks[at] = Block.MultiplyAdd(left, gains, block);
                    rest[rows[at]] = Block.Odds(left);
                }
            }
        }

        return worst;
    }

    // Returns what the column of L gains for each unit of the row that is left.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double UpdatePivot(ref double reciprocal, double entry, ref double weight, ref double worst)
    {
        double ratio = 1 + (weight * entry * entry * reciprocal), shrink = 1 / ratio;
        worst = ratio is > 0 and < double.PositiveInfinity ? Math.Min(worst, ratio) : 0;
        weight *= shrink;
        double gain = weight * entry * reciprocal;
        reciprocal *= shrink;
        return gain;
    }

    private void CheckClique(ReadOnlySpan<int> nodes)
    {
        ReadOnlySpan<int> column = pattern.Rows.AsSpan(pattern.ColumnStart[nodes[0]]..pattern.ColumnStart[nodes[0] + 1]);
        foreach (int node in nodes)
        {
            column = column.IndexOf(node) is >= 0 and int at
                ? column[(at + 1)..]
                : throw new ArgumentException("The row's nodes are not an ascending clique of the pattern.", nameof(nodes));
        }
    }
}
