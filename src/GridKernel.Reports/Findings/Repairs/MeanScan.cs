namespace GridKernel.Reports;

/// <summary>
/// Finds the errors that are too slight for one scan. A biased meter shifts the mean residuals of its neighbours too, so a test of each
/// mean would blame them all. But a state's exact readings plus those means are a scan whose errors are the meters' mean errors, with
/// far less noise, and the search for bad meters and model errors finds the causes in it.
/// </summary>
internal static class MeanScan
{
    // The least noise, in sigmas, that a mean is taken to keep. With the usual thresholds, it lets a bias under a sigma pass: that
    // is within the meter's class.
    private const double LeastSpread = 0.25;

    // From the median size of residuals to the deviation of errors: 1.48 for a normal curve, over the root of a usual sensitivity, 1/2.
    private const double MedianToSpread = 2.1;

    /// <summary>Whether the method's residuals have no bias of their own.</summary>
    public static bool Suits(EstimatorOptions options) => options.BadData != BadDataMode.Off
        && options.Method is EstimationMethod.WeightedLeastSquares or EstimationMethod.Huber or EstimationMethod.LeastAbsoluteValue;

    /// <summary>The mean scan with its findings; null if its errors are too many to be told apart.</summary>
    public static Scan? Estimate(MeterCatalog catalog, MeterHistory history, GridState state, EstimatorOptions options)
    {
        Network given = catalog.Network;
        IEnumerable<Branch> branches = given.Branches.Zip(state.BranchStates, (branch, now) => branch with { State = now });
        var network = new Network(given.BaseMva, given.Buses, branches, given.Generators);
        Meter[] meters = [.. catalog.Meters];
        double[] readings = Simulator.Read(network, meters, state.Magnitudes, state.Angles);
        double spread = Spread(history, meters);
        for (int meter = 0; meter < meters.Length; meter++)
        {
            (int scans, double residual, double sigma) = history.MeanOf(meter);
            readings[meter] += scans == 0 ? double.NaN : sigma == 0 ? 0 : residual;
            if (scans > 0 && !meters[meter].IsPseudo)
            {
                // A held reading lags by up to its dead band, taken as a sigma, and on a ramp all lag the same way.
                double variance = (1.0 / scans) + (spread * spread) + history.HeldShareOf(meter);
                meters[meter] = meters[meter] with { Sigma = sigma * Math.Sqrt(variance) };
            }
        }

        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator(options with
        {
            Method = EstimationMethod.WeightedLeastSquares,
            BadData = BadDataMode.Remove,
            ModelErrors = options.ModelChecks() == ModelErrorMode.Off ? ModelErrorMode.Off : ModelErrorMode.Correct,
            Areas = null,
        });
        var named = new MeterCatalog(network, [.. meters], catalog, [], []);
        var scan = Scan.Of(named, readings, []);
        state.Magnitudes.CopyTo(scan.Magnitudes, 0);
        state.Angles.CopyTo(scan.Angles, 0);
        scan.Result = estimator.Estimate(readings, scan.Magnitudes, scan.Angles, StartFrom.Given);
        new ScanReadout(estimator, named).Fill(scan);
        return scan.Result.HasEstimate && scan.Doubts.TrueForAll(doubt => doubt.Reason == DoubtReason.SecondSolution) ? scan : null;
    }

    // Real meters all have some lasting error, and a bias is one that stands out from those.
    private static double Spread(MeterHistory history, Meter[] meters)
    {
        (int Scans, double Residual, double Sigma)[] means = [.. Enumerable.Range(0, meters.Length)
            .Where(meter => !meters[meter].IsPseudo).Select(history.MeanOf).Where(mean => mean.Sigma > 0)];
        double[] sizes = [.. means.Select(mean => Math.Abs(mean.Residual / mean.Sigma)).Order().DefaultIfEmpty()];
        double variance = Math.Pow(MedianToSpread * sizes[sizes.Length / 2], 2) - (1.0 / history.ScanCount);
        return Math.Sqrt(Math.Max(variance, LeastSpread * LeastSpread));
    }
}
