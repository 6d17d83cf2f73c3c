using System.Numerics;

namespace GridKernel;

/// <summary>Equipment with one terminal. Its power counts from the node into the device, so generation is negative.</summary>
/// <param name="Id">Any text, but unique among switches, branches and devices.</param>
/// <param name="Kind">What it is.</param>
/// <param name="Node">The id of its node.</param>
public sealed record Device(string Id, DeviceKind Kind, string Node)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>The id of its terminal, if that has one.</summary>
    public string? Terminal { get; init; }

    /// <summary>Whether it is connected to its node, until a scan says otherwise.</summary>
    public bool InService { get; init; } = true;

    /// <summary>
    /// The MW that it is scheduled to draw. A power flow uses it; an estimate only to choose a reference. Not for a shunt.
    /// </summary>
    public double ActivePower { get; init; }

    /// <summary>The MVAr that it is scheduled to draw. Not for a shunt.</summary>
    public double ReactivePower { get; init; }

    /// <summary>For a generator, the voltage magnitude that it holds in a power flow, in p.u.; null if it holds none.</summary>
    public double? VoltageSetpoint { get; init; }

    /// <summary>For a generator, as <see cref="Generator.MinReactivePower"/>: what it gives, not what it draws.</summary>
    public double MinReactivePower { get; init; } = double.NegativeInfinity;

    /// <summary>For a generator, as <see cref="Generator.MaxReactivePower"/>.</summary>
    public double MaxReactivePower { get; init; } = double.PositiveInfinity;

    /// <summary>For a generator, as <see cref="Generator.InternalSource"/>.</summary>
    public InternalSource? InternalSource { get; init; }

    /// <summary>The part of its schedule that counts as <see cref="Bus.ConstantCurrentLoad"/>. Not for a shunt.</summary>
    public Complex ConstantCurrentPower { get; init; }

    /// <summary>The part of its schedule that counts as <see cref="Bus.ConstantImpedanceLoad"/>. Not for a shunt.</summary>
    public Complex ConstantImpedancePower { get; init; }

    /// <summary>For a shunt, the MW that it draws at 1 p.u.</summary>
    public double Conductance { get; init; }

    /// <summary>For a shunt, the MVAr that it supplies at 1 p.u.: positive for a capacitor.</summary>
    public double Susceptance { get; init; }
}

/// <summary>What a <see cref="Device"/> is. All but a shunt are injections, whose power only meters can tell.</summary>
public enum DeviceKind
{
    /// <summary>A load.</summary>
    Load,

    /// <summary>A generator, or an equivalent of a neighbouring grid. It energizes its island.</summary>
    Generator,

    /// <summary>A capacitor or reactor: a known admittance, and so part of the network.</summary>
    Shunt,

    /// <summary>The AC terminal of a DC converter. It energizes its island, since it may be the only supply.</summary>
    Converter,

    /// <summary>A static compensator.</summary>
    Compensator,
}
