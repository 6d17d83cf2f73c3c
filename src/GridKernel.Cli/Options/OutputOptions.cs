using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The options that say where a command's results go.</summary>
internal sealed class OutputOptions
{
    private readonly Option<string?> folder = Make.Path("--out", "DIR", "Write the result files into this folder.");
    private readonly Option<bool> json = Make.Flag("--json", "Print the summary as a JSON object, and nothing else.");
    private readonly Option<string?>? report;

    public OutputOptions(Command command, bool hasReport)
    {
        command.Add(folder);
        command.Add(json);
        if (hasReport)
        {
            command.Add(report = Make.Path("--report", "FILE.html", "Write a report with charts, as one HTML file."));
        }
    }

    public Outputs Read(ParseResult parsed) =>
        new(parsed.GetValue(folder), report is null ? null : parsed.GetValue(report), parsed.GetValue(json));
}
