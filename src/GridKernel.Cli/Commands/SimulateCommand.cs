using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class SimulateCommand : Command
{
    private const int MostScans = 100_000_000;
    private static readonly DateTime FirstScan = new(2026, 1, 1);

    private readonly Argument<string> networkPath = InputOptions.NetworkArgument();
    private readonly Option<string?> output =
        Make.Path("--out", "FILE.csv", "The measurement file. The true state goes to FILE.truth.csv.");
    private readonly Option<int?> plan = Make.Words(
        "--plan",
        "Meter everything, or about two thirds of it; or write a day with dropouts, gross errors and switching. Default: full.",
        "full",
        "scada",
        "control-room");
    private readonly Option<int?> seed = Make.Integer("--seed", "Chooses the meters, the noise and the errors. Default: 1.", 0);
    private readonly Option<int?> scans = Make.Integer(
        "--scans", "Write a series, a scan a minute, under a moving load. Default: one scan; 100 for control-room.", 1, MostScans);
    private readonly Option<int?> bad = Make.Integer(
        "--bad", "Give this many meters a lasting gross error, listed in FILE.errors.csv. Default: 0; 0.05% for control-room.", 0);
    private readonly Option<bool> limits = PowerFlowCommand.LimitsOption();

    private readonly NetworkOptions reading;

    public SimulateCommand(Terminal terminal)
        : base("simulate", "Write noisy measurements of a network's power flow, and the true state beside them.")
    {
        output.Required = true;
        Add(networkPath);
        foreach (Option option in (Option[])[output, plan, seed, scans, bad, limits])
        {
            Add(option);
        }

        reading = new NetworkOptions(this);
        SetAction(parsed => (int)Run(parsed, terminal));
    }

    /// <summary>The time of a series' scan, counted from 0.</summary>
    public static string TimeOf(int scan) => $"{FirstScan.AddMinutes(scan):s}Z";

    private ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        string path = parsed.GetRequiredValue(output)!, input = parsed.GetRequiredValue(networkPath);
        (string truthPath, string errorsPath) = (Path.ChangeExtension(path, ".truth.csv"), Path.ChangeExtension(path, ".errors.csv"));
        OverwriteGuard.Check([path, truthPath, errorsPath], [input]);
        Network network = Inputs.ReadNetwork(input, reading.Read(parsed), terminal).Network;
        MeterPlan chosenPlan = parsed.Choice(plan, MeterPlan.Full, MeterPlan.Scada, MeterPlan.ControlRoom) ?? MeterPlan.Full;
        var options = new PowerFlowOptions { EnforceReactiveLimits = parsed.GetValue(limits) };
        PowerFlowResult flow = Inputs.Checked(input, () => PowerFlow.Solve(network, options));
        if (!flow.Converged)
        {
            terminal.Fail($"{input}: {PowerFlowCommand.Failure(flow)}");
            return ExitStatus.NoResult;
        }

        terminal.Warn([.. PowerFlowCommand.Warnings(network, flow).Select(cause => new FileDiagnostic(input, 0, 0, cause))]);
        if (chosenPlan == MeterPlan.ControlRoom)
        {
            ControlRoomDay day = Inputs.Checked(
                input, () => ControlRoomDay.Create(network, options, parsed.GetValue(seed) ?? 1, parsed.GetValue(bad)));
            SimulatedDay.Write(day, parsed.GetValue(scans) ?? SimulatedDay.UsualScans, path, truthPath, errorsPath, terminal);
            return ExitStatus.Complete;
        }

        var meters = new SimulatedMeters(network, chosenPlan, parsed.GetValue(seed) ?? 1, parsed.GetValue(bad) ?? 0);

        int? scanCount = parsed.GetValue(scans);
        using var interruption = new Interruption();
        using var truth = new StateWriter(truthPath, network, isSeries: scanCount is not null);
        if (scanCount is not int count)
        {
            truth.Write(flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());
            ScanFile.Write(path, meters.Meters, Inputs.Checked(input, () => meters.Read(flow)), meters.Ids);
        }
        else if (Inputs.Checked(input, () => WriteSeries(path, meters, options, count, truth, terminal, interruption.Token)) is { } failure)
        {
            terminal.Fail($"{input}: {failure}");
            return ExitStatus.NoResult;
        }

        truth.Commit();
        string size = $"{Wording.Count(scanCount ?? 1, "scan")} of {Wording.Count(meters.Ids.Count, "meter")}";
        terminal.Print($"Wrote {path}: {size}. The true state is in {truthPath}.");

        // An earlier run's list must not pass for this one's.
        if (meters.Errors.Length > 0 || File.Exists(errorsPath))
        {
            ResultFiles.WriteText(
                errorsPath,
                "id,error_in_sigmas\n" + string.Concat(meters.Errors.Select(error => $"{meters.Ids[error.Meter]},{error.Sigmas:F3}\n")));
            terminal.Print($"{errorsPath} lists {Wording.Count(meters.Errors.Length, "gross error")}.");
        }

        return ExitStatus.Complete;
    }

    private static string? WriteSeries(
        string path, SimulatedMeters meters, PowerFlowOptions options, int count, StateWriter truth, Terminal terminal,
        CancellationToken cancellation)
    {
        using var series = new SeriesWriter(path, meters.Meters, [.. meters.Ids]);
        using var progress = new ProgressBar(terminal, count);
        foreach ((int scan, PowerFlowResult state) in LoadCurve.Follow(meters.Network, LoadCurve.Daily(count), options).Index())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!state.Converged)
            {
                return $"scan {scan + 1}: {PowerFlowCommand.Failure(state)}";
            }

            string time = TimeOf(scan);
            series.Write(time, meters.Read(state));
            truth.Write(state.Magnitudes.AsSpan(), state.Angles.AsSpan(), time);
            progress.Advance();
        }

        series.Commit();
        return null;
    }
}
