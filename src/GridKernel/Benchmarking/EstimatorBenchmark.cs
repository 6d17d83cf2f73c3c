using System.Diagnostics;

namespace GridKernel;

/// <summary>Times the stages of an estimate on this machine: medians, on one thread, after warm-up, at the default tolerance.</summary>
public sealed class EstimatorBenchmark
{
    private EstimatorBenchmark()
    {
    }

    /// <summary>From network and meters to an estimator that is ready.</summary>
    public TimeSpan Setup { get; private init; }

    /// <summary>One estimate from a cold start, without bad-data analysis.</summary>
    public TimeSpan ColdEstimate { get; private init; }

    /// <summary>One estimate of a next scan, which has the same readings with fresh noise of one sigma.</summary>
    public TimeSpan TrackedEstimate { get; private init; }

    /// <summary>One numeric factorization of the assembled gain matrix, in double precision.</summary>
    public TimeSpan Factorization { get; private init; }

    /// <summary>All normalized residuals, given the factor.</summary>
    public TimeSpan Residuals { get; private init; }

    /// <summary>The managed bytes that the timed calls allocated, set-up aside.</summary>
    public long AllocatedBytes { get; private init; }

    /// <summary>The memory of an estimator with the default options, beyond that of its model.</summary>
    public long WorkspaceBytes { get; private init; }

    /// <summary>As <see cref="EstimationModel.FactorNonzeros"/>.</summary>
    public long FactorNonzeros { get; private init; }

    /// <summary>The cold estimate; or the first estimate that failed, and then nothing is timed.</summary>
    public EstimationResult Result { get; private init; }

    /// <summary>Runs the benchmark. It takes a few seconds, or several estimates if that is longer.</summary>
    /// <param name="network">The network.</param>
    /// <param name="meters">The meters.</param>
    /// <param name="readings">By meter, one scan.</param>
    public static EstimatorBenchmark Run(Network network, IEnumerable<Meter> meters, ReadOnlySpan<double> readings)
    {
        var options = new EstimatorOptions { BadData = BadDataMode.Off, Threads = 1 };
        EstimationModel model = EstimationModel.Compile(network, meters);
        long before = GC.GetAllocatedBytesForCurrentThread();
        _ = model.CreateEstimator();
        long workspace = GC.GetAllocatedBytesForCurrentThread() - before, allocated = 0;

        Estimator estimator = model.CreateEstimator(options);
        (double[] scan, double[] noisy) = (readings.ToArray(), new double[readings.Length]);
        (double[] magnitudes, double[] angles) = (new double[network.Buses.Length], new double[network.Buses.Length]);
        EstimationResult result = estimator.Estimate(scan, magnitudes, angles);
        if (!result.HasEstimate)
        {
            return new EstimatorBenchmark { Result = result };
        }

        (ResidualAnalysis analysis, var solver) = (estimator.Iterative.FreshStatistics(), (BlockSolver)estimator.Iterative.Gain.Preferred);
        var random = new Random(1);
        TimeSpan residuals = Median(null, () => analysis.Compute(), ref allocated);
        TimeSpan factorization = Median(() => solver.Assemble(forSteps: false), () => solver.Blocks.Factor(), ref allocated);
        estimator.Iterative.Gain.Invalidate();
        TimeSpan cold = Median(null, () => estimator.Estimate(scan, magnitudes, angles), ref allocated);
        TimeSpan tracked = Median(
            () =>
            {
                scan.CopyTo(noisy, 0);
                Simulator.AddNoise(model.Compiled.Meters, noisy, random);
            },
            () => result = estimator.Estimate(noisy, magnitudes, angles, StartFrom.Previous) is { HasEstimate: false } failure
                ? failure
                : result,
            ref allocated);

        long ignored = 0;
        return !result.HasEstimate ? new EstimatorBenchmark { Result = result } : new EstimatorBenchmark
        {
            Setup = Median(null, () => EstimationModel.Compile(network, model.Compiled.Meters).CreateEstimator(options), ref ignored),
            ColdEstimate = cold,
            TrackedEstimate = tracked,
            Factorization = factorization,
            Residuals = residuals,
            AllocatedBytes = allocated,
            WorkspaceBytes = workspace,
            FactorNonzeros = model.FactorNonzeros,
            Result = result,
        };
    }

    // The first pass lets the runtime finish compiling, and is thrown away.
    private static TimeSpan Median(Action? prepare, Action timed, ref long allocated)
    {
        var times = new List<long>();
        for (int pass = 0; pass < 2; pass++)
        {
            times.Clear();
            for (long start = Stopwatch.GetTimestamp(); times.Count < 1 + (2 * pass) || Stopwatch.GetElapsedTime(start).TotalSeconds < 0.4;)
            {
                prepare?.Invoke();
                long bytes = GC.GetAllocatedBytesForCurrentThread(), began = Stopwatch.GetTimestamp();
                timed();
                long ended = Stopwatch.GetTimestamp();
                allocated += pass * (GC.GetAllocatedBytesForCurrentThread() - bytes);
                times.Add(ended - began);
            }
        }

        times.Sort();
        return Stopwatch.GetElapsedTime(0, times[times.Count / 2]);
    }
}
