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
    /// <summary>So many columns are copied together, and are still in the cache for their pivots.</summary>
    private const int WindowNodes = 32;

    private readonly float[] lower = GC.AllocateUninitializedArray<float>(factor.Values.Length);
    private readonly AlignedBuffer pivots = AlignedBuffer.Uninitialized(4 * factor.Pattern.NodeCount);

    /// <summary>Copies the factor as it now stands.</summary>
    public void Update() => factor.Workers.Run(factor.Pattern.Parts.Count + 1, new Job(this), downward: true);

    public void Solve(ReadOnlySpan<double> rightSide, Span<double> solution)
    {
        fixed (double* pivotData = pivots)
        fixed (float* rounded = lower)
        {
            var reader = new Reader((Vector128<float>*)rounded, (Quad*)pivotData);
            factor.Substitution.Forward(reader, rightSide, solution);
            factor.Substitution.Backward(reader, solution);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(int piece)
    {
        (int[] columnStart, int[] nodes) = (factor.Pattern.ColumnStart, factor.Pattern.Parts.Nodes);
        fixed (double* valueData = factor.Values, pivotData = pivots)
        fixed (float* roundedData = lower)
        {
            Quad* blocks = (Quad*)valueData;
            var rounded = (Vector128<float>*)roundedData;
            for (int window = nodes[piece], next = nodes[piece + 1]; window < next; window += WindowNodes)
            {
                int end = Math.Min(window + WindowNodes, next);
                for (nint at = columnStart[window], count = columnStart[end]; at < count; at++)
                {
                    ReadAhead.Beyond(blocks + at, rounded + at);
                    rounded[at] = Avx.IsSupported
                        ? Avx.ConvertToVector128Single(blocks[at])
                        : Vector128.Narrow(blocks[at].GetLower(), blocks[at].GetUpper());
                }

                for (int node = window; node < end; node++)
                {
                    // The backward solve multiplies a diagonal block by zero, so it must not have overflowed.
                    ((Quad*)pivotData)[node] = blocks[columnStart[node]];
                    rounded[columnStart[node]] = default;
                }
            }
        }
    }

    private readonly struct Job(RoundedFactor owner) : IJob
    {
        public void Run(int index) => owner.Update(index);
    }

    private readonly struct Reader(Vector128<float>* blocks, Quad* pivots) : IFactorReader
    {
        public static int BlockBytes => sizeof(Vector128<float>);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Quad Block(nint at) => Avx.IsSupported
            ? Avx.ConvertToVector256Double(blocks[at])
            : Vector256.Create(Vector128.WidenLower(blocks[at]), Vector128.WidenUpper(blocks[at]));

        public Quad* Pivot(nint node, nint at) => pivots + node;

        public void Prefetch(nint at) => ReadAhead.Line(blocks + at);
    }
}
