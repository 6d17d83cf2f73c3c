namespace GridKernel;

/// <summary>A meter of a <see cref="NodeBreakerNetwork"/>. Its readings are passed separately, scan by scan.</summary>
/// <param name="Type">The quantity, which fixes the unit. A voltage at a terminal is that of the terminal's node.</param>
/// <param name="Place">Where it is, which fixes the sign of power and current.</param>
/// <param name="Sigma">As <see cref="Meter.Sigma"/>.</param>
public readonly record struct NodeMeter(MeterType Type, MeterPlace Place, double Sigma)
{
    /// <summary>As <see cref="Meter.IsPseudo"/>.</summary>
    public bool IsPseudo { get; init; }
}

/// <summary>A node or a terminal of a <see cref="NodeBreakerNetwork"/>.</summary>
/// <param name="Kind">What it is, and so which list the index is in.</param>
/// <param name="Index">The index of the node, device, branch or switch.</param>
public readonly record struct MeterPlace(PlaceKind Kind, int Index)
{
    /// <summary>Of a branch or a switch: twice its index, and 1 more at the to end.</summary>
    internal int End => (2 * Index) + (Kind is PlaceKind.BranchTo or PlaceKind.SwitchTo ? 1 : 0);
}

/// <summary>The kinds of <see cref="MeterPlace"/>. At a terminal, power and current count from its node into its equipment.</summary>
public enum PlaceKind
{
    /// <summary>A node. Power is generation minus load of the devices at that very node, without the shunts.</summary>
    Node,

    /// <summary>
    /// The bus that a node is part of in each scan. Power is generation minus load of all its devices, without the shunts.
    /// </summary>
    BusOfNode,

    /// <summary>The terminal of a device. A generator reads negative.</summary>
    Device,

    /// <summary>The terminal at the from end of a branch.</summary>
    BranchFrom,

    /// <summary>The terminal at the to end of a branch.</summary>
    BranchTo,

    /// <summary>The terminal at the from end of a switch.</summary>
    SwitchFrom,

    /// <summary>The terminal at the to end of a switch.</summary>
    SwitchTo,
}
