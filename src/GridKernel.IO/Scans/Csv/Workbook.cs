using System.Globalization;
using System.Text;
using ExcelDataReader;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Turns a workbook's sheet into comma-separated text with a line for each row, so that messages name the sheet's rows.</summary>
internal static class Workbook
{
    // ExcelDataReader asks for Windows-1252, which .NET supplies only through this provider.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>Whether the file starts as an .xlsx or an .xls does.</summary>
    public static bool Recognizes(TextSource file)
    {
        Span<byte> head = stackalloc byte[4];
        return head[..file.Read(0, head)] is [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0];
    }

    /// <summary>The first visible sheet that has the layout's header.</summary>
    public static TableSource Read(TextSource file, TableLayout layout, CancellationToken cancellationToken)
    {
        TableSource? chosen = null;
        try
        {
            using IExcelDataReader book = ExcelReaderFactory.CreateReader(file.RewindAsWhole(), new() { LeaveOpen = true });
            (string chosenName, var others, InputFileException? refusal) = ("", new List<string>(), null);
            do
            {
                if (book.RowCount == 0 || book.FieldCount == 0 || book.VisibleState is "hidden" or "veryhidden")
                {
                    continue;
                }

                // The header is near the top, so a sheet that is not read costs only its first rows.
                Sheet sheet = new(book, file.Name, layout, cancellationToken);
                if (sheet.Refusal() is { } fault)
                {
                    refusal ??= fault;
                }
                else if (chosen is null)
                {
                    (chosen, chosenName) = (sheet.ReadWhole(), book.Name);
                }
                else
                {
                    others.Add(DiagnosticLog.Quote(book.Name));
                }
            }
            while (book.NextResult());

            if (chosen is not null && others.Count > 0)
            {
                chosen.Remark = $"only sheet {DiagnosticLog.Quote(chosenName)} is read, and not {string.Join(", ", others.Take(10))}";
            }

            return chosen ?? throw refusal
                ?? new DiagnosticLog(file.Name).Fatal(1, 1, "the workbook has no visible sheet that holds anything");
        }
        catch (Exception error)
        {
            chosen?.Dispose();

            // The package reports a damaged file by whatever exception its zip, XML or record reader meets.
            if (error is InputFileException or OperationCanceledException or OutOfMemoryException)
            {
                throw;
            }

            string cause = error is ExcelDataReader.Exceptions.InvalidPasswordException
                ? "the workbook is locked by a password: save it without one"
                : $"the file cannot be read as a workbook ({DiagnosticLog.Quote(error.Message)}): unpack an archive, or save it as CSV";
            throw new InputFileException([new FileDiagnostic(file.Name, 1, 1, cause)], error);
        }
    }

    private static string TextOf(IExcelDataReader book, int column) => book.GetValue(column) switch
    {
        null => book.GetCellError(column) is null ? "" : "#ERROR!",
        double number when book.GetNumberFormatString(column, CultureInfo.InvariantCulture) is [.., '0' or '#' or ' ', '%'] =>
            Invariant($"{100 * number:G15}%"),

        // A clock time alone is a fraction of the day before the workbook's first.
        DateTime time => time.ToString(time.Year < 1900 ? "HH:mm:ss.FFF" : "yyyy-MM-ddTHH:mm:ss.FFF", CultureInfo.InvariantCulture),
        TimeSpan { Days: 0 } time => time.ToString("c", CultureInfo.InvariantCulture),
        TimeSpan time => time.TotalSeconds.ToString(CultureInfo.InvariantCulture),
        string text => text.AsSpan().ContainsAny(",\"\r\n") ?
            $"\"{text.ReplaceLineEndings(" ").Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text,
        object other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    };

    private sealed class Sheet(IExcelDataReader book, string name, TableLayout layout, CancellationToken cancellationToken)
    {
        private readonly StringBuilder line = new();
        private byte[] top = [];
        private int rows;

        /// <summary>Reads the first rows. Returns why they hold no header, or null if they do.</summary>
        public InputFileException? Refusal()
        {
            using var start = new MemoryStream();
            for (int filled = 0; filled <= Limits.TitleLines && NextLine() is { } bytes; filled += bytes.Length > 1 ? 1 : 0)
            {
                start.Write(bytes);
            }

            (top, start.Position) = (start.ToArray(), 0);
            try
            {
                var log = new DiagnosticLog(name);
                using var text = TextSource.From(start, name);
                ScanHeader.Find(new LineReader(text, log, layout.LineLimit), layout, log);
                return null;
            }
            catch (InputFileException error)
            {
                return error;
            }
        }

        public TableSource ReadWhole()
        {
            Stream text = Spool.Collect(write =>
            {
                for (byte[]? bytes = top; bytes is not null; bytes = NextLine())
                {
                    write(bytes);
                }
            });
            return new TableSource(TextSource.Owning(text, name), layout) { IsWorkbook = true };
        }

        private byte[]? NextLine()
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (!book.Read())
            {
                return null;
            }

            // One stray cell in a far corner makes a small file a vast sheet.
            if ((long)++rows * book.FieldCount > Limits.SheetCells)
            {
                throw new DiagnosticLog(name)
                    .Fatal(rows, 0, Invariant($"the sheet spans more than the limit of {Limits.SheetCells} cells"));
            }

            line.Clear();
            for (int column = 0; column < book.FieldCount; column++)
            {
                line.Append(column == 0 ? "" : ",").Append(TextOf(book, column));
            }

            return Encoding.UTF8.GetBytes(line.Length < book.FieldCount ? "\n" : line.Append('\n').ToString());
        }
    }
}
