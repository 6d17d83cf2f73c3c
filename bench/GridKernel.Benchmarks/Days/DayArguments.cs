namespace GridKernel.Benchmarks;

/// <summary>The command line of <see cref="DayRun"/>.</summary>
internal sealed record DayArguments(string[] Cases, string[] Tables, int ScanCount, int Seed, bool PrintsScans)
{
    private static readonly string[] AllTables = ["plain", "variants", "model", "threads", "copies"];

    public static DayArguments Parse(string[] arguments)
    {
        var parsed = new DayArguments([], [], ScanCount: 100, Seed: 1, PrintsScans: false);
        for (var rest = new Queue<string>(arguments); rest.TryDequeue(out string? word);)
        {
            string Value() => rest.TryDequeue(out string? value) ? value : throw new BenchmarkException($"{word} needs a value.");
            parsed = word switch
            {
                "--table" => parsed with { Tables = [.. parsed.Tables, .. Value().Split(',').SelectMany(TablesOf)] },
                "--scans" => parsed with { ScanCount = Workload.Count(Value(), least: 2) },
                "--seed" => parsed with { Seed = Workload.Count(Value(), least: 0) },
                "--each-scan" => parsed with { PrintsScans = true },
                ['-', ..] => throw new BenchmarkException($"{word} is unknown. The options are --table, --scans, --seed and --each-scan."),

                // A day has its own meters, so the kind of a scan does not matter.
                _ => parsed with { Cases = [.. parsed.Cases.Union([word.Split('.')[0]])] },
            };
        }

        return parsed.Tables.Length > 0 ? parsed : parsed with { Tables = parsed.Cases.Length > 0 ? ["plain"] : AllTables };
    }

    /// <summary>The cases of a table: none if it is not wanted, else those that are named, else its usual ones.</summary>
    public string[] CasesOf(string table, params string[] usual) => !Tables.Contains(table) ? [] : Cases.Length > 0 ? Cases : usual;

    private static string[] TablesOf(string name) => name == "all" ? AllTables
        : AllTables.Contains(name) ? [name]
        : throw new BenchmarkException($"--table takes {string.Join(", ", AllTables)} or all, not '{name}'.");
}
