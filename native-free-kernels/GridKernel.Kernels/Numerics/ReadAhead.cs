using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>
/// Brings an array of blocks into the second-level cache, some way ahead of a pass over its columns. A column's updates jump about among
/// the next ones, which defeats the processor's own prefetching.
/// </summary>
internal unsafe struct ReadAhead
{
    /// <summary>About one window of <see cref="Interleaving"/>.</summary>
    private const int Distance = 6_000;

    /// <summary>Fewer blocks than this stay in that cache by themselves.</summary>
    private const int Resident = 24_000;

    private readonly Quad* blocks;
    private nint low, high;

    public ReadAhead(Quad* blocks, int count)
    {
        this.blocks = blocks;
        high = Sse.IsSupported && count > Resident ? count : 0;
    }

    /// <summary>For a pass from the first block, which has come to this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Up(nint at)
    {
        for (nint limit = Math.Min(at + Distance, high); low < limit; low += 2)
        {
            Sse.Prefetch1(blocks + low);
        }
    }

    /// <summary>For a pass from the last block, which has come to this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Down(nint at)
    {
        for (nint limit = Math.Max(at - (Distance / 2), low); high > limit; high -= 2)
        {
            Sse.Prefetch1(blocks + high - 1);
        }
    }
}
