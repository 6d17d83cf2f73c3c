// The estimation loop of an energy management system. A recorded series stands in for the SCADA feed.
using GridKernel;
using GridKernel.IO;

Network network = NetworkFile.Read("samples/grid.m").Network;
using SeriesReader feed = SeriesReader.Open("samples/series.csv", network);

// Once: the model has every meter and every branch, so no dropout or switching calls for another.
Estimator estimator = EstimationModel.Compile(network, feed.Meters).CreateEstimator();
var filter = new AdaptivePrefilter(network, feed.Meters);
double[] readings = new double[feed.Meters.Length], sigmas = new double[feed.Meters.Length];
double[] magnitudes = new double[network.Buses.Length], angles = new double[network.Buses.Length];
BranchState[] breakers = new BranchState[network.Branches.Length], known = [.. network.Branches.Select(branch => branch.State)];

// Every scan: the filter and the estimator allocate nothing.
while (feed.Read(readings, sigmas, breakers))
{
    for (int branch = 0; branch < breakers.Length; branch++)
    {
        if (breakers[branch] != known[branch])
        {
            estimator.SetBranchState(branch, known[branch] = breakers[branch]);
            filter.Restart();
            Log($"branch {branch + 1} is {breakers[branch]}");
        }
    }

    // Smoothed readings must be weighted by their own, smaller sigmas.
    filter.Filter(readings, sigmas, readings, sigmas);
    estimator.SetSigmas(sigmas);
    foreach (ReplacedReading replaced in filter.Replaced)
    {
        Log($"{feed.Ids[replaced.Meter]} is replaced by its prediction");
    }

    EstimationResult result = estimator.Estimate(readings, magnitudes, angles, StartFrom.Previous);
    if (!result.HasEstimate)
    {
        // The arrays keep the last good state, and the next scan is not harmed.
        Log(result.ToString());
        continue;
    }

    for (int meter = 0; meter < readings.Length && result.BadCount + result.SuspectCount > 0; meter++)
    {
        if (estimator.GetMeter(meter) is { Status: MeterStatus.Bad or MeterStatus.Suspect } found)
        {
            Log($"{feed.Ids[meter]} is {found.Status}, off by {found.ErrorEstimate:F1}");
        }
    }

    // An EMS publishes the state here. A bus that this scan does not determine is NaN.
    Log($"bus {network.Buses[0].Number} is at {magnitudes[0]:F4} p.u., {angles[0]:F2} degrees");
}

void Log(string message) => Console.WriteLine($"{feed.Time}  {message}");
