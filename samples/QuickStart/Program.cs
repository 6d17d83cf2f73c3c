using GridKernel;
using GridKernel.IO;

Network network = NetworkFile.Read("samples/grid.m").Network;
ScanFile scan = ScanFile.Read("samples/scan.csv", network);

// Compile once. The estimator then takes any number of scans, and writes into your arrays.
Estimator estimator = EstimationModel.Compile(network, scan.Meters).CreateEstimator();
foreach (BranchChange change in scan.BranchChanges)
{
    estimator.SetBranchState(change.Branch, change.State);
}

double[] magnitudes = new double[network.Buses.Length], angles = new double[network.Buses.Length];
EstimationResult result = estimator.Estimate(scan.Readings.AsSpan(), magnitudes, angles);
if (!result.HasEstimate)
{
    Console.Error.WriteLine(result);
    return 1;
}

Console.WriteLine($"Bus {network.Buses[0].Number}: {magnitudes[0]:F4} p.u. at {angles[0]:F2} degrees");
for (int meter = 0; meter < scan.Meters.Length; meter++)
{
    if (estimator.GetMeter(meter) is { Status: MeterStatus.Bad } bad)
    {
        Console.WriteLine($"{scan.Ids[meter]} is off by {bad.ErrorEstimate:F1} +/- {bad.ErrorSigma:F1}");
    }
}

return 0;
