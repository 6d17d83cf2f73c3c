namespace GridKernel;

/// <summary>
/// The AC terminal of a DC line, a FACTS device, an induction machine or a store, at its schedule. Only a power flow uses its values:
/// to the estimator it shows that its bus is no zero injection. It energizes nothing, and its reactive limits always hold.
/// </summary>
public sealed record PowerConverter
{
    /// <summary>The MW that it gives to its bus: negative for a rectifier.</summary>
    public double ActivePower { get; init; }

    /// <summary>The MVAr that it gives to its bus, unless it holds a voltage.</summary>
    public double ReactivePower { get; init; }

    /// <summary>
    /// The voltage magnitude that it holds, in p.u.; null if it holds none. A generator's setpoint at the bus goes first.
    /// </summary>
    public double? VoltageSetpoint { get; init; }

    /// <inheritdoc cref="Generator.MinReactivePower"/>
    public double MinReactivePower { get; init; } = double.NegativeInfinity;

    /// <inheritdoc cref="Generator.MaxReactivePower"/>
    public double MaxReactivePower { get; init; } = double.PositiveInfinity;

    /// <inheritdoc cref="Generator.Remote"/>
    public RemoteRegulation? Remote { get; init; }

    /// <inheritdoc cref="Generator.ReactiveShare"/>
    public double ReactiveShare { get; init; } = 1;
}
