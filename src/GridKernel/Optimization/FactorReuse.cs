namespace GridKernel.Optimization;

/// <summary>
/// Decides, from how fast the steps shrink, whether a factor of an earlier state still pays. Where the residuals' own curvature slows
/// the iteration, a new factor would not help, so the rate that follows a new factor is remembered as the one to beat.
/// </summary>
internal sealed class FactorReuse
{
    /// <summary>A factorization costs about this many iterations, those that it needs afterwards included.</summary>
    private const int FactorCost = 7;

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

    /// <summary>Steps that shrink faster than this gain less from the secant update than it costs.</summary>
    private const double SlowRatio = 0.1;

    /// <summary>A factor under which steps do not even halve is never kept for its rate, and no rate near that is one to beat.</summary>
    private const double WorstRatio = 0.5, WorstRatioToBeat = 0.3;

    /// <summary>Ratios of single steps scatter by this factor.</summary>
    private const double Scatter = 2;

    private double lastSize, sizeBefore, moved, bestRatio;
    private long factorSeen;
    private int stepsOnTrust;
    private bool wasNew;

    /// <summary>Whether to solve with the present factor at all.</summary>
    public bool IsWorthTrying => !(wasNew && lastSize > LongestAfterNew);

    /// <summary>Whether the steps have been slow to shrink.</summary>
    public bool IsSlow { get; private set; }

    /// <summary>Whether the last new factor gave the step that the old one did, so that the factor is not what slows the steps.</summary>
    public bool IsTrusted => stepsOnTrust > 0;

    /// <summary>Forgets what earlier estimates have shown.</summary>
    public void Forget() => bestRatio = 0;

    /// <summary>Starts a run of steps.</summary>
    public void Begin(long factor)
    {
        moved = factorSeen == factor ? moved : 0;
        (factorSeen, lastSize, wasNew, IsSlow, stepsOnTrust) = (factor, double.NaN, false, bestRatio > SlowRatio, 0);
    }

    /// <summary>Sets <see cref="IsTrusted"/>, for as many steps as another factor would cost.</summary>
    public void Trust(bool trusts) => stepsOnTrust = trusts ? FactorCost + 1 : 0;

    /// <summary>Whether to take a step of this size, which the present factor gave.</summary>
    public bool IsWorthKeeping(double size, double tolerance)
    {
        if (double.IsNaN(lastSize) || IsTrusted)
        {
            return size < (IsTrusted ? LongestAfterNew : LongestOnKept);
        }

        // Multipliers lag a step behind the states, so with constraints the steps shrink by pairs.
        double ratio = Math.Min(size / lastSize, Math.Sqrt(size / sizeBefore));
        if (wasNew && lastSize < Short)
        {
            bestRatio = ratio < WorstRatioToBeat ? ratio : 0;
        }

        return ratio < WorstRatio && (moved < Unmoved || ratio < Scatter * bestRatio || size * Math.Pow(ratio, FactorCost) < tolerance);
    }

    /// <summary>Records a step that is taken.</summary>
    public void Note(double size, long factor)
    {
        wasNew = factor != factorSeen;
        IsSlow |= size > SlowRatio * lastSize;
        sizeBefore = wasNew || double.IsNaN(lastSize) ? 0 : lastSize;
        (factorSeen, lastSize, moved, stepsOnTrust) = (factor, size, wasNew ? size : moved + size, stepsOnTrust - 1);
    }
}
