namespace GridKernel;

/// <summary>A generator. To the estimator it only shows that its island is energized and that its bus is no zero injection.</summary>
/// <param name="Bus">The number of its bus.</param>
public sealed record Generator(int Bus)
{
    /// <summary>The active output in MW.</summary>
    public double ActivePower { get; init; }

    /// <summary>The reactive output in MVAr, which a power flow uses where the bus's voltage is not controlled.</summary>
    public double ReactivePower { get; init; }

    /// <summary>The voltage magnitude that it holds, in p.u.</summary>
    public double VoltageSetpoint { get; init; } = 1;

    /// <summary>Whether it is connected.</summary>
    public bool InService { get; init; } = true;

    /// <summary>The least MVAr that it can give while it holds a voltage; −∞ without a limit.</summary>
    public double MinReactivePower { get; init; } = double.NegativeInfinity;

    /// <summary>The most MVAr that it can give while it holds a voltage; ∞ without a limit.</summary>
    public double MaxReactivePower { get; init; } = double.PositiveInfinity;

    /// <summary>
    /// The voltage that it holds in place of its own bus's; null if there is none. Its own setpoint still counts where that bus is
    /// not in its island, or where either bus is a slack.
    /// </summary>
    public RemoteRegulation? Remote { get; init; }

    /// <summary>Where several buses hold one voltage, its bus's part of the change from their stored outputs, against theirs.</summary>
    public double ReactiveShare { get; init; } = 1;

    /// <summary>What it stands behind in a <see cref="PowerFlow"/>; null if it is at its bus.</summary>
    public InternalSource? InternalSource { get; init; }
}

/// <summary>
/// An impedance behind which a generator gives its power and holds its voltage, as the equivalent of an outer grid does.
/// Its bus's injection is what comes out of it.
/// </summary>
/// <param name="Resistance">In p.u. on the network's base.</param>
/// <param name="Reactance">In p.u. on the network's base.</param>
public sealed record InternalSource(double Resistance, double Reactance)
{
    /// <summary>The angle in degrees that it holds as a slack, in its bus's place; null if it keeps to its active power.</summary>
    public double? Angle { get; init; }
}

/// <summary>A voltage that a generator or a converter holds at another bus.</summary>
/// <param name="Bus">The number of that bus.</param>
/// <param name="VoltageSetpoint">Its voltage magnitude in p.u.</param>
public sealed record RemoteRegulation(int Bus, double VoltageSetpoint);
