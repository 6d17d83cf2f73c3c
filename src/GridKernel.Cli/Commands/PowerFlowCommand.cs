using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class PowerFlowCommand : Command
{
    private static readonly PowerFlowOptions Defaults = new();

    public PowerFlowCommand(Terminal terminal)
        : base("powerflow", "Solve the power flow of a network's own loads and generation.")
    {
        Argument<string> network = InputOptions.NetworkArgument();
        var outputs = new OutputOptions(this, hasReport: false);
        Option<double?> tolerance = Make.Number(
            "--tolerance", $"The largest mismatch to leave, in p.u. Default: {Defaults.Tolerance:0e0}.", "above 0", value => value > 0);
        Option<int?> maxIterations = Make.Integer("--max-iterations", $"The most Newton steps. Default: {Defaults.MaxIterations}.", 1);
        Option<bool> limits = LimitsOption();
        Add(network);
        Add(limits);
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
                EnforceReactiveLimits = parsed.GetValue(limits),
            },
            chosen,
            terminal)));
    }

    public static Option<bool> LimitsOption() =>
        Make.Flag("--q-limits", "Enforce the generators' reactive limits: one that reaches its limit gives up its voltage.");

    public static string Failure(PowerFlowResult result) => result.IsCollapsed
        ? $"The power flow finds only a collapsed state, past the limit of what the grid can carry at bus {result.WorstBus}. "
            + "Check the loads, taps and impedances there."
        : $"The power flow does not converge in {Wording.Count(result.Iterations, "iteration")}; the mismatch is largest at bus "
            + $"{result.WorstBus}. Check the loads, generators and branches there.";

    /// <summary>Where a solution departs from what the network asks for.</summary>
    public static IEnumerable<string> Warnings(Network network, PowerFlowResult result)
    {
        HashSet<int> slacks = [.. result.SlackBuses];
        int[] idle =
        [
            .. network.Generators.GroupBy(unit => unit.Bus)
                .Where(units => network.Buses[network.IndexOf(units.Key)].Type == BusType.Reference && !units.Any(unit => unit.InService))
                .Select(units => units.Key),
        ];
        if (idle.Length > 0)
        {
            yield return $"No generator is in service at reference {Buses(idle)}. "
                + $"The balance is taken up at {Buses([.. result.SlackBuses])}.";
        }

        if (result.RemoteRegulationFailed)
        {
            yield return "Remote regulation has no sound solution, so each regulator holds the stored voltage of its own bus.";
        }

        if (result.ReactiveLimits.Where(limit => !limit.IsEnforced).ToArray() is [_, ..] passed)
        {
            ReactiveLimit worst = passed.MaxBy(limit => Math.Abs(limit.ReactivePower - limit.Limit));
            yield return $"A reactive limit is passed at {Buses([.. passed.Select(limit => limit.Bus)])}: bus {worst.Bus} gives "
                + $"{worst.ReactivePower:0.###} MVAr against {worst.Limit:0.###}. "
                + (passed.All(limit => slacks.Contains(limit.Bus)) ? "A slack bus has no limits enforced." : "--q-limits enforces them.");
        }
    }

    private static ExitStatus Run(string path, NetworkFileOptions reading, PowerFlowOptions options, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Outputs.PowerFlowTables, path);
        NetworkFile file = Inputs.ReadNetwork(path, reading, terminal);
        Network network = file.Network;
        outputs.Check(file.NodeBreaker is null ? Outputs.PowerFlowTables : [.. Outputs.PowerFlowTables, "nodes.csv"], path);
        PowerFlowResult result = Inputs.Checked(path, () => PowerFlow.Solve(network, options));
        terminal.Clock?.Lap("power flow");
        double losses = result.FromFlows.Sum(flow => flow.Real) + result.ToFlows.Sum(flow => flow.Real);
        Verdict verdict = result.Converged ? Describe(network, result, losses) : new Verdict(VerdictLevel.Failed, Failure(result));
        terminal.Print(verdict, new Table([], [], 0), warningsOnly: outputs.IsJson);

        using var interruption = new Interruption();
        if (outputs.Folder is not null && file.NodeBreaker is { } model)
        {
            ResultFiles.WriteNodePowerFlow(outputs.Folder, model, result);
        }
        else if (outputs.Folder is not null)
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
                ["buses_at_q_limit"] = result.Converged ? result.ReactiveLimits.Count(limit => limit.IsEnforced) : null,
                ["buses_past_q_limit"] = result.Converged ? result.ReactiveLimits.Count(limit => !limit.IsEnforced) : null,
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

        if (result.ReactiveLimits.Where(limit => limit.IsEnforced).Select(limit => limit.Bus).ToArray() is [_, ..] held)
        {
            verdict.Facts.Add($"At a reactive limit: {Buses(held)}.");
        }

        verdict.Warnings.AddRange(Warnings(network, result));
        if (dead.Length > 0)
        {
            verdict.Warnings.Add($"Dead, with no closed path to a source: {Buses(dead)}.");
        }

        return verdict;
    }

    private static string Buses(int[] numbers) => $"{(numbers.Length == 1 ? "bus" : "buses")} {Wording.List(numbers)}";
}
