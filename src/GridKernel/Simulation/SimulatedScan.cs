using System.Collections.Immutable;

namespace GridKernel;

/// <summary>One scan of a <see cref="ControlRoomDay"/>: what the control room receives, and what is true.</summary>
public sealed class SimulatedScan
{
    internal SimulatedScan()
    {
    }

    /// <summary>By meter, its reading; NaN if that is missing.</summary>
    public ImmutableArray<double> Readings { get; internal init; }

    /// <summary>By branch, the position of its breakers, which is reported rightly.</summary>
    public ImmutableArray<BranchState> BranchStates { get; internal init; }

    /// <summary>By bus, the true voltage magnitude in p.u.; NaN at a dead bus.</summary>
    public ImmutableArray<double> Magnitudes { get; internal init; }

    /// <summary>By bus, the true voltage angle in degrees; NaN at a dead bus.</summary>
    public ImmutableArray<double> Angles { get; internal init; }

    /// <summary>The gross errors in the readings that are present, in the order of the meters.</summary>
    public ImmutableArray<PlantedError> Errors { get; internal init; }
}
