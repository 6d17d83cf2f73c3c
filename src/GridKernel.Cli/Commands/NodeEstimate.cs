namespace GridKernel.Cli;

/// <summary><c>estimate</c> on a network of nodes and switches.</summary>
internal static class NodeEstimate
{
    private static readonly string[] Tables = [.. Outputs.EstimateTables, "nodes.csv", "devices.csv"];

    public static ExitStatus Run(
        NodeBreakerModel model, Inputs inputs, Estimation estimation, Outputs outputs, string? statePath, Terminal terminal)
    {
        string[] profiles = statePath is null ? [] : [statePath, Path.ChangeExtension(statePath, ".TP.xml")];
        (outputs with { Others = profiles }).Check(Tables, inputs.Paths);
        NodeScanFile file = inputs.ReadNodeScan(model, terminal);
        NodeBreakerEstimator estimator = inputs.Checked(() => NodeEstimation.Create(model, file.Meters, estimation, terminal));
        file.Settings.ApplyTo(estimator);
        terminal.Clock?.Lap("set-up");
        (double[] readings, int nodeCount) = ([.. file.Readings], model.Network.Nodes.Length);
        EstimationResult result = estimator.Estimate(readings, new double[nodeCount], new double[nodeCount]);
        terminal.Clock?.Lap("estimate");
        var results = new NodeBreakerResults(estimator, estimator.GetTopology());
        var meters = MeterCatalog.Of(results, file.Ids, file.Lines);
        var scan = new Scan(meters, isFiltered: false);
        scan.Load(results, result, readings);
        return EstimateCommand.Publish(new ScanFindings(results, meters, scan), inputs.ForReport, outputs, terminal, () =>
        {
            if (outputs.Folder is not null)
            {
                ResultFiles.WriteNodeEstimate(outputs.Folder, model, estimator, result, readings, meters);
            }

            if (result.HasEstimate && profiles is [string state, string topology])
            {
                bool hasTopology = model.WriteStateVariables(state, topology, StateVariables.Of(estimator));
                if (!outputs.IsJson)
                {
                    string also = hasTopology ? $", and the TP profile that it refers to is {topology}" : "";
                    terminal.Print($"The SV profile is {state}{also}.");
                }
            }
        });
    }
}
