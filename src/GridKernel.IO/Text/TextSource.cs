namespace GridKernel.IO;

/// <summary>An input that any number of <see cref="LineReader"/>s can read from its start, each at its own pace.</summary>
internal sealed class TextSource : IDisposable
{
    private readonly Stream stream;
    private readonly bool ownsStream;
    private readonly long start;
    private readonly long length;

    private TextSource(Stream stream, string name, bool ownsStream)
    {
        (this.stream, this.ownsStream, Name) = (stream, ownsStream, name);

        // The length is fixed now, so that every pass sees the same text of a file that is still being appended to.
        (start, length) = (stream.Position, stream.Length - stream.Position);
    }

    public string Name { get; }

    public long Length => length;

    public static TextSource Open(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        try
        {
            // A spreadsheet keeps its file open for writing while it shows it.
            var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            if (file.CanSeek)
            {
                return new TextSource(file, path, ownsStream: true);
            }

            using (file)
            {
                return From(file, path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file",
                ArgumentException => "this is not a valid path",
                _ when Directory.Exists(path) => "this is a folder, not a file",
                UnauthorizedAccessException => "permission to read the file is denied",
                _ => $"the file cannot be read: {error.Message}",
            };
            throw new InputFileException([new FileDiagnostic(path, 0, 0, cause)], error);
        }
    }

    /// <summary>Reads from the stream's position on, and leaves it open.</summary>
    public static TextSource From(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return stream.CanSeek ? new TextSource(stream, name, ownsStream: false) : Owning(Copy(stream), name);
    }

    /// <summary>Reads a stream that can seek, from its position on, and closes it at the end.</summary>
    public static TextSource Owning(Stream stream, string name) => new(stream, name, ownsStream: true);

    /// <summary>As <see cref="Rewind"/>, for a reader that takes position 0 for the input's start.</summary>
    public Stream RewindAsWhole()
    {
        if (start == 0)
        {
            return Rewind();
        }

        byte[] whole = new byte[length];
        return new MemoryStream(whole, 0, Read(0, whole));
    }

    /// <summary>The stream itself, at the input's start, for a reader that is the only one. The source still owns it.</summary>
    public Stream Rewind()
    {
        stream.Position = start;
        return stream;
    }

    /// <summary>Fills the buffer from this offset. It comes back short only at the end.</summary>
    public int Read(long offset, Span<byte> buffer)
    {
        try
        {
            buffer = buffer[..(int)Math.Clamp(length - offset, 0, buffer.Length)];
            stream.Position = start + offset;
            return stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (IOException error)
        {
            throw new InputFileException([new FileDiagnostic(Name, 0, 0, $"the file cannot be read: {error.Message}")], error);
        }
    }

    /// <summary>
    /// A quick count of the lines, which stops once it is past <paramref name="most"/>. Exact for UTF-8 with one kind of line end.
    /// </summary>
    public int EstimateLines(int most)
    {
        byte[] block = new byte[1 << 16];
        int lines = 1;
        long offset = 0;
        for (int count; lines <= most && (count = Read(offset, block)) > 0; offset += count)
        {
            ReadOnlySpan<byte> text = block.AsSpan(0, count);
            byte end = text.Contains((byte)'\n') ? (byte)'\n' : (byte)'\r';
            lines += text.Count(end) - (offset + count == length && text[^1] == end ? 1 : 0);
        }

        return Math.Min(lines, most);
    }

    public void Dispose()
    {
        if (ownsStream)
        {
            stream.Dispose();
        }
    }

    /// <summary>Copies a pipe, which can be read only once.</summary>
    private static Stream Copy(Stream pipe) => Spool.Collect(write =>
    {
        byte[] buffer = new byte[1 << 16];
        for (int count; (count = pipe.Read(buffer)) > 0;)
        {
            write(buffer.AsSpan(0, count));
        }
    });
}
