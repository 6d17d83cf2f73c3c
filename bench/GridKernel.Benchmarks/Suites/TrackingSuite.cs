using BenchmarkDotNet.Attributes;

namespace GridKernel.Benchmarks;

/// <summary>One scan of a steady series. The scans are stored, so that making their noise is not timed.</summary>
public class TrackingSuite : Suite
{
    private TrackingLoop plain = null!, screened = null!, filtered = null!, monitored = null!;
    private double[][] scans = [];
    private int position;

    [Benchmark(Baseline = true)]
    public void Tracked() => plain.Scan(Next());

    [Benchmark]
    public void WithScreening() => screened.Scan(Next());

    [Benchmark]
    public void WithPrefilter() => filtered.Scan(Next());

    [Benchmark]
    public void WithMonitor() => monitored.Scan(Next());

    private protected override void Prepare(Workload workload)
    {
        (plain, screened) = (new(workload, Session.Plain), new(workload, Session.Defaults));
        (filtered, monitored) = (new(workload, Session.Plain, filters: true), new(workload, Session.Plain, monitors: true));
        scans = new ScanFeed(workload.Meters, [workload.ExactReadings()]).Take(64);
    }

    private protected override void Verify()
    {
        foreach (TrackingLoop loop in new[] { plain, screened, filtered, monitored }.Where(loop => loop.ScanCount > 0))
        {
            loop.Verify();
        }
    }

    private double[] Next() => scans[position = (position + 1) % scans.Length];
}
