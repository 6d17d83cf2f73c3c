using System.Runtime.CompilerServices;
using nietras.SeparatedValues;

namespace GridKernel.IO;

/// <summary>The rows of a measurement file as cells of text.</summary>
internal sealed class ScanTable : IDisposable
{
    private readonly CsvFeed feed;
    private readonly SepReader reader;
    private readonly LineReader lines;

    // The row, and where its cells are without quotes and padding: each is asked for several times, so that work is done once.
    private char[] text = new char[256];
    private (int Start, int Length)[] cells = new (int, int)[16];

    public ScanTable(TextSource source, DiagnosticLog log)
    {
        (Source, Log) = (source, log);
        lines = new LineReader(source, log);
        Header = ScanHeader.Find(lines, log);
        feed = new CsvFeed(lines, Header.Separator, log);
        reader = new SepReaderOptions(new Sep(Header.Separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            DisableFastFloat = true,
        }.From(feed);
    }

    public TextSource Source { get; }

    public DiagnosticLog Log { get; }

    public ScanHeader Header { get; }

    /// <summary>Whether bytes that are not UTF-8 have been met, and taken as Windows-1252.</summary>
    public bool HasLegacyBytes => lines.HasLegacyBytes;

    public int Line { get; private set; }

    /// <summary>The number of cells in this row.</summary>
    public int Width { get; private set; }

    /// <summary>The cell without quotes and padding; empty if the file or the row does not have it.</summary>
    public ReadOnlySpan<char> this[ScanColumn column] => Cell(Header[column]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<char> Cell(int position) =>
        (uint)position < (uint)Width ? new(text, cells[position].Start, cells[position].Length) : default;

    /// <summary>Moves to the next row that is not empty.</summary>
    public bool MoveNext()
    {
        while (reader.MoveNext())
        {
            SepReader.Row row = reader.Current;
            (Line, Width) = (feed.RowLines.Dequeue(), row.ColCount);
            text = text.Length < row.Span.Length ? new char[2 * row.Span.Length] : text;
            cells = cells.Length < Width ? new (int, int)[2 * Width] : cells;
            row.Span.CopyTo(text);
            bool isEmpty = true;
            for (int i = 0, start = 0; i < Width; i++)
            {
                int length = row[i].Span.Length;
                cells[i] = length == 0 || (text[start] is > '"' and <= '~' && text[start + length - 1] is > ' ' and <= '~')
                    ? (start, length)
                    : Bare(start, length);
                isEmpty &= cells[i].Length == 0;
                start += length + 1;
            }

            if (!isEmpty)
            {
                return true;
            }
        }

        Width = 0;
        return feed.Fault is null ? false : throw Log.Fatal(feed.Fault);
    }

    /// <summary>Notes a fault in a cell of this row. Returns false, for the caller to pass on.</summary>
    public bool Reject(ScanColumn column, string cause)
    {
        Log.Fault(Line, Header[column] + 1, cause);
        return false;
    }

    public string Quote(ScanColumn column) => DiagnosticLog.Quote(this[column].ToString().Replace(CsvFeed.MaskedQuote, '"'));

    /// <summary>
    /// Searches the whole file, apart from this reading of it, for the first row that settles a question. 0 if none does.
    /// </summary>
    public int Search(Func<ScanTable, int> evidence)
    {
        using var table = new ScanTable(Source, new DiagnosticLog(Source.Name));
        try
        {
            while (table.MoveNext())
            {
                if (evidence(table) is not 0 and int found)
                {
                    return found;
                }
            }
        }
        catch (InputFileException)
        {
            // The reading proper reports this fault when it comes to it.
        }

        return 0;
    }

    public void Dispose()
    {
        reader.Dispose();
        feed.Dispose();
    }

    /// <summary>Takes a cell's quotes and padding off, in place.</summary>
    private (int Start, int Length) Bare(int start, int length)
    {
        Span<char> cell = text.AsSpan(start, length);
        if (cell.TrimStart() is ['"', .. var quoted])
        {
            length = 0;
            for (int i = 0; i < quoted.Length; i++)
            {
                if (quoted[i] != '"' || quoted[i..] is ['"', '"', ..])
                {
                    cell[length++] = quoted[i];
                    i += quoted[i] == '"' ? 1 : 0;
                }
            }
        }

        return (start + length - cell[..length].TrimStart().Length, cell[..length].Trim().Length);
    }
}
