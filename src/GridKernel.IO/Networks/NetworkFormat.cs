namespace GridKernel.IO;

/// <summary>A format of network file: what messages call it, how its start is recognized, and its reader.</summary>
internal sealed record NetworkFormat(
    string Name, Func<FileStart, bool> Matches, Func<TextSource, DiagnosticLog, NetworkFileOptions, NetworkContent> Read)
{
    /// <summary>A format that has no options.</summary>
    public NetworkFormat(string name, Func<FileStart, bool> matches, Func<TextSource, DiagnosticLog, NetworkContent> read)
        : this(name, matches, (source, log, _) => read(source, log))
    {
    }
}

/// <summary>What a reader found in a network file.</summary>
internal sealed record NetworkContent(Network Network)
{
    public NodeBreakerModel? NodeBreaker { get; init; }
}

/// <summary>The start of a file. Text is decoded only when it is asked for, so a binary format must be tried before the others.</summary>
internal sealed class FileStart(TextSource source, DiagnosticLog log)
{
    // The longest signature is a MAT-file's header.
    private const int ByteCount = 128;

    private byte[]? bytes;
    private char? character;
    private LineReader? lines;

    public ReadOnlySpan<byte> Bytes => bytes ??= ReadBytes();

    /// <summary>The first character that is not blank, for formats whose lines may be of any length. 0 if there is none.</summary>
    public char Character => character ??= ReadCharacter();

    /// <summary>The first line that is not blank, trimmed. Throws if there is none.</summary>
    public ReadOnlySpan<char> Line => Lines.Current.Trim() is { IsEmpty: false } line ? line : throw log.Fatal(1, 1, "the file is empty");

    public int LineNumber => Lines.Number;

    private LineReader Lines => lines ??= ReadLine();

    private byte[] ReadBytes()
    {
        byte[] buffer = new byte[ByteCount];
        return buffer[..source.Read(0, buffer)];
    }

    private char ReadCharacter()
    {
        (var decoder, char[] block) = (new TextDecoder(source), new char[TextDecoder.BlockLength]);
        for (int count; (count = decoder.Read(block)) > 0;)
        {
            if (block.AsSpan(0, count).TrimStart() is [char first, ..])
            {
                return first;
            }
        }

        return '\0';
    }

    private LineReader ReadLine()
    {
        var reader = new LineReader(source, log);
        while (reader.MoveNext() && reader.Current.IsWhiteSpace())
        {
        }

        return reader;
    }
}
