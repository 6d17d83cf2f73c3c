using System.Runtime.InteropServices;

namespace GridKernel.IO;

/// <summary>
/// A stable merge sort of records by key, in bounded memory: what does not fit goes to a temporary file in sorted runs.
/// A record is its key, its length, and that many words. Records that come in order are written once, and never merged.
/// </summary>
internal sealed class RecordSorter : IDisposable
{
    // 1 MiB stays in a processor's cache. With 64 runs to a merge, two passes sort 4 GiB.
    private const int Capacity = 1 << 17, MostMerged = 64;

    private readonly List<(long Key, int Start)> index = [];
    private List<(long Start, long End)> runs = [];
    private long[] buffer = new long[1 << 9];
    private int length;
    private bool isInOrder = true;
    private long lastKeyWritten;
    private FileStream? file;

    /// <summary>Adds a record, whose words the caller fills in before the next call.</summary>
    public Span<long> Add(long key, int count)
    {
        int size = RecordRun.HeadLength + count;
        if (length > 0 && length + size > Capacity)
        {
            WriteRun();
        }

        if (length + size > buffer.Length)
        {
            Array.Resize(ref buffer, Math.Max(length + size, Math.Min(Capacity, 16 * buffer.Length)));
        }

        isInOrder &= index.Count == 0 || key >= index[^1].Key;
        index.Add((key, length));
        (buffer[length], buffer[length + 1]) = (key, count);
        length += size;
        return buffer.AsSpan(length - count, count);
    }

    /// <summary>Ends the adding.</summary>
    public void Sort(CancellationToken cancellationToken)
    {
        if (file is null)
        {
            long[] sorted = new long[length];
            Drain(new MemoryWriter(sorted).Write);
            buffer = sorted;
            return;
        }

        WriteRun();
        buffer = [];
        long[][] blocks = [.. runs.Skip(1).Take(MostMerged - 1).Prepend(default).Select(_ => new long[Capacity / MostMerged])];
        while (runs.Count > 1)
        {
            using FileStream source = file;
            file = Spool.CreateFile();
            runs = [.. runs.Chunk(MostMerged).Select(group => Merge(source, group, blocks, cancellationToken))];
        }
    }

    /// <summary>Reads the sorted records from the start.</summary>
    public RecordRun Read() => file is null ? new RecordRun(buffer) : new RecordRun(file, 0, runs[0].End, new long[Capacity / 4]);

    public void Dispose() => file?.Dispose();

    private void Write(ReadOnlySpan<long> words) => file!.Write(MemoryMarshal.AsBytes(words));

    private void WriteRun()
    {
        file ??= Spool.CreateFile();
        long start = file.Position;
        (long first, long last) = Drain(Write);
        if (runs.Count > 0 && first >= lastKeyWritten)
        {
            runs[^1] = (runs[^1].Start, file.Position);
        }
        else
        {
            runs.Add((start, file.Position));
        }

        lastKeyWritten = last;
    }

    /// <summary>Empties the buffer in order. Returns its first and last key.</summary>
    private (long First, long Last) Drain(Action<ReadOnlySpan<long>> write)
    {
        if (isInOrder)
        {
            write(buffer.AsSpan(0, length));
        }
        else
        {
            index.Sort();
            foreach ((_, int start) in index)
            {
                write(buffer.AsSpan(start, RecordRun.HeadLength + (int)buffer[start + 1]));
            }
        }

        (long, long) keys = index.Count == 0 ? default : (index[0].Key, index[^1].Key);
        index.Clear();
        (length, isInOrder) = (0, true);
        return keys;
    }

    private (long Start, long End) Merge(
        FileStream source, (long Start, long End)[] group, long[][] blocks, CancellationToken cancellationToken)
    {
        long start = file!.Position;
        var heads = new PriorityQueue<RecordRun, (long Key, int Run)>();
        for (int i = 0; i < group.Length; i++)
        {
            var run = new RecordRun(source, group[i].Start, group[i].End, blocks[i]);
            if (run.MoveNext())
            {
                heads.Enqueue(run, (run.Key, i));
            }
        }

        while (heads.TryDequeue(out RecordRun? run, out (long Key, int Run) head))
        {
            cancellationToken.ThrowIfCancellationRequested();
            bool hasMore;
            do
            {
                Write(run.Whole);
            }
            while ((hasMore = run.MoveNext()) && run.Key == head.Key);

            if (hasMore)
            {
                heads.Enqueue(run, (run.Key, head.Run));
            }
        }

        return (start, file.Position);
    }

    private sealed class MemoryWriter(long[] target)
    {
        private int length;

        public void Write(ReadOnlySpan<long> words)
        {
            words.CopyTo(target.AsSpan(length));
            length += words.Length;
        }
    }
}
