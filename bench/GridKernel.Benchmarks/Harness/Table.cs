using System.Globalization;
using System.Text.RegularExpressions;

namespace GridKernel.Benchmarks;

/// <summary>A Markdown table, and the forms that figures take in it.</summary>
internal sealed partial class Table(string title, params string[] columns)
{
    public const string Nothing = "–";

    private readonly List<string[]> rows = [];

    /// <summary>Three significant digits, and never an exponent.</summary>
    public static string Number(double value) => value == 0 || !double.IsFinite(value)
        ? $"{value}"
        : value.ToString($"N{Math.Clamp(2 - (int)Math.Floor(Math.Log10(Math.Abs(value))), 0, 9)}", CultureInfo.InvariantCulture);

    public static double Median(IEnumerable<double> values) => values.Order().ElementAt(values.Count() / 2);

    public static string Time(Contender? contender) => contender is null ? Nothing : Number(contender.Median);

    public static string Times(double ratio) => $"{Number(ratio)}×";

    public static string Percent(double share) => $"{100 * share:F1}%";

    public static string Mebibytes(long bytes) => Number(bytes / 1048576.0);

    /// <summary>A figure, and whether it reaches its floor, if it has one.</summary>
    public static string AtLeast(double value, double? floor, Func<double, string> format) =>
        floor is double limit ? $"{format(value)} ({(value >= limit ? "≥" : "**misses**")} {Short(format(limit))})" : format(value);

    /// <summary>A figure, and whether it stays within its ceiling, if it has one.</summary>
    public static string AtMost(double value, double? ceiling, Func<double, string> format) =>
        ceiling is double limit ? $"{format(value)} ({(value <= limit ? "≤" : "**misses**")} {Short(format(limit))})" : format(value);

    public void Add(params string[] cells) => rows.Add(cells);

    /// <summary>Prints the table, unless it is empty, and a note under it.</summary>
    public void Print(string note = "")
    {
        if (rows.Count == 0)
        {
            return;
        }

        Console.WriteLine($"### {title}\n");
        foreach (string[] row in rows.Prepend([.. columns.Select((_, column) => column == 0 ? "---" : "---:")]).Prepend(columns))
        {
            Console.WriteLine($"| {string.Join(" | ", row.Select(cell => cell.Replace("|", "\\|", StringComparison.Ordinal)))} |");
        }

        Console.WriteLine(note.Length == 0 ? "" : $"\n{note}\n");
    }

    // A limit is a round number: 6×, not 6.00×.
    private static string Short(string figure) => TrailingZeros().Replace(figure, "$1");

    [GeneratedRegex(@"(?:\.|(\.\d*[1-9]))0+(?!\d)")]
    private static partial Regex TrailingZeros();
}
