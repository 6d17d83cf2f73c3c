using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class CalibrateCommand : Command
{
    private const string TableName = "model_errors.csv";
    private static readonly EstimatorOptions Defaults = new();

    private readonly Option<string?> corrected =
        Make.Path("--write-network", "FILE.m", "Write the network, with the identified values corrected, as a MATPOWER case.");

    private readonly Option<double?> falseAlarmRate = Make.Number(
        "--false-alarm-rate",
        $"The share of series in which a right model and right meters may be blamed. Default: {Defaults.FalseAlarmRate}.",
        "from 1e-6 to 0.5",
        value => value is >= 1e-6 and <= 0.5);

    private readonly Option<int?> maxFactorizations =
        Make.Integer("--max-factorizations", "The most factorizations of one scan. One that needs more is left out. Default: 60.", 1);

    public CalibrateCommand(Terminal terminal)
        : base("calibrate", "Estimate the network's values and the meters' biases from all scans of a series together.")
    {
        var outputs = new OutputOptions(this, hasReport: false);
        Add(corrected);
        Add(falseAlarmRate);
        Add(maxFactorizations);
        var parameters = new ParameterOptions(this);
        var inputs = new InputOptions(this, "SERIES", "A measurement file with a time column, or readings by tag: CSV or a workbook.");
        SetAction(parsed => outputs.Run(parsed, terminal, chosen =>
        {
            var options = new EstimatorOptions
            {
                FalseAlarmRate = parsed.GetValue(falseAlarmRate) ?? Defaults.FalseAlarmRate,
                MaxFactorizations = parsed.GetValue(maxFactorizations),
            };
            var estimation = new Estimation(options, null) { Parameters = parameters.Read(parsed) };
            return Run(inputs.Read(parsed), estimation, chosen, parsed.GetValue(corrected), terminal);
        }));
    }

    private static ExitStatus Run(Inputs inputs, Estimation estimation, Outputs outputs, string? networkPath, Terminal terminal)
    {
        // The corrected network is guarded as a report would be.
        (outputs with { Report = networkPath }).Check([TableName], inputs.Paths);
        using var interruption = new Interruption();
        (MeterCatalog meters, ZeroInjections zeros, SeriesReader opened) = inputs.OpenSeries(terminal, interruption.Token);
        using SeriesReader series = opened;
        if (networkPath is not null)
        {
            CheckWritable(meters.Network, inputs.NetworkPath);
        }

        Estimator estimator = inputs.Checked(
            () => EstimationModel.Compile(meters.Network, meters.Meters).CreateEstimator(estimation.For(meters.Network, terminal)));
        var source = new ScanSource(series, meters, zeros, interruption.Token);
        CalibrationFindings findings = CalibrationPasses.Run(source, estimator, meters, terminal, interruption.Token);
        CalibrationResult result = findings.Result;
        if (outputs.Folder is not null)
        {
            WriteTable(outputs.Folder, findings);
        }

        Verdict verdict = CalibrationVerdict.Of(findings);
        if (networkPath is not null)
        {
            WriteNetwork(networkPath, result, verdict);
        }

        terminal.Print(verdict, new Table([], [], 0), warningsOnly: outputs.IsJson);
        outputs.Publish(findings.Summarize(verdict), terminal);
        outputs.Announce(terminal);
        return result.ScanCount == 0 ? ExitStatus.NoResult
            : result is { IsSettled: true, SkippedScanCount: 0 } ? ExitStatus.Complete
            : ExitStatus.Partial;
    }

    // What the format cannot hold is the same before and after, so it is refused before the work.
    private static void CheckWritable(Network network, string source)
    {
        string trial = Path.GetTempFileName();
        try
        {
            NetworkFile.WriteMatpower(trial, network);
        }
        catch (ArgumentException error)
        {
            throw new UsageException($"{source}: --write-network cannot be used. {Inputs.Cause(error)}");
        }
        finally
        {
            File.Delete(trial);
        }
    }

    // With no estimate, an empty table would pass for a right model, and an earlier one for this run's.
    private static void WriteTable(string folder, CalibrationFindings findings)
    {
        string path = Path.Combine(folder, TableName);
        if (findings.Result.ScanCount > 0)
        {
            ResultFiles.WriteModelErrors(folder, findings.Rows);
        }
        else if (File.Exists(path))
        {
            File.Move(path, path + ".previous", overwrite: true);
        }
    }

    private static void WriteNetwork(string path, CalibrationResult result, Verdict verdict)
    {
        if (!result.IsSettled)
        {
            verdict.Warnings.Add($"The network is not written{(File.Exists(path) ? $": {path} is still the earlier file" : "")}.");
            return;
        }

        NetworkFile.WriteMatpower(path, result.Network);
        int count = result.ModelErrors.Count(error => error is { Status: ModelErrorStatus.Identified, State: null });
        string rest = count < result.ModelErrors.Length ? " Suspects and switch states are as they were given." : "";
        verdict.Facts.Add($"Wrote {path}, with {Wording.Count(count, "value")} corrected.{rest}");
        if (result.Network.Buses.Any(bus => bus.ConstantCurrentLoad != 0 || bus.ConstantImpedanceLoad != 0)
            || result.Network.Generators.Any(unit => unit.InternalSource is not null || unit.Remote is not null))
        {
            verdict.Warnings.Add($"{path} gives the same estimates, but another power flow: a MATPOWER case has no remote regulation, "
                + "no loads that follow the voltage, and no impedances of sources.");
        }
    }
}
