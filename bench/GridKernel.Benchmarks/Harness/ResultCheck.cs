using System.Globalization;
using System.Text.Json;

namespace GridKernel.Benchmarks;

/// <summary>Reads what the tool wrote, and ends the run if it is wrong.</summary>
internal static class ResultCheck
{
    // Among a million normal errors, the largest is about 5 standard deviations.
    private const double MostSigmas = 7;

    /// <summary>A number from the summary that the tool printed.</summary>
    public static double Summary(ChildProcess tool, string key) => JsonElement.Parse(tool.Output).GetProperty(key).GetDouble();

    /// <summary>Some columns of a table whose cells hold no comma.</summary>
    public static IEnumerable<string[]> Columns(string path, params string[] names)
    {
        string[] header = File.ReadLines(path).First().Split(',');
        int[] columns = Array.ConvertAll(names, name => Array.IndexOf(header, name));
        return columns.Contains(-1)
            ? throw new BenchmarkException($"{path} lacks one of the columns {string.Join(", ", names)}.")
            : File.ReadLines(path).Skip(1).Select(line => line.Split(','))
                .Select(cells => Array.ConvertAll(columns, column => cells[column]));
    }

    /// <summary>Every voltage must be near the true one. Returns the largest error, in stated standard deviations.</summary>
    public static double Voltages(string buses, string truth, int busCount)
    {
        (double largest, int count) = (0, 0);
        IEnumerable<string[]> estimates = Columns(buses, "bus", "vm", "va", "vm_sigma", "va_sigma");
        foreach ((string[] found, string[] right) in estimates.Zip(Columns(truth, "bus", "vm", "va")))
        {
            // The reference bus's angle is exact, and has no standard deviation.
            double Error(int column) => Math.Abs(Parse(found[column]) - Parse(right[column])) / Math.Max(Parse(found[column + 2]), 1e-9);
            (largest, count) = (Math.Max(largest, found[0] == right[0] ? Math.Max(Error(1), Error(2)) : double.NaN), count + 1);
        }

        return count == busCount && largest <= MostSigmas
            ? largest
            : throw new BenchmarkException($"Of {busCount:N0} buses, {count:N0} are written, with errors of up to {largest:F1} sigma.");
    }

    /// <summary>Every planted error must be marked bad or suspect, and at most one good meter bad.</summary>
    public static void Findings(string measurements, string errors)
    {
        HashSet<string> missed = [.. Columns(errors, "id").Select(row => row[0])];
        int wronged = 0;
        foreach (string[] row in Columns(measurements, "id", "status").Where(row => row[1] is "bad" or "suspect"))
        {
            wronged += !missed.Remove(row[0]) && row[1] == "bad" ? 1 : 0;
        }

        if (missed.Count > 0 || wronged > 1)
        {
            throw new BenchmarkException($"{missed.Count} gross errors are missed, and {wronged} good meters accused.");
        }
    }

    private static double Parse(string cell) => cell.Length == 0 ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture);
}
