using System.Diagnostics;
using System.Runtime;

namespace GridKernel.Benchmarks;

/// <summary>Times contenders in alternating batches, so that a slow spell of the machine falls on all of them alike.</summary>
internal static class Race
{
    private const double BatchMilliseconds = 15, LongCallMilliseconds = 100;

    // The runtime waits 100 ms before it counts calls, and then recompiles a method twice, after 30 calls each time.
    private const double QuietSeconds = 0.3, LongestWarmUpSeconds = 5;
    private const int RehearsalCalls = 100;

    /// <summary>Warms the contenders up, and then records their times. Null ones are skipped.</summary>
    public static void Run(IEnumerable<Contender?> contenders, int rounds = 7)
    {
        Contender[] field = [.. contenders.OfType<Contender>()];
        WarmUp(field, calls: 1);
        for (int round = 0; round < rounds; round++)
        {
            foreach (Contender contender in field)
            {
                // Each first gets its data back into the caches, unless a call is so long that this cannot matter.
                if (contender.Latest < LongCallMilliseconds)
                {
                    contender.Call(record: false);
                }

                Batch(contender);
            }
        }
    }

    /// <summary>Brings code to its last tier on a small problem. On a large one, the calls that this takes would last minutes.</summary>
    public static void Rehearse(IEnumerable<Contender?> contenders) => WarmUp([.. contenders.OfType<Contender>()], RehearsalCalls);

    /// <summary>Calls the contenders until the runtime has stopped compiling for so many calls.</summary>
    public static void WarmUp(Contender[] field, int calls)
    {
        (Stopwatch total, Stopwatch quiet) = (Stopwatch.StartNew(), Stopwatch.StartNew());
        long compiled = JitInfo.GetCompiledMethodCount();
        for (int quietCalls = 0; (quietCalls < calls || quiet.Elapsed.TotalSeconds < QuietSeconds)
            && total.Elapsed.TotalSeconds < LongestWarmUpSeconds; quietCalls++)
        {
            Array.ForEach(field, contender => contender.Call(record: false));
            if (JitInfo.GetCompiledMethodCount() != compiled)
            {
                (compiled, quietCalls) = (JitInfo.GetCompiledMethodCount(), 0);
                quiet.Restart();
            }
        }
    }

    private static void Batch(Contender contender)
    {
        long began = Stopwatch.GetTimestamp();
        do
        {
            contender.Call(record: true);
        }
        while (Stopwatch.GetElapsedTime(began).TotalMilliseconds < BatchMilliseconds);
    }
}
