using System.Numerics;

namespace GridKernel;

/// <summary>
/// A line, transformer or bus coupler: a π section behind an ideal transformer at the from end.
/// Impedances and admittances are in p.u. on the network's base.
/// </summary>
/// <param name="FromBus">The number of the bus at the tap side.</param>
/// <param name="ToBus">The number of the bus at the impedance side.</param>
/// <param name="Resistance">The series resistance. It may be zero or negative.</param>
/// <param name="Reactance">The series reactance. It may be zero or negative.</param>
public sealed record Branch(int FromBus, int ToBus, double Resistance, double Reactance)
{
    /// <summary>The total charging susceptance, half of it at each side of the series impedance.</summary>
    public double Charging { get; init; }

    /// <summary>The off-nominal turns ratio; 1 for a line.</summary>
    public double Ratio { get; init; } = 1;

    /// <summary>The phase shift in degrees. A positive shift delays the to end.</summary>
    public double Shift { get; init; }

    /// <summary>An admittance to ground at the from terminal, outside the tap, that is switched with the branch.</summary>
    public Complex FromShunt { get; init; }

    /// <summary>An admittance to ground at the to terminal that is switched with the branch.</summary>
    public Complex ToShunt { get; init; }

    /// <summary>The rating in MVA; 0 if it has none.</summary>
    public double Rating { get; init; }

    /// <summary>Tells parallel branches apart. It may be empty.</summary>
    public string Circuit { get; init; } = "";

    /// <summary>The position of its breakers.</summary>
    public BranchState State { get; init; }
}

/// <summary>The position of a branch's breakers.</summary>
public enum BranchState
{
    /// <summary>In service at both ends.</summary>
    Closed,

    /// <summary>Out of service at both ends.</summary>
    Open,

    /// <summary>Connected at the to end only, where it draws its charging current.</summary>
    OpenAtFrom,

    /// <summary>Connected at the from end only, where it draws its charging current.</summary>
    OpenAtTo,
}
