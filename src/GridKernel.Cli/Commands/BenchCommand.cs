using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class BenchCommand : Command
{
    public BenchCommand(Terminal terminal)
        : base("bench", "Time the library on a network and a scan: medians, on one thread, after warm-up.")
    {
        Option<bool> json = Make.Flag("--json", "Print the figures as a JSON object, and nothing else.");
        Add(json);
        var inputs = new InputOptions(this, "SCAN", "A measurement file (CSV).");
        SetAction(parsed => (int)Run(inputs.Read(parsed), parsed.GetValue(json), terminal));
    }

    private static ExitStatus Run(Inputs inputs, bool isJson, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, ScanFile scan) = inputs.ReadScan(terminal);
        EstimatorBenchmark times = inputs.Checked(() => EstimatorBenchmark.Run(Switched(meters.Network, scan), meters.Meters, readings));
        if (!times.Result.HasEstimate)
        {
            terminal.Fail(Wording.Failure(times.Result, meters));
            return ExitStatus.NoResult;
        }

        var figures = new Summary
        {
            ["setup_ms"] = times.Setup.TotalMilliseconds,
            ["estimate_ms"] = times.ColdEstimate.TotalMilliseconds,
            ["track_ms"] = times.TrackedEstimate.TotalMilliseconds,
            ["factor_ms"] = times.Factorization.TotalMilliseconds,
            ["residuals_ms"] = times.Residuals.TotalMilliseconds,
            ["allocated_bytes"] = times.AllocatedBytes,
            ["iterations"] = times.Result.Iterations,
            ["factorizations"] = times.Result.Factorizations,
            ["factor_nonzeros"] = times.FactorNonzeros,
            ["workspace_bytes"] = times.WorkspaceBytes,
            ["buses"] = meters.Network.Buses.Length,
            ["meters"] = meters.Count,
        };
        if (isJson)
        {
            terminal.Output.WriteLine(figures);
        }
        else
        {
            foreach ((string key, object? value) in figures)
            {
                terminal.Print($"{key,-16}{(value is double time ? $"{time:N4}" : $"{value:N0}"),16}");
            }
        }

        if (times.Result.Status == EstimationStatus.Partial)
        {
            terminal.Warn(times.Result.ToString());
            return ExitStatus.Partial;
        }

        return ExitStatus.Complete;
    }

    private static Network Switched(Network network, ScanFile scan)
    {
        Branch[] branches = [.. network.Branches];
        foreach (BranchChange change in scan.BranchChanges)
        {
            branches[change.Branch] = branches[change.Branch] with { State = change.State };
        }

        return new Network(network.BaseMva, network.Buses, branches, network.Generators);
    }
}
