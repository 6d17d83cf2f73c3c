using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  a tracked estimate against a cold one; pre-filter, screening and monitor; two threads against one")]
internal static class TrackingRun
{
    // Enough for the pre-filter to settle, and for the monitor to learn.
    private const int SettlingScans = 64;
    private const int StoredScans = 32, ScansPerThread = 2 * StoredScans;
    private const double SpinFlops = 1e10;

    public static void Run(string[] scans)
    {
        Machine.Print();
        Measure(Workload.Small(), Race.Rehearse, isRehearsal: true);
        foreach (Workload workload in Workload.LoadAll(scans, Workload.Standard))
        {
            Measure(workload, field => Race.Run(field, rounds: 21), isRehearsal: false);
        }
    }

    private static void Measure(Workload workload, Action<Contender[]> race, bool isRehearsal)
    {
        var first = new Session(workload, Session.Plain);
        double[] exact = workload.ExactReadings();
        ScanFeed[] feeds = [.. Enumerable.Range(0, 5).Select(_ => new ScanFeed(workload.Meters, [exact]))];
        TrackingLoop plain = new(workload, Session.Plain), screened = new(workload, Session.Defaults);
        TrackingLoop filtered = new(workload, Session.Plain, filters: true), monitored = new(workload, Session.Plain, monitors: true);
        Contender cold = new(first.Cold), tracked = new(() => plain.Scan(feeds[0].Readings), feeds[0].Next);
        Contender screening = new(() => screened.Scan(feeds[1].Readings), feeds[1].Next);
        Contender filtering = new(() => filtered.Scan(feeds[2].Readings), feeds[2].Next);
        var alone = new TrackingLoop(workload, Session.Plain, filters: true);
        Contender filter = new(() => alone.Filter(feeds[4].Readings), feeds[4].Next);
        Contender monitor = new(() => monitored.Check(feeds[3].Readings), () =>
        {
            feeds[3].Next();
            monitored.Estimate(feeds[3].Readings);
        });
        for (int scan = 0; scan < SettlingScans; scan++)
        {
            Array.ForEach([filtering, filter, monitor], contender => contender.Call(record: false));
        }

        race([cold, tracked, screening, filtering, filter, monitor]);
        if (isRehearsal)
        {
            return;
        }

        first.Verify();
        Array.ForEach([plain, screened, filtered, monitored], loop => loop.Verify());
        (Contender oneThread, Contender twoThreads, double machineGain) = RaceThreads(workload, exact);

        double? Target(double target) => workload.Name == Workload.Standard ? target : null;
        string Added(Contender contender) => AtMost((contender.Median / tracked.Median) - 1, Target(0.25), Percent);
        var table = new Table($"Tracking {workload.Name}", "what", "median, ms", "mean, ms", "against", "ratio of medians");
        void Add(string what, Contender contender, string against, string ratio, int scans = 1) =>
            table.Add(what, Number(contender.Median / scans), Number(contender.Mean / scans), against, ratio);

        Add("cold estimate", cold, Nothing, Nothing);
        Add("tracked estimate", tracked, "cold", AtMost(tracked.Median / cold.Median, Target(0.4), Percent));
        Add("pre-filter alone", filter, "tracked", Percent(filter.Median / tracked.Median));
        Add("tracked, with pre-filter", filtering, "added to tracked", Added(filtering));
        Add("tracked, with screening", screening, "added to tracked", Added(screening));
        Add("monitor alone", monitor, "cold",
            monitored.UnavailableCount * 2 < monitored.ScanCount ? AtMost(monitor.Median / cold.Median, Target(2), Times) : "unavailable");
        Add("a scan, on one thread", oneThread, Nothing, Nothing, 2 * ScansPerThread);
        Add("a scan, on two threads", twoThreads, "throughput of one", AtLeast(oneThread.Median / twoThreads.Median, Target(1.7), Times),
            2 * ScansPerThread);
        table.Print("The load is steady, and each scan has fresh noise of one sigma. The means include the scans that renew a factor, "
            + $"the variances or the filter's coefficients. Screening raised an alarm in {screened.AlarmCount:N0} "
            + $"of {screened.ScanCount:N0} scans, "
            + $"and the monitor was unavailable in {monitored.UnavailableCount:N0} of {monitored.ScanCount:N0}. "
            + "The threads share one model, and run bad-data analysis. "
            + $"In the same rounds, a second thread gave a loop of multiply-adds in registers {Times(machineGain)} the throughput.");
    }

    // Both contenders estimate the same stored scans, equally often.
    private static (Contender One, Contender Two, double MachineGain) RaceThreads(Workload workload, double[] exact)
    {
        double[][] stored = new ScanFeed(workload.Meters, [exact]).Take(StoredScans);
        EstimationModel model = workload.Compile();
        Session first = new(workload, model, Session.Defaults), second = new(workload, model, Session.Defaults);
        void Track(Session session, int count)
        {
            for (int scan = 0; scan < count; scan++)
            {
                session.Track(stored[scan % stored.Length]);
            }
        }

        Contender one = new(() => Track(first, 2 * ScansPerThread)), two = new(() =>
        {
            Task other = Task.Run(() => Track(second, ScansPerThread));
            Track(first, ScansPerThread);
            other.GetAwaiter().GetResult();
        });

        // Two logical cores need not be two whole ones. This shows what the machine gives to work that shares nothing.
        Contender spinOne = new(() => Spin(2)), spinTwo = new(() => Parallel.Invoke(() => Spin(1), () => Spin(1)));
        Race.Run([one, two, spinOne, spinTwo], rounds: 11);
        Array.ForEach([first, second], session => session.Verify());
        return (one, two, spinOne.Median / spinTwo.Median);
    }

    private static void Spin(int shares)
    {
        for (double done = 0; done < shares * SpinFlops; done += PeakRate.Flops)
        {
            PeakRate.Run();
        }
    }
}
