using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace GridKernel.Cli;

/// <summary>Parses the command line, runs a command, and turns whatever goes wrong into a message and an exit status.</summary>
internal static class Program
{
    public static int Run(string[] arguments, Terminal terminal)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        Option<bool> timings = Make.Flag("--timings", "Print each stage's time, and the peak memory, to standard error.");
        timings.Recursive = true;
        var root = new Command("gridkernel", "Estimates a power system's state from its meters, and finds the meters that are wrong.")
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
            timings,
            new EstimateCommand(terminal),
            new TrackCommand(terminal),
            new CalibrateCommand(terminal),
            new ReplayCommand(terminal),
            new PowerFlowCommand(terminal),
            new SimulateCommand(terminal),
            new GenerateCommand(terminal),
            new PlaceCommand(terminal),
            new BenchCommand(terminal),
        };
        try
        {
            if (arguments.Length == 0)
            {
                root.Parse("--help").Invoke(new InvocationConfiguration { Output = terminal.Error });
                return (int)ExitStatus.BadInput;
            }

            // Without response files, a path may start with @.
            ParseResult parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
            {
                string command = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
                throw new UsageException(
                    string.Join('\n', parsed.Errors.Select(Describe).Distinct()) + $"\nSee 'gridkernel {command}--help'.");
            }

            terminal.Clock = parsed.GetValue(timings) ? new StageClock(terminal.Error) : null;
            int status = parsed.Invoke(
                new InvocationConfiguration { EnableDefaultExceptionHandler = false, Output = terminal.Output, Error = terminal.Error });
            terminal.Clock?.Lap("results");
            terminal.Clock?.Stop();
            return status;
        }
        catch (Exception error)
        {
            (ExitStatus status, string message) = error switch
            {
                UsageException or InputFileException or IOException or UnauthorizedAccessException => (ExitStatus.BadInput, error.Message),
                OperationCanceledException => (ExitStatus.NoResult, "Interrupted. Nothing is written."),
                OutOfMemoryException => (ExitStatus.NoResult, "There is not enough memory for this network and these meters."),
                _ => (ExitStatus.NoResult, $"GridKernel has a fault; please report it. {error.GetType().Name}: {error.Message}"),
            };
            terminal.Fail(message);
            return (int)status;
        }
    }

    private static int Main(string[] arguments)
    {
        if (arguments is ["estimate" or "track", _, _, ..])
        {
            Rehearsal.Start();
        }

        return Run(arguments, new Terminal(Console.Out, Console.Error, !Console.IsErrorRedirected));
    }

    private static string Describe(ParseError error) =>
        error.SymbolResult is ArgumentResult { Tokens.Count: 0, Parent: CommandResult } missing
            ? $"The {missing.Argument.Name} file is not given."
            : error.Message;
}

/// <summary>What the process tells the script that started it.</summary>
internal enum ExitStatus
{
    Complete = 0,
    NoResult = 1,
    BadInput = 2,
    Partial = 3,
}

/// <summary>The command cannot be carried out as given. The message says why.</summary>
internal sealed class UsageException(string message) : Exception(message);
