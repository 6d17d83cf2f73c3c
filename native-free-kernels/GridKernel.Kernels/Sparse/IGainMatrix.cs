namespace GridKernel.Kernels;

/// <summary>A factor's storage while the matrix is being assembled in it, in whichever precision.</summary>
internal interface IGainMatrix
{
    /// <summary>Adds weight·rowᵀ·row.</summary>
    void AddOuterProduct(SparseRow row, double weight);

    /// <summary>Adds a product to the value at 4·block + 2·row + column.</summary>
    void Add(int index, double first, double second);

    /// <summary>Adds scale·values[stride·i] at each indexes[i].</summary>
    void Add(ReadOnlySpan<int> indexes, ReadOnlySpan<double> values, int stride, double scale)
    {
        for (int i = 0; i < indexes.Length; i++)
        {
            Add(indexes[i], values[stride * i], scale);
        }
    }

    /// <summary>After factoring, whether an unknown was dropped for its pivot.</summary>
    bool IsDropped(int unknown);
}
