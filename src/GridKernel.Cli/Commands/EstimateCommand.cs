using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class EstimateCommand : Command
{
    public EstimateCommand(Terminal terminal)
        : base("estimate", "Estimate the state from one scan, and find bad meters and errors in the network model.")
    {
        var outputs = new OutputOptions(this, hasReport: true);
        var options = new EstimationOptions(this);
        var inputs = new InputOptions(this, "SCAN", "A measurement file (CSV).");
        SetAction(parsed => outputs.Run(parsed, terminal, chosen => Run(inputs.Read(parsed), options.Read(parsed), chosen, terminal)));
    }

    private static ExitStatus Run(Inputs inputs, Estimation estimation, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Outputs.EstimateTables, inputs.Paths);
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
        var findings = new ScanFindings(estimator, meters, scan);
        terminal.Print(findings.Verdict, findings.Table, warningsOnly: outputs.IsJson);

        // From here on Ctrl+C waits, so that the files are all of one run.
        using var interruption = new Interruption();
        if (outputs.Folder is not null)
        {
            ResultFiles.WriteEstimate(outputs.Folder, estimator, result, readings, meters);
        }

        outputs.Publish(findings.Summarize(), terminal);
        if (outputs.Report is not null)
        {
            ResultFiles.WriteText(outputs.Report, ScanPage.Render(inputs.ForReport, findings));
        }

        if (!result.HasEstimate)
        {
            return ExitStatus.NoResult;
        }

        outputs.Announce(terminal);
        return result.Status == EstimationStatus.Partial ? ExitStatus.Partial : ExitStatus.Complete;
    }
}
