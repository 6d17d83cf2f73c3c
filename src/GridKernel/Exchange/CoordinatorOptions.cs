namespace GridKernel;

/// <summary>How an <see cref="AreaCoordinator"/> and its areas work.</summary>
public sealed record CoordinatorOptions
{
    private static readonly EstimatorOptions Defaults = new();

    /// <inheritdoc cref="EstimatorOptions.Tolerance"/>
    public double Tolerance { get; init; } = Defaults.Tolerance;

    /// <summary>The most iterations of an estimate. Each is one exchange with every area.</summary>
    public int MaxIterations { get; init; } = Defaults.MaxIterations;

    /// <inheritdoc cref="EstimatorOptions.FalseAlarmRate"/>
    public double FalseAlarmRate { get; init; } = Defaults.FalseAlarmRate;

    /// <summary>A limit on normalized residuals, in place of the one from <see cref="FalseAlarmRate"/>.</summary>
    public double? Threshold { get; init; }

    /// <summary>
    /// Whether the meter with the largest normalized residual is left out, and the scan estimated again, until there is no alarm.
    /// Meters that the readings cannot tell from it become suspects with it, and all get sigmas as large as their errors.
    /// </summary>
    public bool RemovesBadData { get; init; }

    /// <summary>After so many repeats of a scan's estimate, no more meters are left out. Alarms then put the state in doubt.</summary>
    public int MaxRepeats { get; init; } = 30;

    internal void Validate()
    {
        ArgumentOutOfRangeException.ThrowIfNegative(MaxRepeats);
        new EstimatorOptions
        {
            Tolerance = Tolerance,
            MaxIterations = MaxIterations,
            FalseAlarmRate = FalseAlarmRate,
            Threshold = Threshold,
        }.Validate();
    }
}
