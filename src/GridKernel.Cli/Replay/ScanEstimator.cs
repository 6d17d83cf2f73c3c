namespace GridKernel.Cli;

/// <summary>The middle stage of a replay: estimates a scan, starting from the last one that it was given.</summary>
internal sealed class ScanEstimator(Estimator estimator, MeterCatalog meters)
{
    private readonly DoubtWording doubts = new(estimator, meters);
    private readonly ModelWording model = new(estimator, meters);
    private readonly BranchState[] states = [.. estimator.Model.Network.Branches.Select(branch => branch.State)];

    public void Estimate(Scan scan)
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
        EstimationResult result = scan.Result = estimator.Estimate(scan.Readings, scan.Magnitudes, scan.Angles, StartFrom.Previous);
        model.Fill(scan);
        doubts.Fill(scan);
        if (!result.HasEstimate)
        {
            // They still hold an earlier scan's state, which the monitor must not judge.
            Array.Fill(scan.Magnitudes, double.NaN);
            Array.Fill(scan.Angles, double.NaN);
            return;
        }

        for (int meter = 0, left = result.BadCount + result.SuspectCount; meter < scan.Readings.Length && left > 0; meter++)
        {
            if (estimator.GetMeter(meter) is { Status: MeterStatus.Bad or MeterStatus.Suspect } found)
            {
                TrackEventKind kind = found.Status == MeterStatus.Bad ? TrackEventKind.Bad : TrackEventKind.Suspect;
                scan.Events.Add(new TrackEvent(kind, meter, found.NormalizedResidual, result.Threshold) { Group = found.Group });
                left--;
            }
        }
    }
}
