using static System.FormattableString;

namespace GridKernel;

/// <summary>How a difference between estimate and power flow is judged against its history.</summary>
public enum MonitorRule
{
    /// <summary>
    /// As <see cref="Sigma"/>, with a multiple that follows from <see cref="MonitorOptions.FalseAlarmRate"/>,
    /// the number of states and the history's length.
    /// </summary>
    Calibrated,

    /// <summary>Abnormal at 10 times the mean size of the difference, or more.</summary>
    Mean,

    /// <summary>Abnormal beyond 3 standard deviations from the mean. With many states, this alarms on many clean scans.</summary>
    Sigma,
}

/// <summary>The settings of a <see cref="PowerFlowMonitor"/>.</summary>
public sealed record MonitorOptions
{
    /// <summary>How differences are judged.</summary>
    public MonitorRule Rule { get; init; }

    /// <summary>The share of clean scans that <see cref="MonitorRule.Calibrated"/> may call abnormal: from 1e-6 to 0.5.</summary>
    public double FalseAlarmRate { get; init; } = 0.01;

    /// <summary>The number of scans to learn from before the first verdict: 3 or more.</summary>
    public int LearningScans { get; init; } = 30;

    /// <summary>The number of scans after which the history begins to fade, each new scan taking this share of it.</summary>
    public int HistoryLength { get; init; } = 500;

    internal string? Fault() => this switch
    {
        _ when !Enum.IsDefined(Rule) => "The rule is unknown.",
        { FalseAlarmRate: not (>= 1e-6 and <= 0.5) } => Invariant($"The false-alarm rate must be from 1e-6 to 0.5, not {FalseAlarmRate}."),
        { LearningScans: < 3 } => Invariant($"The monitor needs at least 3 scans to learn from, not {LearningScans}."),
        _ when HistoryLength < LearningScans => Invariant($"A history of {HistoryLength} scans cannot hold {LearningScans} to learn from."),
        _ => null,
    };
}
