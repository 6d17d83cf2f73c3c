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

    /// <summary>Runs a command. If it stops before it has a verdict, the folder is as it was, and the user is told so.</summary>
    public int Run(ParseResult parsed, Terminal terminal, Func<Outputs, ExitStatus> command)
    {
        var outputs = new Outputs(parsed.GetValue(folder), report is null ? null : parsed.GetValue(report), parsed.GetValue(json));
        try
        {
            return (int)command(outputs);
        }
        catch when (outputs.HoldsEarlierResults)
        {
            terminal.Warn($"{outputs.Folder} still holds the results of an earlier run, not of this one.");
            throw;
        }
    }
}
