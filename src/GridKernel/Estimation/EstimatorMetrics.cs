using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace GridKernel.Estimation;

/// <summary>The instruments of the meter named "GridKernel". With no listener, an estimate pays a few null checks for them.</summary>
internal static class EstimatorMetrics
{
    private static readonly System.Diagnostics.Metrics.Meter Source = new("GridKernel");

    private static readonly Histogram<double> Duration =
        Source.CreateHistogram<double>("gridkernel.estimate.duration", "s", "The time of an estimate, tagged by its status.");

    private static readonly Counter<long> Iterations = Source.CreateCounter<long>("gridkernel.iterations", "{iteration}");
    private static readonly Counter<long> Factorizations = Source.CreateCounter<long>("gridkernel.factorizations", "{factorization}");
    private static readonly Counter<long> BadMeters = Source.CreateCounter<long>("gridkernel.meters.bad", "{meter}");
    private static readonly Counter<long> SuspectMeters = Source.CreateCounter<long>("gridkernel.meters.suspect", "{meter}");

    // The runtime's own cache of these can be collected, and then allocates again.
    private static readonly string[] StatusNames = Enum.GetNames<EstimationStatus>();

    public static long Begin() => Duration.Enabled ? Stopwatch.GetTimestamp() : 0;

    public static void End(long began, in EstimationResult result)
    {
        if (began != 0)
        {
            Duration.Record(
                Stopwatch.GetElapsedTime(began).TotalSeconds, new KeyValuePair<string, object?>("status", StatusNames[(int)result.Status]));
        }

        Iterations.Add(result.Iterations);
        Factorizations.Add(result.Factorizations);
        BadMeters.Add(result.BadCount);
        SuspectMeters.Add(result.SuspectCount);
    }
}
