using System.Diagnostics;

namespace GridKernel;

/// <summary>
/// Times the tracking of a <see cref="ControlRoomDay"/> on this machine: after warm-up, on one thread, and otherwise with the default
/// options. A scan's time includes its switching. The first scan, which is cold, counts only where that is said.
/// </summary>
public sealed class DayBenchmark
{
    // Two cycles of the day hold every kind of scan.
    private const int LeastWarmUpScans = 20;
    private const double WarmUpSeconds = 1, LongestRepeatedSeconds = 2;

    private DayBenchmark()
    {
    }

    /// <summary>The median scan.</summary>
    public TimeSpan MedianScan { get; private init; }

    /// <summary>The longest scan. A day of under two seconds is run three times, and each scan's time is then its median.</summary>
    public TimeSpan LongestScan { get; private init; }

    /// <summary>The mean of <see cref="EstimationResult.Factorizations"/>.</summary>
    public double FactorizationsPerScan { get; private init; }

    /// <summary>The managed bytes that all the scans of a day allocated, the first included.</summary>
    public long AllocatedBytes { get; private init; }

    /// <summary>The scans without an estimate, the first included. Their times count like the others'.</summary>
    public int FailedScanCount { get; private init; }

    /// <summary>Runs the benchmark. It takes a few seconds, or little more than one day if that is longer.</summary>
    /// <param name="day">The day.</param>
    /// <param name="scanCount">The number of its scans, at least 2. All are held in memory.</param>
    /// <exception cref="ArgumentException">The count is too small, or the network is past a size limit.</exception>
    public static DayBenchmark Run(ControlRoomDay day, int scanCount = 100)
    {
        ArgumentNullException.ThrowIfNull(day);
        ArgumentOutOfRangeException.ThrowIfLessThan(scanCount, 2);
        EstimationModel model = EstimationModel.Compile(day.Network, day.Meters);
        SimulatedScan[] scans = [.. day.Scans(scanCount)];
        for (long began = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(began).TotalSeconds < WarmUpSeconds;)
        {
            Replay(model, scans.AsSpan(0, Math.Min(scanCount, LeastWarmUpScans)));
        }

        Lap[] first = Replay(model, scans);
        bool isShort = Stopwatch.GetElapsedTime(0, first.Sum(lap => lap.Ticks)).TotalSeconds < LongestRepeatedSeconds;
        Lap[][] days = isShort ? [first, Replay(model, scans), Replay(model, scans)] : [first];
        long[] ticks = [.. Enumerable.Range(1, scanCount - 1).Select(scan => Median(days.Select(laps => laps[scan].Ticks)))];
        return new DayBenchmark
        {
            MedianScan = Stopwatch.GetElapsedTime(0, Median(ticks)),
            LongestScan = Stopwatch.GetElapsedTime(0, ticks.Max()),
            FactorizationsPerScan = first.Skip(1).Average(lap => lap.Result.Factorizations),
            AllocatedBytes = days[^1].Sum(lap => lap.Bytes),
            FailedScanCount = first.Count(lap => !lap.Result.HasEstimate),
        };
    }

    private static long Median(IEnumerable<long> values) => values.Order().ElementAt(values.Count() / 2);

    // A new estimator, so that no replay profits from the one before.
    private static Lap[] Replay(EstimationModel model, ReadOnlySpan<SimulatedScan> scans)
    {
        Estimator estimator = model.CreateEstimator(new EstimatorOptions { Threads = 1 });
        (double[] magnitudes, double[] angles) = (new double[model.Network.Buses.Length], new double[model.Network.Buses.Length]);
        BranchState[] states = [.. model.Network.Branches.Select(branch => branch.State)];
        var laps = new Lap[scans.Length];
        for (int i = 0; i < scans.Length; i++)
        {
            SimulatedScan scan = scans[i];
            int[] switched = [.. Enumerable.Range(0, states.Length).Where(branch => states[branch] != scan.BranchStates[branch])];
            scan.BranchStates.CopyTo(states);
            long bytes = GC.GetAllocatedBytesForCurrentThread(), began = Stopwatch.GetTimestamp();
            foreach (int branch in switched)
            {
                estimator.SetBranchState(branch, states[branch]);
            }

            EstimationResult result = estimator.Estimate(scan.Readings.AsSpan(), magnitudes, angles, StartFrom.Previous);
            laps[i] = new Lap(Stopwatch.GetTimestamp() - began, GC.GetAllocatedBytesForCurrentThread() - bytes, result);
        }

        return laps;
    }

    private readonly record struct Lap(long Ticks, long Bytes, EstimationResult Result);
}
