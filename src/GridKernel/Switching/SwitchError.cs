namespace GridKernel;

/// <summary>A switch whose given state the readings contradict. A feeder on the wrong busbar makes two of them.</summary>
public readonly record struct SwitchError
{
    /// <summary>Its index in <see cref="NodeBreakerNetwork.Switches"/>.</summary>
    public int Switch { get; internal init; }

    /// <summary>What the readings say, if this is the cause. The estimator was told the opposite.</summary>
    public bool IsClosed { get; internal init; }

    /// <summary>The evidence against the given state, in standard deviations: the root of what the other takes off J.</summary>
    public double Statistic { get; internal init; }

    /// <summary>How sure the finding is.</summary>
    public ModelErrorStatus Status { get; internal init; }

    /// <summary>
    /// A number that the suspects of one error share, such as switches in series; null for others. No <see cref="ModelError.Group"/> has
    /// it. Where bad meters explain the readings as well, the switches are left as given, and the estimate is in doubt.
    /// </summary>
    public int? Group { get; internal init; }
}

/// <summary>A position of a tap changer.</summary>
/// <param name="TapChanger">Its index in <see cref="NodeBreakerNetwork.TapChangers"/>.</param>
/// <param name="Position">As <see cref="GridKernel.TapChanger.Position"/>.</param>
public readonly record struct TapPosition(int TapChanger, int Position);
