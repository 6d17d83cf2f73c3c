namespace GridKernel;

/// <summary>A meter that is bad or suspect.</summary>
public readonly record struct MeterFinding
{
    /// <summary>Its index in <see cref="EstimationModel.Meters"/>.</summary>
    public int Meter { get; internal init; }

    /// <summary><see cref="MeterStatus.Bad"/> or <see cref="MeterStatus.Suspect"/>.</summary>
    public MeterStatus Status { get; internal init; }

    /// <inheritdoc cref="MeterEstimate.Group"/>
    public int? Group { get; internal init; }

    /// <inheritdoc cref="MeterEstimate.ErrorEstimate"/>
    public double ErrorEstimate { get; internal init; }

    /// <summary>The standard deviation of <see cref="ErrorEstimate"/>.</summary>
    public double ErrorSigma { get; internal init; }

    /// <summary>Its normalized residual, as it is with the meter in full use.</summary>
    public double NormalizedResidual { get; internal init; }
}
