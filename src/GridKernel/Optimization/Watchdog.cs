namespace GridKernel.Optimization;

/// <summary>
/// The safeguard of every iteration: a non-monotone line search. Full steps often go uphill before they go down, round a curved valley,
/// so a few may. Then the iteration returns to its best state, and halves the step from there until the merit falls.
/// </summary>
internal sealed class Watchdog
{
    /// <summary>A step that only a smaller share of would lower the merit does not lead downhill at all.</summary>
    private const double ShortestShare = 1e-9;

    /// <summary>A step shorter than this changes the merit by less than its rounding.</summary>
    private const double UnmeasurableStep = 1e-7;

    private Merit? best;
    private double rounding;
    private int uphillLimit, uphill;

    /// <summary>After <see cref="StepVerdict.Backtrack"/>, the share to take of the step that left the best state.</summary>
    public double Share { get; private set; }

    /// <summary>Starts on a new objective.</summary>
    /// <param name="uphillSteps">How many steps in a row may fail to improve on the best state.</param>
    /// <param name="meritRounding">The share of a merit that may be rounding.</param>
    public void Begin(int uphillSteps, double meritRounding) =>
        (best, uphillLimit, rounding, Share) = (null, uphillSteps, meritRounding, 1);

    /// <param name="merit">Of the state that a step has reached.</param>
    /// <param name="stepSize">The size of that step.</param>
    /// <param name="canGoOn">False if no step could be taken from this state.</param>
    public StepVerdict Judge(Merit merit, double stepSize, bool canGoOn = true)
    {
        if (merit.IsFinite && (best is not { } earlier || stepSize < UnmeasurableStep || merit.IsNoWorseThan(earlier, rounding)))
        {
            (best, uphill, Share) = (merit, 0, 1);
            return StepVerdict.Best;
        }

        if (best is not null && canGoOn && merit.IsFinite && uphill++ < uphillLimit)
        {
            return StepVerdict.Uphill;
        }

        (uphill, Share) = (uphillLimit, Share / 2);
        return best is null || Share < ShortestShare ? StepVerdict.Stuck : StepVerdict.Backtrack;
    }
}

internal enum StepVerdict
{
    /// <summary>The state is the best so far.</summary>
    Best,

    /// <summary>It is not, but the iteration goes on from it.</summary>
    Uphill,

    /// <summary>Return to the best state, and take a shorter step.</summary>
    Backtrack,

    /// <summary>No step lowers the merit.</summary>
    Stuck,
}
