using System.Runtime.CompilerServices;
using nietras.SeparatedValues;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>The rows of a measurement file as cells of text.</summary>
internal sealed class ScanTable : IDisposable
{
    private readonly TableSource source;
    private readonly CsvFeed feed;
    private readonly SepReader reader;
    private readonly LineReader lines;

    // The row, and where its cells are without quotes and padding: each is asked for several times, so that work is done once.
    private char[] text = new char[256];
    private (int Start, int Length)[] cells = new (int, int)[16];

    public ScanTable(TableSource source, DiagnosticLog log)
    {
        (this.source, Log) = (source, log);
        lines = new LineReader(Source, log, source.Layout.LineLimit);
        Header = ScanHeader.Find(lines, source.Layout, log);
        lines = lines.Number == Header.Line ? lines : new LineReader(Source, log, source.Layout.LineLimit);
        while (lines.Number < Header.Line && lines.MoveNext())
        {
        }

        if (source.Remark is { } remark)
        {
            log.Warn(0, 0, remark);
        }

        feed = new CsvFeed(lines, Header.Separator, log);
        reader = new SepReaderOptions(new Sep(Header.Separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            DisableFastFloat = true,
        }.From(feed);
    }

    public TextSource Source => source.Text;

    /// <inheritdoc cref="TableSource.IsWorkbook"/>
    public bool IsWorkbook => source.IsWorkbook;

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

    /// <summary>A cell as the user's text: without the apostrophe that keeps a spreadsheet from taking it for a formula.</summary>
    public ReadOnlySpan<char> Text(int position)
    {
        ReadOnlySpan<char> cell = Cell(position);
        cell = cell is ['\'', .. var rest] && CsvText.NeedsGuard(rest) ? rest : cell;
        return cell.Contains(CsvFeed.MaskedQuote) ? cell.ToString().Replace(CsvFeed.MaskedQuote, '"') : cell;
    }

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
    public bool Reject(ScanColumn column, string cause) => PlaceOf(column).Reject(cause);

    public CellPlace PlaceOf(ScanColumn column) => PlaceOf(Header[column]);

    public CellPlace PlaceOf(int position) => new(Log, Line, position + 1);

    public string Quote(ScanColumn column) => Quote(Header[column]);

    public string Quote(int position) => DiagnosticLog.Quote(Cell(position).ToString().Replace(CsvFeed.MaskedQuote, '"'));

    /// <summary>Notes a fault if this row has more cells than the header, or stops before a cell that it needs.</summary>
    public bool HasRightWidth(int neededPosition)
    {
        int filled = Width;
        while (filled > Header.Width && Cell(filled - 1).IsEmpty)
        {
            filled--;
        }

        // Some exports drop a row's empty cells at its end.
        if (filled <= Header.Width && filled > neededPosition)
        {
            return true;
        }

        string hint = filled < Header.Width ? "it is cut short, or has another separator"
            : Header.Separator == ','
                ? "a decimal comma, or text with a comma, must stand in quotes"
                : "text with the separator must stand in quotes";
        return PlaceOf(Math.Min(filled, Header.Width))
            .Reject(Invariant($"the row has {filled} cells, but the header has {Header.Width}: {hint}"));
    }

    /// <summary>
    /// Searches the whole file, apart from this reading of it, for the first row that settles a question. 0 if none does.
    /// </summary>
    public int Search(Func<ScanTable, int> evidence)
    {
        using var table = new ScanTable(source, new DiagnosticLog(Source.Name));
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
