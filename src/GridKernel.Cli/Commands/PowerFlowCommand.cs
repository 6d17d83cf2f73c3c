using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class PowerFlowCommand : Command
{
    private static readonly PowerFlowOptions Defaults = new();

    public PowerFlowCommand(Terminal terminal)
        : base("powerflow", "Solve the power flow from the stored voltages. Reactive limits are not enforced.")
    {
        Argument<string> network = InputOptions.NetworkArgument();
        var outputs = new OutputOptions(this, hasReport: false);
        Option<double?> tolerance = Make.Number(
            "--tolerance", $"The largest mismatch to leave, in p.u. Default: {Defaults.Tolerance:0e0}.", "above 0", value => value > 0);
        Option<int?> maxIterations = Make.Integer("--max-iterations", $"The most Newton steps. Default: {Defaults.MaxIterations}.", 1);
        Add(network);
        Add(tolerance);
        Add(maxIterations);
        var reading = new NetworkOptions(this);
        SetAction(parsed => outputs.Run(parsed, terminal, chosen => Run(
            parsed.GetRequiredValue(network),
            reading.Read(parsed),
            new PowerFlowOptions
            {
                Tolerance = parsed.GetValue(tolerance) ?? Defaults.Tolerance,
                MaxIterations = parsed.GetValue(maxIterations) ?? Defaults.MaxIterations,
            },
            chosen,
            terminal)));
    }

    public static string Failure(PowerFlowResult result) =>
        $"The power flow does not converge in {Wording.Count(result.Iterations, "iteration")}; the mismatch is largest at bus "
        + $"{result.WorstBus}. Check the loads, generators and branches there.";

    private static ExitStatus Run(string path, NetworkFileOptions reading, PowerFlowOptions options, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Outputs.PowerFlowTables, path);
        Network network = Inputs.ReadNetwork(path, reading, terminal).Network;
        PowerFlowResult result = Inputs.Checked(path, () => PowerFlow.Solve(network, options));
        terminal.Clock?.Lap("power flow");
        double losses = result.FromFlows.Sum(flow => flow.Real) + result.ToFlows.Sum(flow => flow.Real);
        Verdict verdict = result.Converged ? Describe(network, result, losses) : new Verdict(VerdictLevel.Failed, Failure(result));
        terminal.Print(verdict, new Table([], [], 0), warningsOnly: outputs.IsJson);

        using var interruption = new Interruption();
        if (outputs.Folder is not null)
        {
            ResultFiles.WritePowerFlow(outputs.Folder, network, result);
        }

        outputs.Publish(
            new Summary
            {
                ["converged"] = result.Converged,
                ["iterations"] = result.Iterations,
                ["largest_mismatch"] = result.LargestMismatch,
                ["losses"] = result.Converged ? losses : null,
                ["message"] = verdict.Headline,
            },
            terminal);
        if (!result.Converged)
        {
            return ExitStatus.NoResult;
        }

        outputs.Announce(terminal);
        return ExitStatus.Complete;
    }

    private static Verdict Describe(Network network, PowerFlowResult result, double losses)
    {
        ILookup<bool, int> isDead = Enumerable.Range(0, network.Buses.Length).ToLookup(bus => double.IsNaN(result.Magnitudes[bus]));
        int[] live = [.. isDead[false]], dead = [.. isDead[true].Select(bus => network.Buses[bus].Number)];
        var verdict = new Verdict(
            VerdictLevel.Clean, $"Solved {Wording.Count(live.Length, "bus", "buses")} in {Wording.Count(result.Iterations, "iteration")}.");
        if (live.Length > 0)
        {
            string At(int bus) => $"{result.Magnitudes[bus]:F4} p.u. at bus {network.Buses[bus].Number}";
            (int lowest, int highest) = (live.MinBy(bus => result.Magnitudes[bus]), live.MaxBy(bus => result.Magnitudes[bus]));
            verdict.Facts.Add($"Voltages run from {At(lowest)} to {At(highest)}. The branches lose {losses:0.###} MW.");
        }

        if (dead.Length > 0)
        {
            verdict.Warnings.Add($"Dead, with no closed path to a source: {(dead.Length == 1 ? "bus" : "buses")} {Wording.List(dead)}.");
        }

        return verdict;
    }
}
