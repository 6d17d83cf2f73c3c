namespace GridKernel.Cli;

/// <summary><c>track</c> on a network of nodes and switches. The summary and the report speak of the network file's own buses.</summary>
internal static class NodeTrack
{
    private static readonly string[] Tables = [.. Outputs.TrackTables, "topology.csv"];

    public static ExitStatus Run(
        NodeBreakerModel model, Inputs inputs, Estimation estimation, ReplayOptions options, Outputs outputs, Terminal terminal)
    {
        outputs.Check(Tables, inputs.Paths);
        if (options.Threads > 1)
        {
            terminal.Warn("--threads is not used: one estimator follows a node-breaker network's switches from scan to scan.");
        }

        using var interruption = new Interruption();
        using var series = NodeSeriesReader.Open(inputs.MeasurementPath, model, inputs.Options, interruption.Token);
        inputs.Warn(series.Warnings, terminal);
        terminal.Clock?.Lap("first pass");
        NodeBreakerEstimator estimator = inputs.Checked(() => NodeEstimation.Create(model, series.Meters, estimation, terminal));
        var results = new NodeBreakerResults(estimator, BusTopology.Of(estimator.Network));
        var meters = MeterCatalog.Of(results, series.Ids, series.Lines);
        AdaptivePrefilter? filter = options.Prefilter is null ? null : new(results.Network, results.Meters, options.Prefilter);
        var findings = new SeriesFindings(meters, new SeriesStages(estimator.Options, filter is not null, false), series.ScanCount);
        (var scan, var readout) = (new Scan(meters, isFiltered: false), new ScanReadout(results, meters));
        (double[] magnitudes, double[] angles) = (new double[model.Network.Nodes.Length], new double[model.Network.Nodes.Length]);
        using NodeTrackWriter? writer = outputs.Folder is null ? null : new(outputs.Folder, model, estimator, meters);
        InputFileException? fault = null;
        terminal.Clock?.Lap("set-up");
        using (var progress = new ProgressBar(terminal, series.ScanCount))
        {
            while (!interruption.Token.IsCancellationRequested && Read())
            {
                Prepare(scan, series, filter, estimator);
                scan.Result = estimator.Estimate(scan.Readings, magnitudes, angles, StartFrom.Previous);
                results.CopyToBuses(magnitudes, scan.Magnitudes);
                results.CopyToBuses(angles, scan.Angles);
                for (int branch = 0; branch < scan.BranchStates.Length; branch++)
                {
                    scan.BranchStates[branch] = results.GetBranchState(branch);
                }

                readout.Fill(scan);
                writer?.Write(scan.Time, scan.Result, magnitudes, angles, scan.EventSpan);
                findings.Add(scan);
                progress.Advance();
            }
        }

        return TrackCommand.Publish(findings, null, fault, () => writer?.Commit(), inputs, outputs, terminal);

        bool Read()
        {
            try
            {
                return series.Read(scan.Readings, scan.Sigmas);
            }
            catch (InputFileException error)
            {
                fault = error;
                return false;
            }
        }
    }

    private static void Prepare(Scan scan, NodeSeriesReader series, AdaptivePrefilter? filter, NodeBreakerEstimator estimator)
    {
        scan.Time = series.Time;
        scan.Events.Clear();
        if (filter is not null)
        {
            // The readings step with the network, and smoothed ones would contradict it.
            if (series.HasSettingsChanged)
            {
                filter.Restart();
            }

            filter.Filter(scan.Readings, scan.Sigmas, scan.Readings, scan.Sigmas);
            scan.AddReplaced(filter.Replaced);
        }

        series.Settings.ApplyTo(estimator);
        for (int meter = 0; meter < scan.Sigmas.Length; meter++)
        {
            estimator.SetSigma(meter, scan.Sigmas[meter]);
        }
    }
}
