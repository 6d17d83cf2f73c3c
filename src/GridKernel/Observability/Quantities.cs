namespace GridKernel.Observability;

/// <summary>A set of meter types at one terminal. Working on these, the analysis never sees that a meter is duplicated.</summary>
[Flags]
internal enum Quantities : byte
{
    None = 0,
    VoltageMagnitude = 1 << MeterType.VoltageMagnitude,
    VoltageAngle = 1 << MeterType.VoltageAngle,
    ActivePower = 1 << MeterType.ActivePower,
    ReactivePower = 1 << MeterType.ReactivePower,
    CurrentMagnitude = 1 << MeterType.CurrentMagnitude,
    CurrentAngle = 1 << MeterType.CurrentAngle,

    /// <summary>Or its angle, which can be used in the same places.</summary>
    PowerFactor = 1 << MeterType.PowerFactor,

    /// <summary>A current's magnitude and angle together, while they stand in for a P and a Q.</summary>
    Phasor = 128,

    Voltage = VoltageMagnitude | VoltageAngle,
    Power = ActivePower | ReactivePower,
    Current = CurrentMagnitude | CurrentAngle,
    Angles = VoltageAngle | CurrentAngle,
    All = byte.MaxValue,
}
