using System.IO.Hashing;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Reads a file, or an entry of an archive, and checks what the runtime does not: the entry's checksum, and that no single XML node,
/// which an XML reader holds whole, grows past a limit.
/// </summary>
internal sealed class CheckedStream(Stream inner, uint? checksum, bool isXml, bool leavesOpen = false) : Stream
{
    private readonly Crc32 crc = new();
    private long sinceNode;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public void MarkNode() => sinceNode = 0;

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (isXml && sinceNode > Limits.LineLength)
        {
            throw new InvalidDataException(Invariant($"a tag, text or comment is longer than the limit of {Limits.LineLength} bytes"));
        }

        int count = inner.Read(buffer);
        sinceNode += count;
        crc.Append(checksum is null ? [] : buffer[..count]);
        return count > 0 || buffer.IsEmpty || checksum is null || checksum == crc.GetCurrentHashAsUInt32()
            ? count
            : throw new InvalidDataException("its checksum is wrong, so the archive is damaged");
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing && !leavesOpen)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
