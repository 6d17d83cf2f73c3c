using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace GridKernel.Cli.Tests;

/// <summary>Runs the tool as a user does: in this process, or in its own where that matters.</summary>
internal static class Tool
{
    // Far above what any run takes: it is here to turn a hang into a failure.
    public static readonly TimeSpan TimeCap = TimeSpan.FromSeconds(180);

    public static Outcome Run(params string[] arguments) => Run(arguments, isInteractive: false);

    public static Outcome Run(string[] arguments, bool isInteractive)
    {
        using StringWriter output = new() { NewLine = "\n" }, error = new() { NewLine = "\n" };
        int status = Program.Run(arguments, new Terminal(output, error, isInteractive));
        return new Outcome(status, output.ToString(), error.ToString());
    }

    public static Process Start(string[] arguments, params (string Name, string Value)[] environment)
    {
        string host = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "dotnet"));
        var start = new ProcessStartInfo(host, [typeof(Program).Assembly.Location, .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        return Process.Start(start);
    }

    public static async Task<Outcome> Finish(this Process process)
    {
        try
        {
            (Task<string> output, Task<string> error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.WaitForExitAsync().WaitAsync(TimeCap);
            return new Outcome(process.ExitCode, await output, await error);
        }
        finally
        {
            process.Kill();
        }
    }
}

internal sealed record Outcome(int Status, string Output, string Error)
{
    public JsonElement Json => JsonElement.Parse(Output);

    /// <summary>Asserts the exit status, and that standard error holds each of the texts, and no sign of a crash.</summary>
    public Outcome Expect(int status, params string[] errors)
    {
        Assert.True(Status == status, $"Exit status {Status}, not {status}.\n{Output}{Error}");
        Assert.All(errors, text => Assert.True(Error.Contains(text, StringComparison.Ordinal), $"'{text}' is not in:\n{Error}"));
        Assert.DoesNotMatch(@"Exception|(?m)^\s+at \w+\.", Error);
        return this;
    }

    public Outcome Says(params string[] texts)
    {
        Assert.All(texts, text => Assert.True(Output.Contains(text, StringComparison.Ordinal), $"'{text}' is not in:\n{Output}"));
        return this;
    }
}
