using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class ReplayCommand : Command
{
    public ReplayCommand(Terminal terminal)
        : base("replay", "Estimate a save case again, with the options and settings that it holds.")
    {
        var outputs = new OutputOptions(this, hasReport: true);
        Argument<string> file = Make.File("CASE", "A save case (JSON), from the library or from 'estimate --save-case'.");
        Add(file);
        SetAction(parsed => outputs.Run(parsed, terminal, chosen => Run(parsed.GetRequiredValue(file), chosen, terminal)));
    }

    private static ExitStatus Run(string path, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Outputs.EstimateTables, path);
        var saved = SaveCase.Read(path);
        Estimator estimator = saved.CreateEstimator();
        var meters = new MeterCatalog(estimator.Model.Network, estimator.Model.Meters, saved.Ids, [], []);
        var scan = new Scan(meters, isFiltered: false);
        terminal.Clock?.Lap("set-up");
        EstimationResult result = estimator.Estimate(saved.Readings.AsSpan(), scan.Magnitudes, scan.Angles);
        terminal.Clock?.Lap("estimate");
        scan.Load(estimator, result, saved.Readings.AsSpan());
        string[] warnings = saved.Compare(result) is { } difference ? [$"{difference} A replay starts cold."] : [];
        Array.ForEach(warnings, warning => terminal.Warn(warning));
        var report = new ReportOptions { Title = Path.GetFileName(path), Warnings = warnings };
        return EstimateCommand.Publish(new ScanFindings(estimator, meters, scan), report, outputs, terminal, () =>
        {
            if (outputs.Folder is not null)
            {
                ResultFiles.WriteEstimate(outputs.Folder, estimator, result, saved.Readings.AsMemory(), meters);
            }
        });
    }
}
