using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>Doubles that start on a cache line, so that no 2×2 block straddles two. The collector owns the memory.</summary>
internal readonly unsafe struct AlignedBuffer
{
    private const int LineBytes = 64;

    private readonly double[] array;
    private readonly int offset;

    /// <summary>One that is zeroed.</summary>
    public AlignedBuffer(int length)
        : this(GC.AllocateArray<double>(Padded(length), pinned: true), length)
    {
    }

    private AlignedBuffer(double[] array, int length)
    {
        this.array = array;
        offset = (int)(-(long)Unsafe.AsPointer(ref array[0]) & (LineBytes - 1)) / sizeof(double);
        Length = length;
    }

    public int Length { get; }

    public Span<double> Span => array.AsSpan(offset, Length);

    public ref double this[int index] => ref array[offset + index];

    /// <summary>One that is not zeroed. If it is never used, it costs no physical memory.</summary>
    public static AlignedBuffer Uninitialized(int length) =>
        new(GC.AllocateUninitializedArray<double>(Padded(length), pinned: true), length);

    public ref double GetPinnableReference() => ref array[offset];

    private static int Padded(int length) => checked(length + (LineBytes / sizeof(double)));
}
