using System.Text;

namespace GridKernel.IO;

/// <summary>A result file of one row for each element. Formatting numbers is the slow part, so all processors share it.</summary>
internal static class ResultTable
{
    private const int RowsInChunk = 2048;

    /// <summary>Writes the file, which the caller commits. Only <paramref name="fetch"/> stays on the calling thread.</summary>
    public static void Write<TRow>(AtomicFile file, string header, int count, Func<int, TRow> fetch, Action<TableWriter, int, TRow> format)
    {
        file.Stream.Write(Encoding.UTF8.GetBytes(header + "\n"));
        var pending = new Queue<(Chunk<TRow> Chunk, Task Formatted)>();
        for (int first = 0; first < count; first += RowsInChunk)
        {
            Chunk<TRow> chunk = pending.Count > Environment.ProcessorCount ? Drain() : new Chunk<TRow>(Math.Min(count, RowsInChunk));
            (chunk.First, chunk.Count) = (first, Math.Min(RowsInChunk, count - first));
            for (int i = 0; i < chunk.Count; i++)
            {
                chunk.Rows[i] = fetch(first + i);
            }

            pending.Enqueue((chunk, Task.Run(() => chunk.Format(format))));
        }

        while (pending.Count > 0)
        {
            Drain();
        }

        Chunk<TRow> Drain()
        {
            (Chunk<TRow> chunk, Task formatted) = pending.Dequeue();
            formatted.GetAwaiter().GetResult();
            chunk.WriteTo(file.Stream);
            return chunk;
        }
    }

    /// <summary>
    /// Renames an earlier run's table to <c>NAME.previous</c>, so that it neither passes for this run's nor is lost.
    /// A file with another header is the user's own, and stays.
    /// </summary>
    public static void SetAside(string path, string header)
    {
        if (!File.Exists(path))
        {
            return;
        }

        byte[] expected = Encoding.UTF8.GetBytes(header), found = new byte[expected.Length];
        using (FileStream file = File.OpenRead(path))
        {
            file.ReadAtLeast(found, found.Length, throwOnEndOfStream: false);
        }

        if (found.AsSpan().SequenceEqual(expected))
        {
            File.Move(path, path + ".previous", overwrite: true);
        }
    }

    private sealed class Chunk<TRow>(int capacity) : MemoryStream
    {
        private TableWriter? table;

        public TRow[] Rows { get; } = new TRow[capacity];

        public int First { get; set; }

        public int Count { get; set; }

        public void Format(Action<TableWriter, int, TRow> format)
        {
            SetLength(0);
            table ??= new TableWriter(this);
            for (int i = 0; i < Count; i++)
            {
                format(table, First + i, Rows[i]);
                table.EndRow();
            }

            table.Flush();
        }
    }
}
