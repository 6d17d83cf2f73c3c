using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>Zeroed doubles that start on a cache line, so that no 2×2 block straddles two. The collector owns the memory.</summary>
internal readonly unsafe struct AlignedBuffer
{
    private const int LineBytes = 64;

    private readonly double[] array;
    private readonly int offset;

    public AlignedBuffer(int length)
    {
        array = GC.AllocateArray<double>(checked(length + (LineBytes / sizeof(double))), pinned: true);
        offset = (int)(-(long)Unsafe.AsPointer(ref array[0]) & (LineBytes - 1)) / sizeof(double);
        Length = length;
    }

    public int Length { get; }

    public Span<double> Span => array.AsSpan(offset, Length);

    public ref double this[int index] => ref array[offset + index];

    public ref double GetPinnableReference() => ref array[offset];
}
