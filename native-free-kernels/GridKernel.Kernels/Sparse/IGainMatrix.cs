namespace GridKernel.Kernels;

/// <summary>A factor's storage while the matrix is being assembled in it, in whichever precision.</summary>
internal interface IGainMatrix
{
    /// <summary>Adds weight·rowᵀ·row.</summary>
    void AddOuterProduct(SparseRow row, double weight);

    /// <summary>Adds a product to the value at 4·block + 2·row + column.</summary>
    void Add(int index, double first, double second);

    /// <summary>After factoring, whether an unknown was dropped for its pivot.</summary>
    bool IsDropped(int unknown);
}
