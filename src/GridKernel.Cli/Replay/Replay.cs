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
    public static void Run(ScanSource source, ScanEstimator[] estimators, Action<Scan> finish)
    {
        if (estimators is not [ScanEstimator only])
        {
            RunOnThreads(source, estimators, finish);
            return;
        }

        for (Scan scan = source.CreateScan(); source.Read(scan);)
        {
            only.Estimate(scan);
            finish(scan);
        }
    }

    private static void RunOnThreads(ScanSource source, ScanEstimator[] estimators, Action<Scan> finish)
    {
        int count = estimators.Length;
        using var abort = new CancellationTokenSource();
        using var free = new BlockingCollection<Scan>();
        BlockingCollection<Scan>[] read = [.. estimators.Select(_ => new BlockingCollection<Scan>())];
        BlockingCollection<Scan>[] estimated = [.. estimators.Select(_ => new BlockingCollection<Scan>())];
        for (int i = 0; i < (2 * count) + 2; i++)
        {
            free.Add(source.CreateScan());
        }

        Task[] stages =
        [
            Stage(read, () =>
            {
                for (int turn = 0; free.Take(abort.Token) is var scan && source.Read(scan); turn = (turn + 1) % count)
                {
                    read[turn].Add(scan);
                }
            }),
            .. estimators.Select((estimator, turn) => Stage([estimated[turn]], () =>
            {
                foreach (Scan scan in read[turn].GetConsumingEnumerable(abort.Token))
                {
                    estimator.Estimate(scan);
                    estimated[turn].Add(scan);
                }
            })),
        ];
        try
        {
            for (int turn = 0; estimated[turn].TryTake(out Scan? scan, Timeout.Infinite); turn = (turn + 1) % count)
            {
                finish(scan);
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
    private static Task Stage(BlockingCollection<Scan>[] outputs, Action work) => Task.Factory.StartNew(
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
