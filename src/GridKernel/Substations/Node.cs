namespace GridKernel;

/// <summary>A point where terminals meet, such as a busbar section. Closed switches join nodes into buses.</summary>
/// <param name="Id">Any text, but unique among the nodes.</param>
public sealed record Node(string Id)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>The id of its <see cref="GridKernel.Substation"/>; null if it is in none.</summary>
    public string? Substation { get; init; }

    /// <summary>The base voltage in kV, line to line; 0 if unknown. Nodes that a switch joins must have the same.</summary>
    public double BaseKilovolts { get; init; }

    /// <summary>The control area.</summary>
    public int Area { get; init; } = 1;

    /// <summary>The number that its bus should have. Where several buses ask for one number, that of the first node gets it.</summary>
    public int? BusNumber { get; init; }

    /// <summary>Whether its bus is the angle reference of its island. A reference energizes its island.</summary>
    public bool IsReference { get; init; }

    /// <summary>As <see cref="Bus.Magnitude"/>. A bus takes it from its reference node, or else from its first node.</summary>
    public double Magnitude { get; init; } = 1;

    /// <summary>As <see cref="Bus.Angle"/>, in degrees, and taken from the same node as the magnitude.</summary>
    public double Angle { get; init; }

    /// <summary>As <see cref="Bus.MinimumMagnitude"/>, and taken from the same node as the magnitude.</summary>
    public double MinimumMagnitude { get; init; } = 0.9;

    /// <summary>As <see cref="Bus.MaximumMagnitude"/>, and taken from the same node as the magnitude.</summary>
    public double MaximumMagnitude { get; init; } = 1.1;

    /// <summary>As <see cref="Bus.IsStarPoint"/>, and taken from the same node as the magnitude.</summary>
    public bool IsStarPoint { get; init; }

    /// <summary>Where a report draws its bus; null for where its substation is.</summary>
    public MapPoint? Position { get; init; }
}

/// <summary>A site that holds nodes. It serves names and maps only: an estimate does not depend on it.</summary>
/// <param name="Id">Any text, but unique among the substations.</param>
public sealed record Substation(string Id)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>In degrees north; null if unknown.</summary>
    public double? Latitude { get; init; }

    /// <summary>In degrees east; null if unknown.</summary>
    public double? Longitude { get; init; }
}
