using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>Follows a pass over an array of blocks.</summary>
internal interface IReadAhead
{
    /// <summary>For a pass from the first block, which has come to this one.</summary>
    void Up(nint at);

    /// <summary>For a pass from the last block, which has come to this one.</summary>
    void Down(nint at);
}

/// <summary>For a loop so tight that even an idle <see cref="ReadAhead"/> would slow it.</summary>
internal readonly struct NoReadAhead : IReadAhead
{
    public void Up(nint at)
    {
    }

    public void Down(nint at)
    {
    }
}

/// <summary>
/// Brings an array of blocks into the second-level cache, some way ahead of a pass over its columns. The pass jumps about among
/// neighbouring columns, which defeats the processor's own prefetching.
/// </summary>
internal unsafe struct ReadAhead : IReadAhead
{
    /// <summary>In blocks. Updates reach about one window of <see cref="Interleaving"/> ahead.</summary>
    private const int UpdateDistance = 6_000, StreamDistance = 4_000;

    /// <summary>Fewer blocks than these stay in the second-level cache, and in the last-level one, by themselves.</summary>
    private const int SecondLevel = 24_000, LastLevel = 400_000;

    private readonly byte* blocks;
    private readonly nint blockBytes, distance;

    // The bytes that are still to fetch.
    private nint low, high;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadAhead(void* blocks, int blockBytes, int count, int distance)
    {
        this.blocks = (byte*)blocks;
        this.blockBytes = blockBytes;
        this.distance = distance;
        high = Sse.IsSupported ? count * this.blockBytes : 0;
    }

    public readonly bool IsIdle => low >= high;

    /// <summary>For a pass that comes back to each block many times.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadAhead ForUpdates(Quad* blocks, int count) =>
        new(blocks, sizeof(Quad), count > SecondLevel ? count : 0, UpdateDistance);

    /// <summary>For a pass that does little with each block, and so gains only if they come from main memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadAhead ForStreaming<T>(T* blocks, int count)
        where T : unmanaged => new(blocks, sizeof(T), count > LastLevel ? count : 0, StreamDistance);

    /// <summary>The same for a pass over only these blocks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ReadAhead Within(nint first, nint end) =>
        this with { low = first * blockBytes, high = Math.Min(high, end * blockBytes) };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Up(nint at)
    {
        for (nint limit = Math.Min((at + distance) * blockBytes, high); low < limit; low += 64)
        {
            Sse.Prefetch1(blocks + low);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Down(nint at)
    {
        for (nint limit = Math.Max((at - (distance / 2)) * blockBytes, low); high > limit; high -= 64)
        {
            Sse.Prefetch1(blocks + high - 1);
        }
    }
}
