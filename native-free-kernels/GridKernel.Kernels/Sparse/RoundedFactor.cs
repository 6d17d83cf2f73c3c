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
    private readonly float[] lower = GC.AllocateUninitializedArray<float>(factor.Values.Length);
    private readonly AlignedBuffer pivots = AlignedBuffer.Uninitialized(4 * factor.Pattern.NodeCount);

    /// <summary>Copies the factor as it now stands.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update()
    {
        FactorPattern pattern = factor.Pattern;
        fixed (double* valueData = factor.Values, pivotData = pivots)
        fixed (float* rounded = lower)
        {
            var blocks = (Quad*)valueData;
            for (nint at = 0, count = pattern.BlockCount; at < count; at++)
            {
                ((Vector128<float>*)rounded)[at] = Vector128.Narrow(blocks[at].GetLower(), blocks[at].GetUpper());
            }

            for (int node = 0; node < pattern.NodeCount; node++)
            {
                // The backward solve multiplies a diagonal block by zero, so it must not have overflowed.
                ((Quad*)pivotData)[node] = blocks[pattern.ColumnStart[node]];
                ((Vector128<float>*)rounded)[pattern.ColumnStart[node]] = default;
            }
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector)
    {
        fixed (double* pivotData = pivots)
        fixed (float* rounded = lower)
        {
            var reader = new Reader((Vector128<float>*)rounded, (Quad*)pivotData);
            factor.Substitution.Forward(reader, vector);
            factor.Substitution.Backward(reader, vector);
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
