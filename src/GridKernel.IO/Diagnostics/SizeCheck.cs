using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Once a table proves long, counts the rest of its rows without keeping them, so that one past a limit is refused before memory is
/// taken for it. The readers still count what they keep, which catches what these quick counts miss.
/// </summary>
internal sealed class SizeCheck(TextSource source, DiagnosticLog log, string table, string rowsName, SizeCheck.RowCounter rowsAfter)
{
    // One reader serves all of a file's tables, so no line is counted twice.
    private LineReader? ahead;
    private int rows;

    /// <summary>The rows of the current table after one more line, which is not blank. 0 between tables.</summary>
    public delegate int RowCounter(int rows, ReadOnlySpan<char> line);

    public static SizeCheck OfMatrices(TextSource source, DiagnosticLog log) => new(source, log, "matrix", "rows", MatrixRowsAfter);

    public static SizeCheck OfRawSections(TextSource source, DiagnosticLog log) =>
        new(source, log, "section", "lines", (rows, line) => line is ['0'] or ['0', ' ' or '\t' or '/', ..] ? 0 : rows + 1);

    /// <summary>Checks the scan that the table's current row is in.</summary>
    public static void CheckScan(ScanTable current)
    {
        if (current.Source.EstimateLines(Limits.Meters + 1) <= Limits.Meters)
        {
            return;
        }

        const int Fits = -1;
        (string time, string date, int rows) = ("", "", 0);
        int line = current.Search(table =>
        {
            if (!table[ScanColumn.Time].SequenceEqual(time) || !table[ScanColumn.Date].SequenceEqual(date))
            {
                if (table.Line > current.Line)
                {
                    return Fits;
                }

                (time, date, rows) = (table[ScanColumn.Time].ToString(), table[ScanColumn.Date].ToString(), 0);
            }

            return ++rows > Limits.Meters ? table.Line : 0;
        });
        if (line > 0)
        {
            throw current.Log.Fatal(line, 0, Invariant($"the scan has more than the limit of {Limits.Meters} rows"));
        }
    }

    /// <summary>Checks the table that this line of a network file is in.</summary>
    public void CheckTableAt(int lineNumber)
    {
        // A row takes two bytes at the least.
        if (source.Length <= 2L * Limits.Elements)
        {
            return;
        }

        ahead ??= new LineReader(source, log);
        while ((ahead.Number < lineNumber || rows > 0) && ahead.MoveNext())
        {
            if (ahead.Current.TrimStart() is { IsEmpty: false } line && (rows = rowsAfter(rows, line)) > Limits.Elements)
            {
                throw log.Fatal(ahead.Number, 0, Invariant($"the {table} has more than the limit of {Limits.Elements} {rowsName}"));
            }
        }
    }

    private static int MatrixRowsAfter(int rows, ReadOnlySpan<char> line)
    {
        line = line.IndexOf('%') is >= 0 and int comment ? line[..comment] : line;
        if (line.LastIndexOf('=') is >= 0 and int assignment)
        {
            rows = 0;
            line = line[(assignment + 1)..];
        }

        foreach (Range row in line.Split(';'))
        {
            rows += line[row].TrimStart("[ \t") is [>= '0' and <= '9', ..] ? 1 : 0;
        }

        return rows;
    }
}
