using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class TrackCommand : Command
{
    private const int MostThreads = 256;
    private static readonly PrefilterOptions Defaults = new();

    private readonly Option<bool> prefilter = Make.Flag("--prefilter", "Smooth each meter's series, replace spikes and bridge short gaps.");
    private readonly Option<int?> order =
        Make.Integer("--prefilter-order", $"The order of its models. Default: {Defaults.Order}. Implies --prefilter.", 1, 3);

    private readonly Option<double?> forgetting = Make.Number(
        "--prefilter-forgetting",
        $"The weight that a scan keeps a scan later. Default: {Defaults.Forgetting}. Implies --prefilter.",
        "from 0.9 to 1",
        value => value is >= 0.9 and <= 1);

    private readonly Option<bool> monitor = Make.Flag("--monitor", "Cross-check each estimate against a power flow from the same scan.");
    private readonly Option<int?> rule =
        Make.Words("--monitor-rule", "How differences are judged. Default: calibrated. Implies --monitor.", "mean", "sigma", "calibrated");

    private readonly Option<int?> threads =
        Make.Integer("--threads", "The number of estimators that work at once. Default: 1.", 1, MostThreads);

    public TrackCommand(Terminal terminal)
        : base("track", "Estimate scan after scan of a series.")
    {
        var outputs = new OutputOptions(this, hasReport: true);
        foreach (Option option in (Option[])[prefilter, order, forgetting, monitor, rule, threads])
        {
            Add(option);
        }

        var options = new EstimationOptions(this);
        var inputs = new InputOptions(this, "SERIES", "A measurement file with a time column, or readings by tag: CSV or a workbook.");
        SetAction(parsed => outputs.Run(parsed, terminal, chosen =>
        {
            Estimation estimation = options.Read(parsed);
            return Run(inputs.Read(parsed), estimation, Read(parsed, estimation.Options), chosen, terminal);
        }));
    }

    private ReplayOptions Read(ParseResult parsed, EstimatorOptions estimation)
    {
        MonitorRule? chosenRule = parsed.Choice(rule, MonitorRule.Mean, MonitorRule.Sigma, MonitorRule.Calibrated);
        (int? chosenOrder, double? chosenForgetting) = (parsed.GetValue(order), parsed.GetValue(forgetting));
        return new ReplayOptions(
            estimation,
            parsed.GetValue(prefilter) || (chosenOrder ?? chosenForgetting) is not null
                ? new PrefilterOptions { Order = chosenOrder ?? Defaults.Order, Forgetting = chosenForgetting ?? Defaults.Forgetting }
                : null,
            parsed.GetValue(monitor) || chosenRule is not null
                ? new MonitorOptions { Rule = chosenRule ?? MonitorRule.Calibrated, FalseAlarmRate = estimation.FalseAlarmRate }
                : null,
            parsed.GetValue(threads) ?? 1);
    }

    private static ExitStatus Run(Inputs inputs, Estimation estimation, ReplayOptions options, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Outputs.TrackTables, inputs.Paths);

        // The monitor's power flow needs buses that stay as they are.
        if (options.Monitor is null && inputs.ReadNetwork(terminal).NodeBreaker is { } nodes)
        {
            return NodeTrack.Run(nodes, inputs, estimation, options, outputs, terminal);
        }

        using var interruption = new Interruption();
        (MeterCatalog meters, ZeroInjections zeros, SeriesReader opened) = inputs.OpenSeries(terminal, interruption.Token);
        using SeriesReader series = opened;
        EstimationModel model = inputs.Checked(() => EstimationModel.Compile(meters.Network, meters.Meters));

        // Estimators that work side by side share the processors.
        EstimatorOptions each = inputs.Checked(() => estimation.For(meters.Network, terminal));
        options = options with { Estimator = each with { Threads = Math.Max(1, each.Threads / options.Threads) } };
        ScanTracker tracker = inputs.Checked(() => new ScanTracker(model, meters, options, series.ScanCount));
        var source = new ScanSource(series, meters, zeros, interruption.Token);
        var stages = new SeriesStages(options.Estimator, options.Prefilter is not null, options.Monitor is not null);
        var findings = new SeriesFindings(meters, stages, series.ScanCount);
        using TrackWriter? writer = outputs.Folder is null ? null : new TrackWriter(outputs.Folder, meters.Network, meters);
        terminal.Clock?.Lap("set-up");
        using (var progress = new ProgressBar(terminal, series.ScanCount))
        {
            Replay.Run(source, tracker, scan =>
            {
                writer?.Write(
                    scan.Time, scan.Result, scan.Magnitudes, scan.Angles, scan.Monitor?.Verdict, scan.EventSpan, scan.ModelErrorSpan);
                findings.Add(scan);
                progress.Advance();
            });
        }

        return Publish(findings, tracker.MonitorFindings, source.Fault, () => writer?.Commit(), inputs, outputs, terminal);
    }

    /// <summary>Ends a replay: puts its tables in place, and gives its summary and its report.</summary>
    internal static ExitStatus Publish(
        SeriesFindings findings, MonitorFindings? monitor, InputFileException? fault, Action commit, Inputs inputs, Outputs outputs,
        Terminal terminal)
    {
        terminal.Clock?.Lap("replay");
        if (findings.ScanCount == 0)
        {
            throw fault ?? (Exception)new OperationCanceledException();
        }

        commit();
        findings.Fault = fault?.Message;
        Verdict verdict = SeriesVerdict.Of(findings);
        terminal.Print(verdict, findings.Table, warningsOnly: outputs.IsJson);
        outputs.Publish(findings.Summarize(verdict), terminal);
        if (outputs.Report is not null)
        {
            ResultFiles.WriteText(outputs.Report, SeriesPage.Render(inputs.ForReport, findings, verdict, monitor));
        }

        outputs.Announce(terminal);
        return fault is not null ? throw fault
            : findings.EstimatedCount == 0 ? ExitStatus.NoResult
            : findings.IsComplete ? ExitStatus.Complete
            : ExitStatus.Partial;
    }
}
