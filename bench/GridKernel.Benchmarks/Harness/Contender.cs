using System.Diagnostics;

namespace GridKernel.Benchmarks;

/// <summary>Something to time, and its times so far, in milliseconds.</summary>
/// <param name="timed">The call that is timed.</param>
/// <param name="prepare">Runs before each call, off the clock.</param>
internal sealed class Contender(Action timed, Action? prepare = null)
{
    private readonly List<double> times = [];

    public double Median => Percentile(50);

    public double Mean => times.Average();

    /// <summary>The time of the latest call, whether it was recorded or not.</summary>
    public double Latest { get; private set; }

    /// <summary>The managed bytes that all recorded calls allocated on the calling thread.</summary>
    public long AllocatedBytes { get; private set; }

    /// <summary>By nearest rank.</summary>
    public double Percentile(double percent)
    {
        times.Sort();
        return times[Math.Clamp((int)Math.Ceiling(percent * times.Count / 100) - 1, 0, times.Count - 1)];
    }

    public void Call(bool record)
    {
        prepare?.Invoke();
        long bytes = GC.GetAllocatedBytesForCurrentThread(), began = Stopwatch.GetTimestamp();
        timed();

        // A TimeSpan would round to 0.1 µs, which is much of a small factorization.
        Latest = (Stopwatch.GetTimestamp() - began) * 1e3 / Stopwatch.Frequency;
        if (record)
        {
            AllocatedBytes += GC.GetAllocatedBytesForCurrentThread() - bytes;
            times.Add(Latest);
        }
    }
}
