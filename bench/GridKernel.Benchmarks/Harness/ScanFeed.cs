namespace GridKernel.Benchmarks;

/// <summary>An endless series of scans: it goes round a list of readings, and adds fresh noise of one sigma each time.</summary>
internal sealed class ScanFeed(Meter[] meters, IReadOnlyList<double[]> cycle, int seed = 1)
{
    private readonly Random random = new(seed);

    public ScanFeed(Workload workload)
        : this(workload.Meters, [workload.Readings])
    {
    }

    public double[] Readings { get; } = [.. cycle[0]];

    /// <summary>The place in the cycle that <see cref="Readings"/> came from.</summary>
    public int Position { get; private set; } = -1;

    public void Next()
    {
        Position = (Position + 1) % cycle.Count;
        cycle[Position].CopyTo(Readings, 0);
        Simulator.AddNoise(meters, Readings, random);
    }

    /// <summary>Copies of the next scans.</summary>
    public double[][] Take(int count)
    {
        double[][] scans = new double[count][];
        for (int scan = 0; scan < count; scan++)
        {
            Next();
            scans[scan] = [.. Readings];
        }

        return scans;
    }
}
