using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[count]  a million scans of a small grid with a stuck meter; it fails on drift, NaN or growth in memory")]
internal static class SoakRun
{
    private const int Parts = 5, Period = 500, HeapSlack = 65536;
    private const double Amplitude = 0.3, LargestDrift = 0.15;

    public static void Run(string[] arguments)
    {
        int count = Workload.OnlyCount(arguments, 1_000_000, least: 50_000) / Parts;
        Machine.Print();
        Workload workload = Workload.Generate(14);
        var swing = new LoadSwing(workload, Amplitude, Period);
        var feed = new ScanFeed(workload.Meters, swing.Readings);
        var loop = new TrackingLoop(workload, Session.Defaults, filters: true, monitors: true);
        int stuck = Enumerable.Range(0, workload.Meters.Length).Where(meter => workload.Meters[meter].Branch is not null)
            .MaxBy(meter => Math.Abs(swing.Readings[0][meter]));
        var parts = new (double Error, int Caught, int Flagged, long Allocated, long Heap)[Parts];
        foreach (ref var part in parts.AsSpan())
        {
            (int flagged, long allocated) = (loop.AbnormalCount + loop.UnavailableCount, GC.GetAllocatedBytesForCurrentThread());
            for (int scan = 0; scan < count; scan++)
            {
                feed.Next();
                feed.Readings[stuck] = swing.Readings[0][stuck];
                loop.Scan(feed.Readings);
                part.Error += MeanSquaredError(loop.Session, swing.States[feed.Position]) / count;
                part.Caught += loop.Session.Estimator.GetMeter(stuck).Status == MeterStatus.Bad ? 1 : 0;
            }

            (part.Allocated, part.Error) = (GC.GetAllocatedBytesForCurrentThread() - allocated, Math.Sqrt(part.Error));
            part.Flagged = loop.AbnormalCount + loop.UnavailableCount - flagged;
            part.Heap = GC.GetTotalMemory(forceFullCollection: true);
        }

        var table = new Table("Soak",
            "up to scan", "RMS state error", "stuck meter caught", "monitor flags", "bytes allocated", "heap, MiB");
        foreach ((int index, var part) in parts.Index())
        {
            table.Add($"{(index + 1) * count:N0}", $"{part.Error:0.00e0}", Percent((double)part.Caught / count),
                Percent((double)part.Flagged / count), $"{part.Allocated:N0}", Mebibytes(part.Heap));
        }

        table.Print($"Pre-filter, bad-data analysis and monitor on 14 generated buses, whose loads swing by ±{100 * Amplitude:F0}% "
            + $"in {Period} scans. The error is in p.u. and radians. The stuck meter is right whenever the load passes its first level.");

        // The first part may allocate: the monitor makes its factor then.
        Require(parts.All(part => Math.Abs((part.Error / parts[0].Error) - 1) <= LargestDrift), "The state's error drifts, or is NaN.");
        Require(parts.All(part => 2 * part.Caught > count), "The stuck meter passes in most scans.");
        Require(parts[1..].All(part => part.Allocated == 0 && part.Heap <= parts[0].Heap + HeapSlack), "Later scans take memory.");
        loop.Verify();
    }

    private static void Require(bool holds, string failure)
    {
        if (!holds)
        {
            throw new BenchmarkException(failure);
        }
    }

    private static double MeanSquaredError(Session session, PowerFlowResult truth)
    {
        double sum = 0;
        for (int bus = 0; bus < session.Angles.Length; bus++)
        {
            sum += Math.Pow(session.Magnitudes[bus] - truth.Magnitudes[bus], 2);
            sum += Math.Pow(double.DegreesToRadians(session.Angles[bus] - truth.Angles[bus]), 2);
        }

        return sum / (2 * session.Angles.Length);
    }
}
