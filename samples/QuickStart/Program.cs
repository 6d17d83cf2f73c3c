using GridKernel;
using GridKernel.IO;

Network network = NetworkFile.Read("samples/grid.m").Network;
ScanFile scan = ScanFile.Read("samples/scan.csv", network);

// Make the estimator once. It then takes any number of scans, and writes into your arrays.
Estimator estimator = scan.CreateEstimator(network);
double[] magnitudes = new double[network.Buses.Length], angles = new double[network.Buses.Length];
EstimationResult result = estimator.Estimate(scan.Readings.AsSpan(), magnitudes, angles);
Console.WriteLine(result);
if (result.HasEstimate)
{
    BusValues bus = estimator.GetBusByNumber(1);
    Console.WriteLine($"Bus 1: {bus.Magnitude:F4} p.u. at {bus.Angle:F2} degrees");
    foreach (MeterFinding found in estimator.GetFindings())
    {
        Console.WriteLine($"{scan.Ids[found.Meter]} is off by {found.ErrorEstimate:F1} +/- {found.ErrorSigma:F1} ({found.Status})");
    }
}
