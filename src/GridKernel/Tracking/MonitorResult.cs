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

    /// <summary>An energized bus has no estimate.</summary>
    NoEstimate,

    /// <summary>A bus has no reading of an injection or voltage that the power flow needs.</summary>
    MissingReading,

    /// <summary>The power flow did not converge.</summary>
    Diverged,
}

/// <summary>The monitor's answer for one scan.</summary>
/// <param name="Verdict">The verdict.</param>
/// <param name="AbnormalCount">The number of abnormal buses.</param>
/// <param name="Obstacle">Why the verdict is unavailable, if it is.</param>
/// <param name="Bus">The number of the bus with the obstacle, or of the one that is farthest outside its band; otherwise null.</param>
public readonly record struct MonitorResult(MonitorVerdict Verdict, int AbnormalCount, MonitorObstacle Obstacle, int? Bus);

/// <summary>One state's estimate minus its power-flow value, with the band in which that is normal. What is not known is NaN.</summary>
/// <param name="Value">The difference: p.u. for a magnitude, degrees for an angle.</param>
/// <param name="Lower">The lower edge of the band.</param>
/// <param name="Upper">The upper edge of the band.</param>
/// <param name="IsAbnormal">Whether the rule rejects the difference.</param>
public readonly record struct StateDifference(double Value, double Lower, double Upper, bool IsAbnormal);
