namespace GridKernel.IO;

/// <summary>Takes a measurement file to an estimator.</summary>
public static class ScanEstimation
{
    /// <summary>Compiles a scan's meters, and makes an estimator that has the scan's switch states, taps and shunts.</summary>
    /// <param name="scan">The scan, whose <see cref="ScanFile.Readings"/> the estimator then takes.</param>
    /// <param name="network">The network that it was read for.</param>
    /// <param name="options">How the estimator works; null for the defaults.</param>
    /// <exception cref="ArgumentException">The scan does not fit the network, or an option is out of range.</exception>
    public static Estimator CreateEstimator(this ScanFile scan, Network network, EstimatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(scan);
        Estimator estimator = EstimationModel.Compile(network, scan.Meters).CreateEstimator(options);
        foreach (BranchChange change in scan.BranchChanges)
        {
            estimator.SetBranchState(change.Branch, change.State);
        }

        foreach (TapSetting tap in scan.Taps)
        {
            estimator.SetTap(tap.Branch, tap.Ratio, tap.Shift);
        }

        foreach (ShuntSetting shunt in scan.Shunts)
        {
            estimator.SetShunt(shunt.Bus, shunt.Susceptance);
        }

        return estimator;
    }
}
