using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>How a factorization went.</summary>
/// <param name="Smallest">
/// The smallest ratio of a state's pivot to its own diagonal entry, or to what a poor pivot of a multiplier added to that entry;
/// 0 if one was not positive, or not a number.
/// </param>
/// <param name="Node">The node of that pivot.</param>
internal readonly record struct PivotReport(double Smallest, int Node)
{
    /// <summary>
    /// The multipliers whose pivots vanished although their constraints repeat no others. Each is in the factor as a very precise meter,
    /// so steps still converge to the constrained optimum, but covariances are off by up to 1 / <see cref="PivotLimits.Growth"/>.
    /// </summary>
    public int Relaxed { get; init; }
}

/// <summary>What an arithmetic can bear.</summary>
/// <param name="Dependent">Below this, a multiplier's pivot is rounding error.</param>
/// <param name="Growth">The most that eliminating a multiplier may add to a state's diagonal entry, as a multiple of it.</param>
internal readonly record struct PivotLimits(double Dependent, double Growth);

/// <summary>
/// Judges pivots. A state's must be positive. A Lagrange multiplier, known by a negative diagonal entry, has a negative one.
/// Where that vanishes together with its column, the constraint repeats others, and the unknown is dropped. Where it vanishes alone,
/// the multiplier has come before the states that could satisfy it, and the constraint is relaxed.
/// </summary>
internal struct PivotJudge(PivotLimits limits)
{
    /// <summary>On the diagonal, this holds an unknown at zero without touching its row or column.</summary>
    public const double Pin = 1e100;

    /// <summary>The diagonal entry that marks a multiplier. It is too small to relax the constraint.</summary>
    public const double Multiplier = -1e-100;

    /// <summary>
    /// A constraint's row is also among the meters, so its reach is about 1 at most, and a pivot below this costs under four digits.
    /// </summary>
    public const double SoundMultiplier = -1e-4;

    /// <summary>A reach is at most the pivot's size once the constraint's states are eliminated. This leaves room for rounding.</summary>
    private const double ReachMargin = 4;

    private double smallest = 1;
    private int node, relaxed;

    public readonly PivotReport Report => new(smallest, node) { Relaxed = relaxed };

    /// <summary>Whether a multiplier has added more to a state's diagonal entry than was there.</summary>
    public bool HasGrowth { get; private set; }

    /// <summary>Takes in the findings of the judge of later columns.</summary>
    public void Add(PivotJudge later)
    {
        (smallest, node) = later.smallest < smallest ? (later.smallest, later.node) : (smallest, node);
        (relaxed, HasGrowth) = (relaxed + later.relaxed, HasGrowth || later.HasGrowth);
    }

    /// <summary>Whether a pivot can be divided by without a further look.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool IsSound(double pivot, double diagonal) => diagonal > 0
        ? pivot > smallest * diagonal
        : pivot < SoundMultiplier && diagonal < 0;

    /// <summary>Whether to divide by a state's pivot.</summary>
    public bool AcceptsState(double pivot, double diagonal, int at)
    {
        bool isPositive = pivot > 0 && double.IsFinite(diagonal);
        if (smallest > 0 && !(isPositive && pivot > smallest * diagonal))
        {
            (smallest, node) = (isPositive ? pivot / diagonal : 0, at);
        }

        return isPositive;
    }

    /// <summary>The pivot to use for a multiplier; 0 to drop it.</summary>
    /// <param name="pivot">The pivot as computed.</param>
    /// <param name="reach">The largest square of an entry below it, over the diagonal entry of the state in that row.</param>
    public double MultiplierPivot(double pivot, double reach)
    {
        if (!(reach > ReachMargin * Math.Max(-pivot, limits.Dependent)))
        {
            return pivot < -limits.Dependent ? pivot : 0;
        }

        HasGrowth = true;
        double least = -reach / limits.Growth;
        relaxed += pivot > least ? 1 : 0;
        return Math.Min(pivot, least);
    }
}
