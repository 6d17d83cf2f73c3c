namespace GridKernel;

/// <summary>A breaker, a disconnector or any other link without impedance.</summary>
/// <param name="Id">Any text, but unique among switches, branches and devices.</param>
/// <param name="FromNode">The id of the node at one end.</param>
/// <param name="ToNode">The id of the node at the other end.</param>
public sealed record SwitchingDevice(string Id, string FromNode, string ToNode)
{
    /// <summary>A name for people. It may be empty.</summary>
    public string Name { get; init; } = "";

    /// <summary>Its state until a scan gives another.</summary>
    public bool IsClosed { get; init; } = true;

    /// <summary>Whether its ends stay two buses of a <see cref="BusTopology"/> when it is closed. No estimate depends on it.</summary>
    public bool IsRetained { get; init; }

    /// <summary>Whether its state is beyond doubt, and is never blamed.</summary>
    public bool IsTrusted { get; init; }

    /// <summary>The id of its terminal at <see cref="FromNode"/>, if that has one.</summary>
    public string? FromTerminal { get; init; }

    /// <summary>The id of its terminal at <see cref="ToNode"/>, if that has one.</summary>
    public string? ToTerminal { get; init; }
}
