using nietras.SeparatedValues;

namespace GridKernel.IO;

/// <summary>The rows of a measurement file as cells of text.</summary>
internal sealed class ScanTable : IDisposable
{
    private readonly CsvFeed feed;
    private readonly SepReader reader;
    private readonly LineReader lines;

    // The row's trimmed cells, end to end: each is asked for several times, and Sep would unquote and trim it every time.
    private char[] text = new char[256];
    private int[] cellStarts = new int[16];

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
            Unescape = true,
            Trim = SepTrim.Outer,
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

    public ReadOnlySpan<char> Cell(int position) =>
        (uint)position < (uint)Width ? new(text, cellStarts[position], cellStarts[position + 1] - cellStarts[position]) : default;

    /// <summary>Moves to the next row that is not empty.</summary>
    public bool MoveNext()
    {
        while (reader.MoveNext())
        {
            SepReader.Row row = reader.Current;
            (Line, Width) = (feed.RowLines.Dequeue(), row.ColCount);
            text = text.Length < row.Span.Length ? new char[2 * row.Span.Length] : text;
            cellStarts = cellStarts.Length <= Width ? new int[2 * Width] : cellStarts;
            int length = 0;
            for (int i = 0; i < Width; i++)
            {
                ReadOnlySpan<char> cell = row[i].Span.Trim();
                cell.CopyTo(text.AsSpan(length));
                cellStarts[i + 1] = length += cell.Length;
            }

            if (length > 0)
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
}
