namespace GridKernel;

/// <summary>
/// Decides, from how fast the steps shrink, whether a factor of an earlier state still pays. Where the residuals' own curvature slows
/// the iteration, a new factor would not help, so the rate that follows a new factor is remembered as the one to beat.
/// </summary>
internal sealed class FactorReuse
{
    /// <summary>A factorization costs about this many iterations, those that it needs afterwards included.</summary>
    private const double FactorCost = 7;

    /// <summary>After a longer first step, a new factor is of a state too far off to be worth trying.</summary>
    private const double LongestAfterNew = 0.1;

    /// <summary>
    /// A kept factor gets more room: a whole grid that turns against its reference takes long steps, and hardly changes its gain.
    /// </summary>
    private const double LongestOnKept = 0.4;

    /// <summary>After a step this short, what remains is due to the curvature, and not to the move.</summary>
    private const double Short = 0.02;

    /// <summary>After shorter steps in all, a new factor would be much the same.</summary>
    private const double Unmoved = 1e-4;

    /// <summary>Steps that shrink faster than this gain less from mixing than it costs.</summary>
    private const double SlowRatio = 0.1;

    private double lastSize, moved, bestRatio;
    private long factorSeen;
    private bool wasNew;

    /// <summary>Whether to solve with the present factor at all.</summary>
    public bool IsWorthTrying => !(wasNew && lastSize > LongestAfterNew);

    /// <summary>Whether the steps on this factor have been slow to shrink.</summary>
    public bool IsSlow { get; private set; }

    /// <summary>Forgets what earlier estimates have shown.</summary>
    public void Forget() => bestRatio = 0;

    /// <summary>Starts a run of steps.</summary>
    /// <param name="factorizations">How many there have been, which tells one factor from the next.</param>
    public void Begin(long factorizations)
    {
        moved = factorSeen == factorizations ? moved : 0;
        (factorSeen, lastSize, wasNew, IsSlow) = (factorizations, double.NaN, false, bestRatio > SlowRatio);
    }

    /// <summary>Whether to take a step of this size, which the present factor gave.</summary>
    public bool IsWorthKeeping(double size, double tolerance)
    {
        if (double.IsNaN(lastSize))
        {
            return size < LongestOnKept;
        }

        double ratio = size / lastSize;
        if (wasNew && lastSize < Short)
        {
            bestRatio = ratio < 0.3 ? ratio : 0;
        }

        return ratio < 0.5 && (moved < Unmoved || ratio < 1.5 * bestRatio || size * Math.Pow(ratio, FactorCost) < tolerance);
    }

    /// <summary>Records a step that is taken.</summary>
    public void Note(double size, long factorizations)
    {
        wasNew = factorizations != factorSeen;
        IsSlow |= size > SlowRatio * lastSize;
        (factorSeen, lastSize, moved) = (factorizations, size, wasNew ? size : moved + size);
    }
}
