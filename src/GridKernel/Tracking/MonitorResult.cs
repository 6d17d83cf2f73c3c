namespace GridKernel;

/// <summary>What the monitor makes of a scan.</summary>
public enum MonitorVerdict
{
    /// <summary>There is nothing to compare: the power flow lacks an input or diverges, or the estimate lacks a bus.</summary>
    Unavailable,

    /// <summary>The history is still too short to judge by.</summary>
    Learning,

    /// <summary>Estimate and power flow differ as they usually do.</summary>
    Normal,

    /// <summary>They differ unusually at one bus or more.</summary>
    Abnormal,
}

/// <summary>Why the monitor has no verdict.</summary>
public enum MonitorObstacle
{
    /// <summary>It has one.</summary>
    None,

    /// <summary>An energized bus has no estimate, or the state is that of an earlier scan.</summary>
    NoEstimate,

    /// <summary>A bus has no reading of an injection or voltage that the power flow needs.</summary>
    MissingReading,

    /// <summary>The power flow did not converge.</summary>
    Diverged,
}

/// <summary>The monitor's answer for one scan.</summary>
public readonly record struct MonitorResult
{
    internal MonitorResult(MonitorVerdict verdict, int abnormalCount, MonitorObstacle obstacle, int? bus) =>
        (Verdict, AbnormalCount, Obstacle, Bus) = (verdict, abnormalCount, obstacle, bus);

    /// <summary>The verdict.</summary>
    public MonitorVerdict Verdict { get; }

    /// <summary>The number of abnormal buses.</summary>
    public int AbnormalCount { get; }

    /// <summary>Why the verdict is unavailable, if it is.</summary>
    public MonitorObstacle Obstacle { get; }

    /// <summary>The number of the bus with the obstacle, or of the one that is farthest outside its band; otherwise null.</summary>
    public int? Bus { get; }
}

/// <summary>One state's estimate minus its power-flow value, with the band in which that is normal. What is not known is NaN.</summary>
/// <param name="Value">The difference: p.u. for a magnitude, degrees for an angle.</param>
/// <param name="Lower">The lower edge of the band.</param>
/// <param name="Upper">The upper edge of the band.</param>
/// <param name="IsAbnormal">Whether the rule rejects the difference.</param>
public readonly record struct StateDifference(double Value, double Lower, double Upper, bool IsAbnormal);
