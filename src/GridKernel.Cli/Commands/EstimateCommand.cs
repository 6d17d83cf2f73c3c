using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class EstimateCommand : Command
{
    public EstimateCommand(Terminal terminal)
        : base("estimate", "Estimate the state from one scan, and find bad meters and errors in the network model.")
    {
        var outputs = new OutputOptions(this, hasReport: true);
        var options = new EstimationOptions(this);
        var inputs = new InputOptions(
            this, "SCAN", "A measurement file, or readings by tag: CSV or a workbook. Not needed where NETWORK holds readings.",
            isNeeded: false);
        Option<string?> state = Make.Path(
            "--write-sv", "FILE.xml", "CGMES: write the state as an SV profile, and any new buses as a TP profile in FILE.TP.xml.");
        Option<string?> saved = Make.Path("--save-case", "FILE.json", "Write all that 'replay' needs to estimate this scan again.");
        Add(state);
        Add(saved);
        SetAction(parsed => outputs.Run(parsed, terminal, chosen =>
            Run(inputs.Read(parsed), options.Read(parsed), chosen, parsed.GetValue(state), parsed.GetValue(saved), terminal)));
    }

    /// <summary>Prints the findings, and writes the tables, the summary and the report.</summary>
    public static ExitStatus Publish(ScanFindings findings, ReportOptions report, Outputs outputs, Terminal terminal, Action writeTables)
    {
        terminal.Print(findings.Verdict, findings.Table, warningsOnly: outputs.IsJson);

        // From here on Ctrl+C waits, so that the files are all of one run.
        using var interruption = new Interruption();
        writeTables();
        outputs.Publish(findings.Summarize(), terminal);
        if (outputs.Report is not null)
        {
            ResultFiles.WriteText(outputs.Report, ScanPage.Render(report, findings));
        }

        if (!findings.Result.HasEstimate)
        {
            return ExitStatus.NoResult;
        }

        outputs.Announce(terminal);
        return findings.Result.Status == EstimationStatus.Partial ? ExitStatus.Partial : ExitStatus.Complete;
    }

    private static ExitStatus Run(
        Inputs inputs, Estimation estimation, Outputs outputs, string? statePath, string? casePath, Terminal terminal)
    {
        (outputs with { Others = casePath is null ? [] : [casePath] }).Check(Outputs.EstimateTables, inputs.Paths);
        NodeBreakerModel? model = inputs.ReadNetwork(terminal).NodeBreaker;
        if (statePath is not null && model is not { IsCgmes: true })
        {
            throw new UsageException(
                $"--write-sv needs a CGMES model, whose ids an SV profile refers to, and {inputs.NetworkPath} is none.");
        }

        if (casePath is not null && model is not null)
        {
            throw new UsageException($"--save-case needs a bus-branch network, and {inputs.NetworkPath} is one of nodes and switches.");
        }

        return model is not null ? NodeEstimate.Run(model, inputs, estimation, outputs, statePath, terminal)
            : inputs.HasMeasurements ? RunOnBuses(inputs, estimation, outputs, casePath, terminal)
            : throw inputs.NoReadings();
    }

    private static ExitStatus RunOnBuses(Inputs inputs, Estimation estimation, Outputs outputs, string? casePath, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, ScanFile file) = inputs.ReadScan(terminal);
        Estimator estimator = inputs.Checked(
            () => EstimationModel.Compile(meters.Network, meters.Meters).CreateEstimator(estimation.For(meters.Network, terminal)));
        var scan = Scan.Of(meters, readings, file.BranchChanges);
        foreach (BranchChange change in file.BranchChanges)
        {
            estimator.SetBranchState(change.Branch, change.State);
        }

        estimator.Set(file.Taps, file.Shunts);
        terminal.Clock?.Lap("set-up");
        EstimationResult result = scan.Result = estimator.Estimate(readings, scan.Magnitudes, scan.Angles);
        terminal.Clock?.Lap("estimate");
        return Publish(new ScanFindings(estimator, meters, scan), inputs.ForReport, outputs, terminal, () =>
        {
            if (casePath is not null)
            {
                SaveCase.Write(casePath, estimator, result, readings, meters);
            }

            if (outputs.Folder is not null)
            {
                ResultFiles.WriteEstimate(outputs.Folder, estimator, result, readings, meters);
            }
        });
    }
}
