namespace GridKernel.Cli;

/// <summary>Where a command's results go.</summary>
/// <param name="Folder">For the result files, if they are wanted.</param>
/// <param name="Report">For the HTML report, if it is wanted.</param>
/// <param name="IsJson">Whether the summary object is printed in place of the summary for people.</param>
internal sealed record Outputs(string? Folder, string? Report, bool IsJson)
{
    public static readonly string[] EstimateTables = ["buses.csv", "branches.csv", "measurements.csv", "model_errors.csv"];
    public static readonly string[] PowerFlowTables = ["buses.csv", "branches.csv"];
    public static readonly string[] TrackTables = ["states.csv", "scans.csv", "events.csv"];

    private const string SummaryFile = "summary.json";

    private bool isPublished;

    /// <summary>Any further files that the command writes.</summary>
    public string[] Others { get; init; } = [];

    public bool HoldsEarlierResults => !isPublished && Folder is not null && File.Exists(Path.Combine(Folder, SummaryFile));

    /// <summary>Refuses, before any work, outputs that would replace an input or each other.</summary>
    public void Check(string[] tables, params string[] inputs)
    {
        if (File.Exists(Folder))
        {
            throw new UsageException($"{Folder}: --out takes a folder, but this is a file");
        }

        List<string> paths = Report is null ? [.. Others] : [Report, .. Others];
        if (Folder is not null)
        {
            paths.Add(Path.Combine(Folder, SummaryFile));
            foreach (string table in tables)
            {
                paths.AddRange(Path.Combine(Folder, table), Path.Combine(Folder, table + ".previous"));
            }
        }

        OverwriteGuard.Check(paths, inputs);
    }

    /// <summary>Writes the summary, after the tables, and prints it if it was asked for.</summary>
    public void Publish(Summary summary, Terminal terminal)
    {
        if (Folder is not null)
        {
            ResultFiles.WriteText(Path.Combine(Folder, SummaryFile), summary + "\n");
        }

        isPublished = true;
        if (IsJson)
        {
            terminal.Output.WriteLine(summary);
        }
    }

    /// <summary>Tells a person where to look.</summary>
    public void Announce(Terminal terminal)
    {
        if (!IsJson && (Folder ?? Report) is not null)
        {
            string results = Folder is null ? "" : $"Results are in {Folder}.", report = Report is null ? "" : $"The report is {Report}.";
            terminal.Print($"{results} {report}".Trim());
        }
    }
}
