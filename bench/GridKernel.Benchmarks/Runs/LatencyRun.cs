using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  the median and the 99.9th percentile of a tracked scan, under a moving load")]
internal static class LatencyRun
{
    private const int Rounds = 20, ScansPerRound = 100;

    // As steep as LoadCurve.Daily, in a period whose readings fit in memory.
    private const double Amplitude = 0.007;
    private const int Period = 200;

    public static void Run(string[] scans)
    {
        Machine.Print();
        Race.Rehearse(Entrants(Workload.Small()).Select(entrant => entrant.Contender));
        foreach (Workload workload in Workload.LoadAll(scans, Workload.Standard))
        {
            Entrant[] entrants = Entrants(workload);
            for (int round = 0; round <= Rounds; round++)
            {
                foreach (Entrant entrant in entrants)
                {
                    for (int scan = 0; scan < ScansPerRound; scan++)
                    {
                        entrant.Contender.Call(record: round > 0);
                    }
                }
            }

            Array.ForEach(entrants, entrant => entrant.Loop.Verify());
            var table = new Table($"Latency of a tracked scan of {workload.Name}, in ms",
                "stages", "median", "mean", "99th percentile", "99.9th", "longest", "scans with an alarm", "bytes allocated");
            foreach ((string name, TrackingLoop loop, Contender times) in entrants)
            {
                table.Add(name, Time(times), Number(times.Mean), Number(times.Percentile(99)), Number(times.Percentile(99.9)),
                    Number(times.Percentile(100)), Percent((double)loop.AlarmCount / loop.ScanCount), $"{times.AllocatedBytes:N0}");
            }

            table.Print($"{Rounds * ScansPerRound:N0} scans each, while all loads swing by ±{Percent(Amplitude)} in {Period} scans. "
                + $"An alarm is a bad or suspect meter. The monitor flagged {entrants[^1].Loop.AbnormalCount:N0} scans, "
                + $"and was unavailable in {entrants[^1].Loop.UnavailableCount:N0}.");
        }
    }

    private static Entrant[] Entrants(Workload workload)
    {
        var swing = new LoadSwing(workload, Amplitude, Period);
        Entrant Enter(string name, TrackingLoop loop)
        {
            var feed = new ScanFeed(workload.Meters, swing.Readings);
            return new(name, loop, new Contender(() => loop.Scan(feed.Readings), feed.Next));
        }

        return
        [
            Enter("estimate", new(workload, Session.Plain)),
            Enter("and bad-data analysis", new(workload, Session.Defaults)),
            Enter("and pre-filter", new(workload, Session.Defaults, filters: true)),
            Enter("and monitor", new(workload, Session.Defaults, filters: true, monitors: true)),
        ];
    }

    private sealed record Entrant(string Name, TrackingLoop Loop, Contender Contender);
}
