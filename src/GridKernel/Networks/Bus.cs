using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel;

/// <summary>A node of the network.</summary>
/// <param name="Number">The number that branches, generators and meters know the bus by. Any value, but unique.</param>
public sealed record Bus(int Number)
{
    private readonly ValueList<PowerConverter> converters;

    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>The bus's role in a power flow.</summary>
    public BusType Type { get; init; }

    /// <summary>The control area.</summary>
    public int Area { get; init; } = 1;

    /// <summary>The base voltage in kV, line to line; 0 if unknown.</summary>
    public double BaseKilovolts { get; init; }

    /// <summary>The active load in MW.</summary>
    public double ActiveLoad { get; init; }

    /// <summary>The reactive load in MVAr.</summary>
    public double ReactiveLoad { get; init; }

    /// <summary>The MW and MVAr of the load, at 1 p.u., that a power flow scales with the voltage.</summary>
    public Complex ConstantCurrentLoad { get; init; }

    /// <summary>The MW and MVAr of the load, at 1 p.u., that a power flow scales with the square of the voltage.</summary>
    public Complex ConstantImpedanceLoad { get; init; }

    /// <summary>The MW that the shunt draws at 1 p.u.</summary>
    public double ShuntConductance { get; init; }

    /// <summary>The MVAr that the shunt supplies at 1 p.u.: positive for a capacitor.</summary>
    public double ShuntSusceptance { get; init; }

    /// <summary>The stored voltage magnitude in p.u. A power flow starts from it; an estimate does not.</summary>
    public double Magnitude { get; init; } = 1;

    /// <summary>The stored voltage angle in degrees. An estimate uses it at reference buses only.</summary>
    public double Angle { get; init; }

    /// <summary>The lowest normal voltage in p.u. A report flags an estimate below it; the estimate is not held to it.</summary>
    public double MinimumMagnitude { get; init; } = 0.9;

    /// <summary>The highest normal voltage in p.u.</summary>
    public double MaximumMagnitude { get; init; } = 1.1;

    /// <summary>Where a report draws the bus; null if unknown.</summary>
    public MapPoint? Position { get; init; }

    /// <summary>
    /// Whether a device that no estimate models, such as a DC line, exchanges power here. The bus is then no zero injection.
    /// </summary>
    public bool HasUnmodelledDevice { get; init; }

    /// <summary>Whether it stands for the star point of a three-winding transformer, where no meter can be installed.</summary>
    public bool IsStarPoint { get; init; }

    /// <summary>The terminals of DC lines, FACTS devices and induction machines that are in service here.</summary>
    public ImmutableArray<PowerConverter> Converters { get => converters.Items; init => converters = new(value); }
}

/// <summary>A bus's role in a power flow.</summary>
public enum BusType
{
    /// <summary>Active and reactive power are given (PQ).</summary>
    Load,

    /// <summary>Active power and voltage magnitude are given (PV), provided that a generator is in service.</summary>
    VoltageControlled,

    /// <summary>
    /// The angle reference of its island, and the slack of a power flow unless its generators are off and others are not.
    /// </summary>
    Reference,

    /// <summary>Out of service. Its generators energize nothing; a closed branch still can energize the bus.</summary>
    Isolated,
}
