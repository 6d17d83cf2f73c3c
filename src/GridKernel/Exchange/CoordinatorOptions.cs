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

    internal void Validate() => new EstimatorOptions
    {
        Tolerance = Tolerance,
        MaxIterations = MaxIterations,
        FalseAlarmRate = FalseAlarmRate,
        Threshold = Threshold,
    }.Validate();
}
