using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>
/// A copy of a factor with L rounded to single precision. A solve with a large factor waits for memory, and this one reads half as much.
/// Its answer is off by about 1e-7 times the root of the condition number, so it serves iterations that correct themselves.
/// The pivots stay doubles, since weights can pass the range of a float.
/// </summary>
internal sealed unsafe class RoundedFactor(BlockFactor factor)
{
    /// <summary>So many columns are still in the first-level cache when their pivots are copied.</summary>
    private const int Window = 32;

    private readonly float[] lower = GC.AllocateUninitializedArray<float>(factor.Values.Length);
    private readonly AlignedBuffer pivots = AlignedBuffer.Uninitialized(4 * factor.Pattern.NodeCount);

    /// <summary>Copies the factor as it now stands.</summary>
    public void Update() => Copy(0, factor.Pattern.NodeCount);

    /// <summary>Copies the columns that <see cref="FactorUpdate"/> changes for a row with this first node.</summary>
    public void UpdatePath(int node)
    {
        for (; node >= 0; node = factor.Pattern.Parent[node])
        {
            Copy(node, node + 1);
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector, bool isSparse = false)
    {
        fixed (double* pivotData = pivots)
        fixed (float* rounded = lower)
        {
            var reader = new Reader((Vector128<float>*)rounded, (Quad*)pivotData);
            factor.Substitution.Forward(reader, vector, isSparse);
            factor.Substitution.Backward(reader, vector);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Copy(int first, int next)
    {
        int[] columnStart = factor.Pattern.ColumnStart;
        fixed (double* valueData = factor.Values, pivotData = pivots)
        fixed (float* rounded = lower)
        {
            var blocks = (Quad*)valueData;
            for (int node = first; node < next; node += Window)
            {
                int last = Math.Min(node + Window, next);
                for (nint at = columnStart[node], end = columnStart[last]; at < end; at++)
                {
                    ((Vector128<float>*)rounded)[at] = Avx.IsSupported
                        ? Avx.ConvertToVector128Single(blocks[at])
                        : Vector128.Narrow(blocks[at].GetLower(), blocks[at].GetUpper());
                }

                for (int own = node; own < last; own++)
                {
                    // The backward solve multiplies a diagonal block by zero, so it must not have overflowed.
                    ((Quad*)pivotData)[own] = blocks[columnStart[own]];
                    ((Vector128<float>*)rounded)[columnStart[own]] = default;
                }
            }
        }
    }

    private readonly struct Reader(Vector128<float>* blocks, Quad* pivots) : IFactorReader
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Quad Block(nint at) => Avx.IsSupported
            ? Avx.ConvertToVector256Double(blocks[at])
            : Vector256.Create(Vector128.WidenLower(blocks[at]), Vector128.WidenUpper(blocks[at]));

        public Quad Pivot(nint node, nint at) => pivots[node];

        public ReadAhead Ahead(int count) => ReadAhead.ForStreaming(blocks, count);
    }
}
