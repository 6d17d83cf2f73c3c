using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class BenchCommand : Command
{
    // On a larger grid a whole day would take minutes, and two cycles of switching have to do.
    private const int MostBusesForWholeDay = 20_000, ShortDayScans = 20;

    public BenchCommand(Terminal terminal)
        : base("bench", "Time the library on a scan, and on a simulated day of its network: medians, on one thread, after warm-up.")
    {
        Option<bool> json = Make.Flag("--json", "Print the figures as a JSON object, and nothing else.");
        Add(json);
        var inputs = new InputOptions(this, "SCAN", "A measurement file. Not needed where NETWORK holds readings.", isNeeded: false);
        SetAction(parsed => (int)Run(inputs.Read(parsed), parsed.GetValue(json), terminal));
    }

    private static ExitStatus Run(Inputs inputs, bool isJson, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, _) = BusScan.Read(inputs, addsZeros: true, terminal);
        Network network = meters.Network;
        EstimatorBenchmark times = inputs.Checked(() => EstimatorBenchmark.Run(network, meters.Meters, readings));
        if (!times.Result.HasEstimate)
        {
            terminal.Fail(Wording.Failure(times.Result, meters));
            return ExitStatus.NoResult;
        }

        int scanCount = network.Buses.Length <= MostBusesForWholeDay ? SimulatedDay.UsualScans : ShortDayScans;
        DayBenchmark? day = TimeDay(network, scanCount, terminal);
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
            ["day_median_ms"] = day?.MedianScan.TotalMilliseconds,
            ["day_longest_ms"] = day?.LongestScan.TotalMilliseconds,
            ["day_factorizations"] = day?.FactorizationsPerScan,
            ["day_allocated_bytes"] = day?.AllocatedBytes,
            ["day_scans"] = day is null ? null : scanCount,
            ["day_failed_scans"] = day?.FailedScanCount,
        };
        if (isJson)
        {
            terminal.Output.WriteLine(figures);
        }
        else
        {
            foreach ((string key, object? value) in figures)
            {
                terminal.Print($"{key,-20}{(value is double time ? $"{time:N4}" : $"{value ?? "none":N0}"),16}");
            }
        }

        if (times.Result.Status == EstimationStatus.Partial)
        {
            terminal.Warn(times.Result.ToString());
            return ExitStatus.Partial;
        }

        return ExitStatus.Complete;
    }

    private static DayBenchmark? TimeDay(Network network, int scanCount, Terminal terminal)
    {
        try
        {
            return DayBenchmark.Run(new ControlRoomDay(network), scanCount);
        }
        catch (ArgumentException error)
        {
            // An estimate needs no power flow, so the other figures stand.
            terminal.Warn($"No day is timed. {Inputs.Cause(error)}");
            return null;
        }
    }
}
