using System.Globalization;
using System.Text.Unicode;

namespace GridKernel.IO;

/// <summary>Writes rows of cells as UTF-8, without allocating: numbers that round-trip, and text that stays text.</summary>
internal sealed class TableWriter(Stream stream, char separator = ',')
{
    private const int LongestNumber = 32;

    private readonly byte[] buffer = new byte[1 << 16];
    private int length;
    private bool isInRow;

    /// <summary>Writes our own text as it is, outside any cell: a header with its line end, say.</summary>
    public void Literal(ReadOnlySpan<char> text)
    {
        for (int read; !text.IsEmpty; text = text[read..])
        {
            MakeRoom();
            Utf8.FromUtf16(text, buffer.AsSpan(length), out read, out int written);
            length += written;
        }
    }

    /// <summary>Writes a cell of text, in quotes where needed, and behind an apostrophe if it could be taken for a formula.</summary>
    public void Text(ReadOnlySpan<char> text)
    {
        // Semicolons and tabs count too: a spreadsheet may split at them, and find a formula behind.
        bool isQuoted = text.ContainsAny(',', ';', '\t') || text.ContainsAny('"', '\r', '\n');
        Empty();
        Literal(isQuoted ? "\"" : "");
        Literal(CsvText.NeedsGuard(text) ? "'" : "");
        for (int quote; (quote = text.IndexOf('"')) >= 0; text = text[(quote + 1)..])
        {
            Literal(text[..(quote + 1)]);
            Literal("\"");
        }

        Literal(text);
        Literal(isQuoted ? "\"" : "");
    }

    /// <summary>Writes the shortest number that reads back the same; an empty cell if it is not finite.</summary>
    public void Number(double value)
    {
        // Integers format several times as fast.
        if (Numbers.IsWhole(value))
        {
            Integer((long)value);
            return;
        }

        Empty();
        int written = ShortestNumber.Write(value, buffer.AsSpan(length));
        if (written == 0 && double.IsFinite(value))
        {
            value.TryFormat(buffer.AsSpan(length), out written, default, CultureInfo.InvariantCulture);
        }

        length += written;
    }

    public void Integer(long value, string prefix = "")
    {
        Empty();
        Literal(prefix);
        MakeRoom();
        value.TryFormat(buffer.AsSpan(length), out int written, default, CultureInfo.InvariantCulture);
        length += written;
    }

    /// <summary>Starts a cell, and writes nothing in it.</summary>
    public void Empty()
    {
        MakeRoom();
        if (isInRow)
        {
            buffer[length++] = (byte)separator;
        }

        isInRow = true;
    }

    public void EndRow()
    {
        MakeRoom();
        buffer[length++] = (byte)'\n';
        isInRow = false;
    }

    /// <summary>Hands what is buffered to the stream. Call it before the file is committed.</summary>
    public void Flush()
    {
        stream.Write(buffer, 0, length);
        length = 0;
    }

    private void MakeRoom()
    {
        if (buffer.Length - length <= LongestNumber)
        {
            Flush();
        }
    }
}
