using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>The columns of a matrix that a pass may write to.</summary>
internal unsafe interface IColumns
{
    Quad* Matrix { get; }

    bool Has(int node);
}

/// <summary>For a pass on one thread, which then has no tests in its loops.</summary>
internal readonly unsafe struct AllColumns(Quad* matrix) : IColumns
{
    public Quad* Matrix => matrix;

    public bool Has(int node) => true;
}

/// <summary>Those from the first, up to but without the next.</summary>
internal readonly unsafe struct SomeColumns(Quad* matrix, int first, int next) : IColumns
{
    public Quad* Matrix => matrix;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Has(int node) => (uint)(node - first) < (uint)(next - first);
}
