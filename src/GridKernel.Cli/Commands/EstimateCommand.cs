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
            this, "SCAN", "A measurement file, or readings by tag: CSV or a workbook. Not needed where NETWORK holds readings.", isNeeded: false);
        Option<string?> state = Make.Path(
            "--write-sv", "FILE.xml", "CGMES: write the state as an SV profile, and any new buses as a TP profile in FILE.TP.xml.");
        Add(state);
        SetAction(parsed => outputs.Run(
            parsed, terminal, chosen => Run(inputs.Read(parsed), options.Read(parsed), chosen, parsed.GetValue(state), terminal)));
    }

    /// <summary>Prints the findings, and writes the tables, the summary and the report.</summary>
    public static ExitStatus Publish(ScanFindings findings, Inputs inputs, Outputs outputs, Terminal terminal, Action writeTables)
    {
        terminal.Print(findings.Verdict, findings.Table, warningsOnly: outputs.IsJson);

        // From here on Ctrl+C waits, so that the files are all of one run.
        using var interruption = new Interruption();
        writeTables();
        outputs.Publish(findings.Summarize(), terminal);
        if (outputs.Report is not null)
        {
            ResultFiles.WriteText(outputs.Report, ScanPage.Render(inputs.ForReport, findings));
        }

        if (!findings.Result.HasEstimate)
        {
            return ExitStatus.NoResult;
        }

        outputs.Announce(terminal);
        return findings.Result.Status == EstimationStatus.Partial ? ExitStatus.Partial : ExitStatus.Complete;
    }

    private static ExitStatus Run(Inputs inputs, Estimation estimation, Outputs outputs, string? statePath, Terminal terminal)
    {
        outputs.Check(Outputs.EstimateTables, inputs.Paths);
        NodeBreakerModel? model = inputs.ReadNetwork(terminal).NodeBreaker;
        if (statePath is not null && model is not { IsCgmes: true })
        {
            throw new UsageException(
                $"--write-sv needs a CGMES model, whose ids an SV profile refers to, and {inputs.NetworkPath} is none.");
        }

        return model is not null ? NodeEstimate.Run(model, inputs, estimation, outputs, statePath, terminal)
            : inputs.HasMeasurements ? RunOnBuses(inputs, estimation, outputs, terminal)
            : throw inputs.NoReadings();
    }

    private static ExitStatus RunOnBuses(Inputs inputs, Estimation estimation, Outputs outputs, Terminal terminal)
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
        return Publish(new ScanFindings(estimator, meters, scan), inputs, outputs, terminal, () =>
        {
            if (outputs.Folder is not null)
            {
                ResultFiles.WriteEstimate(outputs.Folder, estimator, result, readings, meters);
            }
        });
    }
}
