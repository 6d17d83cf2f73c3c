namespace GridKernel.Cli;

/// <summary>Takes a series through a calibrator as often as it asks.</summary>
internal static class CalibrationPasses
{
    public static CalibrationFindings Run(
        ScanSource source, Estimator estimator, MeterCatalog meters, Terminal terminal, CancellationToken cancellation)
    {
        using var spool = new ScanSpool();
        (Scan scan, int count) = (source.CreateScan(), 0);
        for (; source.Read(scan); count++)
        {
            spool.Write(scan);
        }

        // Findings from a part of the series would pass for those of the whole.
        cancellation.ThrowIfCancellationRequested();
        if (source.Fault is not null)
        {
            throw source.Fault;
        }

        var calibrator = new Calibrator(estimator);
        BranchState[] states = [.. meters.Network.Branches.Select(branch => branch.State)];
        (int doubtfulCount, EstimationResult? failure) = (0, null);
        var partial = new Occurrences();
        terminal.Clock?.Lap("set-up");
        for (int pass = 1; calibrator.NeedsPass; pass++)
        {
            if (terminal.IsInteractive)
            {
                terminal.Error.WriteLine($"Pass {pass} over the series");
            }

            using var progress = new ProgressBar(terminal, count);
            (doubtfulCount, failure, partial) = (0, null, new());
            spool.Rewind();
            for (int done = 0; done < count; done++)
            {
                spool.Read(scan);
                Prepare(estimator, scan, states);
                EstimationResult result = scan.Result = calibrator.Add(scan.Readings, cancellation);
                doubtfulCount += result is { HasEstimate: true, IsDoubtful: true, IsBudgetExhausted: false } ? 1 : 0;
                failure ??= !result.HasEstimate || result.IsBudgetExhausted ? result : null;
                (result.Status == EstimationStatus.Partial ? partial : null)?.Add(scan);
                progress.Advance();
            }

            calibrator.EndPass();
        }

        terminal.Clock?.Lap("calibration");
        return new CalibrationFindings(calibrator.Result, meters, doubtfulCount, failure, partial);
    }

    private static void Prepare(Estimator estimator, Scan scan, BranchState[] states)
    {
        for (int branch = 0; branch < states.Length; branch++)
        {
            if (states[branch] != scan.BranchStates[branch])
            {
                estimator.SetBranchState(branch, states[branch] = scan.BranchStates[branch]);
            }
        }

        estimator.Set(scan.Taps, scan.Shunts);
        estimator.SetSigmas(scan.Sigmas);
    }
}
