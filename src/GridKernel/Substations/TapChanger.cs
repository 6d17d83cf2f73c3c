using System.Collections.Immutable;

namespace GridKernel;

/// <summary>A tap changer of a transformer, as a table of steps.</summary>
/// <param name="Id">Any text, but unique among the tap changers.</param>
/// <param name="LowestPosition">The position of the first step. It may be zero or negative.</param>
/// <param name="Steps">What each position does to the branch, from the lowest up.</param>
/// <param name="Position">Its position until a scan gives another.</param>
public sealed record TapChanger(string Id, int LowestPosition, ImmutableArray<TapStep> Steps, int Position)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>The position of the last step.</summary>
    public int HighestPosition => LowestPosition + Steps.Length - 1;
}

/// <summary>What one position of a tap changer does to the values of its <see cref="NodeBranch"/>.</summary>
/// <param name="Ratio">Multiplies the ratio.</param>
/// <param name="Shift">Adds to the shift, in degrees.</param>
public readonly record struct TapStep(double Ratio, double Shift)
{
    /// <summary>Multiplies the resistance.</summary>
    public double ResistanceFactor { get; init; } = 1;

    /// <summary>Multiplies the reactance.</summary>
    public double ReactanceFactor { get; init; } = 1;

    /// <summary>Multiplies the charging.</summary>
    public double ChargingFactor { get; init; } = 1;

    /// <summary>Multiplies the admittance to ground at the from terminal.</summary>
    public double FromShuntFactor { get; init; } = 1;

    /// <summary>Multiplies the admittance to ground at the to terminal.</summary>
    public double ToShuntFactor { get; init; } = 1;
}
