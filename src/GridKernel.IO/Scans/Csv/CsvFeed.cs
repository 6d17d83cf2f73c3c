using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Hands Sep whole rows only. Sep takes any quote for the start of a quoted cell, and reads far ahead; so a quote inside a plain cell
/// is masked here, and a fault is held back until the rows before it have been read.
/// </summary>
internal sealed class CsvFeed(LineReader lines, char separator, DiagnosticLog log) : TextReader
{
    /// <summary>Stands for a quote inside a cell that is not quoted. It is a noncharacter, which no text holds.</summary>
    public const char MaskedQuote = '\uFFFF';

    private char[] row = new char[256];
    private int length;
    private int handedOver;

    /// <summary>The first line of each row that has been handed over and not yet read.</summary>
    public Queue<int> RowLines { get; } = new();

    /// <summary>Why the text ended early, if it did.</summary>
    public FileDiagnostic? Fault { get; private set; }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        int written = 0;
        while (written < buffer.Length && (handedOver < length || NextRow()))
        {
            int count = Math.Min(length - handedOver, buffer.Length - written);
            row.AsSpan(handedOver, count).CopyTo(buffer[written..]);
            handedOver += count;
            written += count;
        }

        return written;
    }

    private bool NextRow()
    {
        length = handedOver = 0;
        try
        {
            return Fault is null && ReadRow();
        }
        catch (InputFileException error)
        {
            (Fault, length) = (error.Faults[^1], 0);
            return false;
        }
    }

    private bool ReadRow()
    {
        int firstLine = lines.Number + 1, cell = 1;
        bool isQuoted = false;
        while (length <= lines.Limit && lines.MoveNext())
        {
            ReadOnlySpan<char> line = lines.Current;
            if (length + line.Length >= row.Length)
            {
                Array.Resize(ref row, 2 * (length + line.Length));
            }

            Span<char> copy = row.AsSpan(length, line.Length);
            line.CopyTo(copy);
            length += line.Length;
            row[length++] = '\n';
            isQuoted = (isQuoted || line.Contains('"')) && MaskStrayQuotes(copy, isQuoted, ref cell);
            if (!isQuoted)
            {
                RowLines.Enqueue(firstLine);
                return true;
            }
        }

        return isQuoted
            ? throw log.Fatal(firstLine, cell, length > lines.Limit
                ? Invariant($"the quote that opens this cell is not closed within the limit of {lines.Limit} characters")
                : "the quote that opens this cell is never closed")
            : false;
    }

    /// <summary>Returns whether the line ends inside a quoted cell.</summary>
    private bool MaskStrayQuotes(Span<char> line, bool isQuoted, ref int cell)
    {
        bool isAtCellStart = !isQuoted;
        for (int i = 0; i < line.Length; i++)
        {
            if (isQuoted)
            {
                if (line[i..] is ['"', '"', ..])
                {
                    i++;
                }
                else
                {
                    isQuoted = line[i] != '"';
                }
            }
            else if (line[i] == separator)
            {
                isAtCellStart = true;
                cell++;
            }
            else if (line[i] == '"')
            {
                (isQuoted, line[i]) = (isAtCellStart, isAtCellStart ? '"' : MaskedQuote);
                isAtCellStart = false;
            }
            else
            {
                isAtCellStart &= char.IsWhiteSpace(line[i]);
            }
        }

        return isQuoted;
    }
}
