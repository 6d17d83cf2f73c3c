using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace GridKernel.IO;

/// <summary>
/// Turns a source's bytes into text: UTF-16 or UTF-32 where it shows, else UTF-8, with Windows-1252 for bytes that are not.
/// </summary>
internal sealed class TextDecoder
{
    /// <summary>The room that <see cref="Read"/> needs.</summary>
    public const int BlockLength = ByteCount + 4;

    private const int ByteCount = 1 << 14;

    // Windows-1252 differs from Latin-1 only from 0x80 to 0x9F.
    private const string Windows1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";

    private readonly TextSource source;
    private readonly byte[] bytes = new byte[ByteCount];
    private readonly Decoder? wide;
    private long offset;

    public TextDecoder(TextSource source)
    {
        this.source = source;
        ReadOnlySpan<byte> head = bytes.AsSpan(0, source.Read(0, bytes.AsSpan(0, 8)));
        (Encoding? encoding, offset) = head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [> 0, 0, > 0, 0, ..] => (Encoding.Unicode, 0),
            [0, > 0, 0, > 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        wide = encoding?.GetDecoder();

        string? kind = head switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] => "a workbook or a zip archive: save it as text, or unpack it",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "a workbook: save it as CSV",
            [0x1F, 0x8B, ..] => "compressed with gzip: unpack it",
            _ when head.StartsWith("MATLAB 5"u8) || head.StartsWith("MATLAB 7"u8) => "a binary MAT-file: save it as text",
            _ => null,
        };
        if (kind is not null)
        {
            throw new DiagnosticLog(source.Name).Fatal(1, 1, $"the file is {kind}");
        }
    }

    /// <summary>Whether any byte has been taken as Windows-1252.</summary>
    public bool HasLegacyBytes { get; private set; }

    /// <summary>Decodes the next block. Returns the number of characters: 0 at the end.</summary>
    public int Read(Span<char> text)
    {
        ReadOnlySpan<byte> block = bytes.AsSpan(0, source.Read(offset, bytes));
        bool isLast = block.Length < bytes.Length;
        if (wide is not null)
        {
            offset += block.Length;
            return wide.GetChars(block, text, isLast);
        }

        for (int count = 0; ;)
        {
            var status = Utf8.ToUtf16(block, text[count..], out int read, out int written, replaceInvalidSequences: false, isLast);
            count += written;
            offset += read;
            if (status != OperationStatus.InvalidData)
            {
                return count;
            }

            text[count++] = block[read] is >= 0x80 and < 0xA0 ? Windows1252[block[read] - 0x80] : (char)block[read];
            block = block[(read + 1)..];
            offset++;
            HasLegacyBytes = true;
        }
    }
}
