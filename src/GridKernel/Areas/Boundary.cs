namespace GridKernel.Areas;

/// <summary>All that the coordinator knows of an area's structure: its boundary nodes, and which pairs of them it couples.</summary>
/// <param name="Buses">By node, the number of its bus; for multipliers, of a bus that they constrain.</param>
/// <param name="Kinds">By node.</param>
/// <param name="Pairs">The row and the column of each 2×2 block of the Schur complement, in its lower triangle.</param>
internal sealed record Boundary(int[] Buses, BoundaryKind[] Kinds, int[] Pairs)
{
    public int NodeCount => Buses.Length;

    /// <summary>The doubles in a vector on the boundary.</summary>
    public int VectorLength => 2 * NodeCount;

    /// <summary>The doubles in a symmetric matrix on the boundary.</summary>
    public int MatrixLength => 2 * Pairs.Length;

    /// <summary>The Schur complement, and then the diagonal before elimination, by which pivots are judged.</summary>
    public int ReductionLength => MatrixLength + VectorLength;
}

internal enum BoundaryKind
{
    /// <summary>The area's own end of a tie line.</summary>
    Own,

    /// <summary>The far end of a tie line.</summary>
    Foreign,

    /// <summary>The multipliers of exact meters that involve a boundary bus.</summary>
    Multipliers,
}
