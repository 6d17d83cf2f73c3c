namespace GridKernel;

/// <summary>A value of the network model that the readings contradict, or that was estimated on request.</summary>
public readonly record struct ModelError
{
    /// <summary>Which value.</summary>
    public NetworkParameter Parameter { get; internal init; }

    /// <summary>What the estimator was told, in the unit of its kind.</summary>
    public double Given { get; internal init; }

    /// <summary>What the readings say, if this is the cause.</summary>
    public double Estimate { get; internal init; }

    /// <summary>The standard deviation of <see cref="Estimate"/>; NaN for a status.</summary>
    public double Sigma { get; internal init; }

    /// <summary>
    /// The evidence against the given value, in standard deviations: about the root of what the estimate takes off J. It is negative
    /// where a value other than a status is estimated below the given one.
    /// </summary>
    public double Statistic { get; internal init; }

    /// <summary>For a status, the position of the breakers that fits best; null for other kinds.</summary>
    public BranchState? State { get; internal init; }

    /// <summary>How sure the finding is.</summary>
    public ModelErrorStatus Status { get; internal init; }

    /// <summary>
    /// A number from 1 up that suspects share with the explanations that tie with them; null for others. A group may have meters in it
    /// too, which are <see cref="MeterStatus.Suspect"/> and have the same <see cref="MeterEstimate.Group"/>.
    /// </summary>
    public int? Group { get; internal init; }
}

/// <summary>How sure a <see cref="ModelError"/> is.</summary>
public enum ModelErrorStatus
{
    /// <summary>It explains the readings decisively better than any other cause that was tried.</summary>
    Identified,

    /// <summary>It is one of a group of explanations that the readings cannot tell apart. The stated sigmas cover them all.</summary>
    Suspect,

    /// <summary>It is one of <see cref="EstimatorOptions.EstimatedParameters"/>, and need not be wrong.</summary>
    Estimated,
}

/// <summary>What is done about a network model that the readings contradict.</summary>
public enum ModelErrorMode
{
    /// <summary>The model is taken as true.</summary>
    Off,

    /// <summary>Errors are named and sized, but the estimate is that of the given model, and is then in doubt.</summary>
    Detect,

    /// <summary>Errors are named, sized, and corrected for the estimate. The network itself is never changed.</summary>
    Correct,
}
