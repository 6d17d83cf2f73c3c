using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads a source line by line, whatever its encoding and line ends, without making strings.</summary>
internal sealed class LineReader(TextSource source, DiagnosticLog log, int limit = Limits.LineLength)
{
    private readonly TextDecoder decoder = new(source);
    private char[] buffer = new char[2 * TextDecoder.BlockLength];
    private int start;
    private int length;
    private int next;
    private int filled;
    private bool isAtEnd;

    /// <summary>The number of the current line, from 1.</summary>
    public int Number { get; private set; }

    /// <summary>The most characters in a line.</summary>
    public int Limit => limit;

    public bool HasLegacyBytes => decoder.HasLegacyBytes;

    /// <summary>The current line without its end. It is valid until the next <see cref="MoveNext"/>.</summary>
    public ReadOnlySpan<char> Current => new(buffer, start, length);

    public bool MoveNext()
    {
        // A long line takes many blocks, and only the new one is searched.
        int end;
        for (int searched = 0; ; searched = end < 0 ? searched : end)
        {
            end = buffer.AsSpan(next + searched, filled - next - searched).IndexOfAny('\n', '\r', '\0');
            (end, searched) = (end < 0 ? end : searched + end, filled - next);
            if ((end < 0 ? filled - next : end) > limit)
            {
                throw log.Fatal(Number + 1, limit + 1, Invariant($"the line is longer than the limit of {limit} characters"));
            }

            // Two more characters tell CR from CR LF, and from the CR CR LF of text that was converted twice.
            if (isAtEnd || (end >= 0 && next + end + 2 < filled))
            {
                break;
            }

            Fill();
        }

        (start, length) = (next, end < 0 ? filled - next : end);
        ReadOnlySpan<char> rest = buffer.AsSpan(start + length, filled - start - length);
        if (rest is ['\0', ..] || Number == int.MaxValue - 1)
        {
            throw rest is ['\0', ..]
                ? log.Fatal(Number + 1, length + 1, "a zero byte stands here: the file is not text, or it is damaged")
                : log.Fatal(Number, 0, Invariant($"the file has more than the limit of {Number} lines"));
        }

        next += length + rest switch { [] => 0, ['\r', '\n', ..] => 2, ['\r', '\r', '\n', ..] => 3, _ => 1 };

        // DOS ends a file with Ctrl+Z, and files that were joined keep their byte-order marks.
        if (end < 0 && Current is [.., '\u001A'])
        {
            length--;
        }

        while (Current is ['\uFEFF', ..])
        {
            (start, length) = (start + 1, length - 1);
        }

        if (end < 0 && length == 0)
        {
            return false;
        }

        Number++;
        return true;
    }

    private void Fill()
    {
        int kept = filled - next;
        char[] target = kept + TextDecoder.BlockLength > buffer.Length ? new char[2 * buffer.Length] : buffer;
        if (next > 0 || target != buffer)
        {
            Array.Copy(buffer, next, target, 0, kept);
        }

        int count = decoder.Read(target.AsSpan(kept));
        (buffer, next, filled, isAtEnd) = (target, 0, kept + count, count == 0);
    }
}
