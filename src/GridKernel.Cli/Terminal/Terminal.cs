using static GridKernel.Reports.Wording;

namespace GridKernel.Cli;

/// <summary>The two output streams. Every line that passes is stripped of its power to steer a terminal.</summary>
/// <param name="Output">For the summary.</param>
/// <param name="Error">For warnings, failures and progress.</param>
/// <param name="IsInteractive">Whether <paramref name="Error"/> is a terminal.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Error, bool IsInteractive)
{
    /// <summary>Null unless timings were asked for.</summary>
    public StageClock? Clock { get; set; }

    public void Print(string line = "") => Output.WriteLine(Printable(line));

    public void Warn(string line) => Error.WriteLine($"warning: {Printable(line)}");

    public void Warn(IEnumerable<FileDiagnostic> warnings)
    {
        foreach (FileDiagnostic warning in warnings)
        {
            Warn(warning.ToString());
        }
    }

    public void Fail(string lines)
    {
        string prefix = "error: ";
        foreach (string line in lines.Split('\n'))
        {
            Error.WriteLine(prefix + Printable(line));
            prefix = "       ";
        }
    }

    /// <summary>Prints a table's first rows in aligned columns, and says how many more there are.</summary>
    public void Print(Table table, int mostRows)
    {
        string[][] lines = [[.. table.Columns.Select(column => column.Title)], .. table.Rows.Take(mostRows)
            .Select(row => row.Select(cell => Printable(cell.Text)).ToArray())];
        int[] widths = [.. table.Columns.Select((_, i) => lines.Max(line => line[i].Length))];
        Print();
        foreach (string[] line in lines)
        {
            var cells = line.Select((text, i) => table.Columns[i].IsNumeric ? text.PadLeft(widths[i]) : text.PadRight(widths[i]));
            Print(("  " + string.Join("  ", cells)).TrimEnd());
        }

        if (table.RowCount > mostRows)
        {
            Print($"  and {table.RowCount - mostRows:N0} more");
        }

        Print();
    }

    /// <summary>Prints a verdict: what is to be said, to the output; what calls for caution, as warnings.</summary>
    public void Print(Verdict verdict, Table findings, bool warningsOnly)
    {
        const int MostRows = 10;
        if (verdict.Level == VerdictLevel.Failed)
        {
            Fail(string.Join('\n', verdict.Warnings.Prepend(verdict.Headline)));
            return;
        }

        if (!warningsOnly)
        {
            Print(verdict.Headline);
            PrintSome(verdict.ModelErrors, MostRows);
            PrintSome(verdict.Estimated, MostRows);
            if (findings.RowCount > 0)
            {
                Print(findings, MostRows);
            }

            verdict.Facts.ForEach(Print);
        }

        verdict.Warnings.ForEach(Warn);
    }

    private void PrintSome(List<string> sentences, int most)
    {
        foreach (string sentence in sentences.Take(most))
        {
            Print($"  {sentence}");
        }

        if (sentences.Count > most)
        {
            Print($"  and {sentences.Count - most:N0} more");
        }
    }
}
