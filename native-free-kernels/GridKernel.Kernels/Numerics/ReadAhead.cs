using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>
/// Brings an array of blocks into the second-level cache, some way ahead of a pass over its columns. The pass jumps about among
/// neighbouring columns, which defeats the processor's own prefetching.
/// </summary>
internal unsafe struct ReadAhead
{
    /// <summary>In blocks. Updates reach about one window of <see cref="Interleaving"/> ahead.</summary>
    private const int Distance = 6_000;

    /// <summary>Fewer blocks than these stay in the second-level cache by themselves.</summary>
    private const int SecondLevel = 24_000;

    /// <summary>In bytes: what a pass over several arrays covers while a line comes from memory, with room to spare.</summary>
    private const int StreamDistance = 2048;

    private readonly byte* blocks;

    // The bytes that are still to fetch.
    private nint low, high;

    /// <summary>For a pass over the columns of one piece.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadAhead(Quad* blocks, FactorPattern pattern, int piece)
    {
        this.blocks = (byte*)blocks;
        low = (nint)pattern.ColumnStart[pattern.Parts.Nodes[piece]] * sizeof(Quad);
        high = Sse.IsSupported && pattern.BlockCount > SecondLevel
            ? (nint)pattern.ColumnStart[pattern.Parts.Nodes[piece + 1]] * sizeof(Quad)
            : 0;
    }

    /// <summary>Asks for one cache line. Any address will do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Line(void* at)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(at);
        }
    }

    /// <summary>For each step of a pass over arrays. The processor's own prefetching stops at the end of every page.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Beyond(void* first, void* second)
    {
        Line((byte*)first + StreamDistance);
        Line((byte*)second + StreamDistance);
    }

    /// <summary>The same for one array, of items that take up to two lines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Beyond<T>(ref readonly T item) => Beyond(Unsafe.AsPointer(in item), (byte*)Unsafe.AsPointer(in item) + 64);

    /// <summary>For a pass from the first block, which has come to this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Up(nint at)
    {
        for (nint limit = Math.Min((at + Distance) * sizeof(Quad), high); low < limit; low += 64)
        {
            Sse.Prefetch1(blocks + low);
        }
    }

    /// <summary>For a pass from the last block, which has come to this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Down(nint at)
    {
        for (nint limit = Math.Max((at - (Distance / 2)) * sizeof(Quad), low); high > limit; high -= 64)
        {
            Sse.Prefetch1(blocks + high - 1);
        }
    }
}
