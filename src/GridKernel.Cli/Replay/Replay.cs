using System.Collections.Concurrent;

namespace GridKernel.Cli;

/// <summary>The settings of <c>track</c>. A stage whose options are null is left out.</summary>
internal sealed record ReplayOptions(EstimatorOptions Estimator, PrefilterOptions? Prefilter, MonitorOptions? Monitor, int Threads);

/// <summary>
/// Takes scans from the source through the estimators to the finish. Scan k always goes to estimator k mod N, so a run repeats
/// exactly; source and finish see the scans in order. A fixed stock of scans goes round, so memory does not grow.
/// </summary>
internal static class Replay
{
    public static void Run(ScanSource source, ScanTracker tracker, Action<Scan> finish)
    {
        if (tracker.EstimatorCount > 1)
        {
            RunOnThreads(source, tracker, finish);
            return;
        }

        for (ReplayedScan scan = tracker.CreateScan(); source.Read(scan.Scan);)
        {
            tracker.Prepare(scan);
            tracker.Estimate(scan, 0);
            tracker.Check(scan);
            finish(scan.Scan);
        }
    }

    private static void RunOnThreads(ScanSource source, ScanTracker tracker, Action<Scan> finish)
    {
        int count = tracker.EstimatorCount;
        using var abort = new CancellationTokenSource();
        using var free = new BlockingCollection<ReplayedScan>();
        BlockingCollection<ReplayedScan>[] read = [.. Enumerable.Range(0, count).Select(_ => new BlockingCollection<ReplayedScan>())];
        BlockingCollection<ReplayedScan>[] estimated = [.. Enumerable.Range(0, count).Select(_ => new BlockingCollection<ReplayedScan>())];
        for (int i = 0; i < (2 * count) + 2; i++)
        {
            free.Add(tracker.CreateScan());
        }

        Task[] stages =
        [
            Stage(read, () =>
            {
                for (int turn = 0; free.Take(abort.Token) is var scan && source.Read(scan.Scan); turn = (turn + 1) % count)
                {
                    tracker.Prepare(scan);
                    read[turn].Add(scan);
                }
            }),
            .. Enumerable.Range(0, count).Select(turn => Stage([estimated[turn]], () =>
            {
                foreach (ReplayedScan scan in read[turn].GetConsumingEnumerable(abort.Token))
                {
                    tracker.Estimate(scan, turn);
                    estimated[turn].Add(scan);
                }
            })),
        ];
        try
        {
            for (int turn = 0; estimated[turn].TryTake(out ReplayedScan? scan, Timeout.Infinite); turn = (turn + 1) % count)
            {
                tracker.Check(scan);
                finish(scan.Scan);
                free.Add(scan);
            }
        }
        finally
        {
            // After a fault in any stage, the others may still be waiting for it.
            abort.Cancel();
            Task.WhenAll(stages).GetAwaiter().GetResult();
        }
    }

    // However a stage ends, those that it feeds are told.
    private static Task Stage(BlockingCollection<ReplayedScan>[] outputs, Action work) => Task.Factory.StartNew(
        () =>
        {
            try
            {
                work();
            }
            catch (OperationCanceledException)
            {
                // The finish has ended, and wants no more.
            }
            finally
            {
                Array.ForEach(outputs, output => output.CompleteAdding());
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);
}
