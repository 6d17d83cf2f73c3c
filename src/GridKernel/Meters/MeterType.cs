namespace GridKernel;

/// <summary>What a meter reads. Power and current count from the bus into the branch; at a bus, generation minus load.</summary>
public enum MeterType
{
    /// <summary>The bus's voltage magnitude in p.u.</summary>
    VoltageMagnitude,

    /// <summary>The bus's voltage angle in degrees.</summary>
    VoltageAngle,

    /// <summary>Active power in MW.</summary>
    ActivePower,

    /// <summary>Reactive power in MVAr.</summary>
    ReactivePower,

    /// <summary>Current magnitude in p.u.</summary>
    CurrentMagnitude,

    /// <summary>Current angle in degrees, on the same reference as voltage angles.</summary>
    CurrentAngle,

    /// <summary>The power factor |P|/|S|.</summary>
    PowerFactor,

    /// <summary>
    /// The voltage's angle minus the current's, in degrees: the angle of P + jQ. It needs no common time reference.
    /// </summary>
    PowerFactorAngle,
}
