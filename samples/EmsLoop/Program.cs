// The estimation loop of an energy management system. Past the set-up, it allocates nothing.
using GridKernel;
using GridKernel.IO;

Network network = NetworkFile.Read("samples/grid.m").Network;
using SeriesReader series = SeriesReader.Open("samples/series.csv", network);
var tracker = new Tracker(EstimationModel.Compile(network, series.Meters).CreateEstimator(), new PrefilterOptions());
(string[] ids, int watched, char[] line) = ([.. series.Ids], network.BusIndex(1), new char[1000]);

// Recorded scans stand in for SCADA, which would write its readings and breakers into one scan, again and again.
TrackedScan[] feed = [.. Enumerable.Range(0, series.ScanCount).Select(_ => tracker.CreateScan()).TakeWhile(series.Read)];
for (int minute = 0; minute < feed.Length; minute++)
{
    EstimationResult result = tracker.Run(feed[minute]);
    foreach (MeterFinding found in feed[minute].Findings)
    {
        Log(minute, ids[found.Meter], found.Status == MeterStatus.Bad ? "is off by" : "may be off by", found.ErrorEstimate);
    }

    // An EMS publishes the state here. A bus that this scan does not determine is NaN.
    Log(minute, "bus 1", result.IsDoubtful ? "is doubtfully at" : "is at", feed[minute].Magnitudes[watched]);
}

void Log(int minute, string subject, string verb, double value) =>
    Console.Out.WriteLine(line, 0, line.AsSpan().TryWrite($"{minute:00}  {subject} {verb} {value:F4}", out int length) ? length : 0);
