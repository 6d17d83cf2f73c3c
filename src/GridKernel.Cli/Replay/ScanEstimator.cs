namespace GridKernel.Cli;

/// <summary>The middle stage of a replay: estimates a scan, starting from the last one that it was given.</summary>
internal sealed class ScanEstimator(Estimator estimator, MeterCatalog meters)
{
    private readonly ScanReadout readout = new(estimator, meters);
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
        scan.Result = estimator.Estimate(scan.Readings, scan.Magnitudes, scan.Angles, StartFrom.Previous);
        readout.Fill(scan);
    }
}
