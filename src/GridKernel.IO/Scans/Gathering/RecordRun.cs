using System.Runtime.InteropServices;

namespace GridKernel.IO;

/// <summary>Reads one run of a <see cref="RecordSorter"/>, record by record.</summary>
internal sealed class RecordRun(FileStream? file, long position, long end, long[] buffer)
{
    /// <summary>The words before a record's own: its key and its length.</summary>
    public const int HeadLength = 2;

    private int filled;
    private int start;
    private int size;

    /// <summary>A run that is in memory as a whole.</summary>
    public RecordRun(long[] records)
        : this(null, 0, 0, records) => filled = records.Length;

    public long Key => buffer[start];

    public ReadOnlySpan<long> Whole => buffer.AsSpan(start, size);

    public ReadOnlySpan<long> Words => buffer.AsSpan(start + HeadLength, size - HeadLength);

    public bool MoveNext()
    {
        (start, size) = (start + size, 0);
        if (start == filled && position == end)
        {
            return false;
        }

        Load(HeadLength);
        Load(size = HeadLength + (int)buffer[start + 1]);
        return true;
    }

    private void Load(int words)
    {
        int kept = filled - start;
        if (kept >= words)
        {
            return;
        }

        long[] target = words > buffer.Length ? new long[words] : buffer;
        Array.Copy(buffer, start, target, 0, kept);
        int count = (int)Math.Min(target.Length - kept, (end - position) / sizeof(long));
        file!.Position = position;
        file.ReadExactly(MemoryMarshal.AsBytes(target.AsSpan(kept, count)));
        (buffer, start, filled, position) = (target, 0, kept + count, position + ((long)count * sizeof(long)));
    }
}
