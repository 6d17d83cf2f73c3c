using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>How a factorization went.</summary>
/// <param name="Smallest">
/// The smallest ratio of a state's pivot to its own diagonal entry; 0 if one was not positive, or not a number.
/// </param>
/// <param name="Node">The node of that pivot.</param>
internal readonly record struct PivotReport(double Smallest, int Node);

/// <summary>
/// Judges pivots. A state's must be positive. A Lagrange multiplier, known by a negative diagonal entry, comes after its states
/// and has a negative one; where that vanishes, its constraint repeats others, and the unknown is dropped.
/// </summary>
internal struct PivotJudge(double dependentBelow)
{
    /// <summary>On the diagonal, this holds an unknown at zero without touching its row or column.</summary>
    public const double Pin = 1e100;

    /// <summary>The diagonal entry that marks a multiplier. It is too small to relax the constraint.</summary>
    public const double Multiplier = -1e-100;

    private double smallest = 1;
    private int node;

    public readonly PivotReport Report => new(smallest, node);

    /// <summary>Whether to divide by this pivot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Accepts(double pivot, double diagonal, int at) =>
        (pivot > smallest * diagonal && diagonal > 0) || AcceptsUnusual(pivot, diagonal, at);

    private bool AcceptsUnusual(double pivot, double diagonal, int at)
    {
        if (diagonal < 0)
        {
            return pivot < -dependentBelow;
        }

        bool isPositive = pivot > 0 && double.IsFinite(diagonal);
        if (smallest > 0)
        {
            (smallest, node) = (isPositive ? pivot / diagonal : 0, at);
        }

        return isPositive;
    }
}
