using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

/// <summary>Tracks a day again and again, each time with a new estimator, through the public API.</summary>
internal sealed class DayReplay
{
    private const int Repeats = 5, ScansPerTurn = 4 * Repeats;

    private readonly EstimationModel model;
    private readonly EstimatorOptions options;
    private readonly double[] magnitudes, angles;
    private readonly Contender[] scans;
    private readonly DayTally[] tallies;
    private readonly int[][] switched;
    private Estimator estimator;

    public DayReplay(Day day, int threads = 1, ModelErrorMode? modelErrors = null)
    {
        (Day, model) = (day, EstimationModel.Compile(day.Network, day.Meters));
        options = new EstimatorOptions { Threads = threads, ModelErrors = modelErrors };
        (magnitudes, angles) = (new double[day.Network.Buses.Length], new double[day.Network.Buses.Length]);
        (Results, tallies) = (new EstimationResult[day.Scans.Length], new DayTally[day.Scans.Length]);
        switched = [.. day.Scans.Select((_, scan) => day.Switched(scan))];
        scans = [.. day.Scans.Select((_, scan) => new Contender(() => Track(scan)))];
        estimator = model.CreateEstimator(options);
    }

    public Day Day { get; }

    /// <summary>Changes the estimator's model before a scan, on the clock.</summary>
    public Action<Estimator, int>? Change { get; init; }

    /// <summary>By scan, from the latest replay.</summary>
    public EstimationResult[] Results { get; }

    public DayTally Tally => tallies.Aggregate((sum, tally) => sum + tally);

    /// <summary>The time of the first scan, which is cold, and no part of the next two.</summary>
    public double First => scans[0].Median;

    public double Median => Table.Median(scans.Skip(1).Select(scan => scan.Median));

    public double Longest => scans.Skip(1).Max(scan => scan.Median);

    public double TimeOf(int scan) => scans[scan].Median;

    /// <summary>By all the scans of one day, on the calling thread.</summary>
    public long AllocatedBytes => (scans.Sum(scan => scan.AllocatedBytes) + Repeats - 1) / Repeats;

    /// <summary>Brings the code to its last tier on a small day.</summary>
    public static void Rehearse()
    {
        var replay = new DayReplay(Day.Simulate("rehearsal", Workload.Small().Network, scanCount: 20, seed: 1));
        int calls = 0;
        Race.Rehearse([new Contender(() => replay.Track(calls++ % replay.scans.Length))]);
    }

    /// <summary>After their warm-up, the replays take turns, so that a slow spell of the machine falls on all alike.</summary>
    /// <param name="replays">The days to time.</param>
    /// <param name="between">
    /// Takes turns within the first day, since a spell can be shorter than a day. It comes before other scans in each repeat, so the
    /// caches that it leaves cold move no scan's median.
    /// </param>
    public static void Time(DayReplay[] replays, Action? between = null)
    {
        Array.ForEach(replays, replay => replay.Play(isTimed: false, isJudged: true));
        Race.WarmUp([new Contender(() => replays[^1].Play(isTimed: false))], calls: 1);
        for (int repeat = 0; repeat < Repeats; repeat++)
        {
            int turn = repeat * ScansPerTurn / Repeats;
            replays[0].Play(isTimed: true, before: scan => (scan % ScansPerTurn == turn ? between : null)?.Invoke());
            Array.ForEach(replays[1..], replay => replay.Play(isTimed: true));
        }
    }

    public void PrintScans()
    {
        var table = new Table($"Each scan of {Day.Name}, threads: {options.Threads}",
            "scan", "ms", "factorizations", "iterations", "bad", "suspect", "status", "switched", "missed", "good called bad", "worst, σ");
        foreach ((int scan, EstimationResult result) in Results.Index())
        {
            table.Add($"{scan}", Table.Time(scans[scan]), $"{result.Factorizations}", $"{result.Iterations}", $"{result.BadCount}",
                $"{result.SuspectCount}", $"{result.Status}{(result.UsedExtendedPrecision ? ", extended" : "")}",
                string.Join(", ", switched[scan].Select(branch => $"{branch + 1} {Day.Scans[scan].BranchStates[branch]}")),
                $"{tallies[scan].Missed}", $"{tallies[scan].Wronged}", Number(tallies[scan].WorstSigmas));
        }

        table.Print();
    }

    // Only the first day is judged: asking for sigmas may leave work done that a timed scan would profit from.
    private void Play(bool isTimed, bool isJudged = false, Action<int>? before = null)
    {
        estimator = model.CreateEstimator(options);
        for (int scan = 0; scan < scans.Length; scan++)
        {
            before?.Invoke(scan);
            scans[scan].Call(record: isTimed);
            if (isJudged)
            {
                tallies[scan] = DayTally.Of(Day.Scans[scan], estimator, Results[scan]);
            }
        }
    }

    private void Track(int scan)
    {
        foreach (int branch in switched[scan])
        {
            estimator.SetBranchState(branch, Day.Scans[scan].BranchStates[branch]);
        }

        Change?.Invoke(estimator, scan);
        Results[scan] = estimator.Estimate(Day.Scans[scan].Readings.AsSpan(), magnitudes, angles, StartFrom.Previous);
    }
}
