using System.Runtime.ExceptionServices;

namespace GridKernel;

/// <summary>
/// A parallel loop that allocates nothing, unlike <see cref="Parallel"/>. The caller takes jobs too, so a busy thread pool slows it but
/// never stalls it.
/// </summary>
internal sealed class Workers(int threads) : IThreadPoolWorkItem
{
    private Action<int>? job;
    private ExceptionDispatchInfo? failure;
    private int unclaimed, unfinished, helpers;

    /// <summary>Calls the action once for each index below the count, and returns when all calls have.</summary>
    public void Run(int count, Action<int> action)
    {
        (job, failure, unfinished) = (action, null, count);
        Interlocked.Exchange(ref unclaimed, count);

        // A helper that is still queued from an earlier loop joins this one.
        for (int wanted = Math.Min(threads, count) - 1 - Volatile.Read(ref helpers); wanted > 0; wanted--)
        {
            Interlocked.Increment(ref helpers);
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
        }

        Work();
        for (SpinWait wait = default; Volatile.Read(ref unfinished) > 0;)
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }

        failure?.Throw();
    }

    void IThreadPoolWorkItem.Execute()
    {
        // The next loop mostly follows within microseconds, and waking a thread takes longer than that.
        for (SpinWait wait = default; wait.Count < 100; wait.SpinOnce(sleep1Threshold: -1))
        {
            if (Volatile.Read(ref unclaimed) > 0)
            {
                Work();
                wait.Reset();
            }
        }

        Interlocked.Decrement(ref helpers);
    }

    private void Work()
    {
        while (Interlocked.Decrement(ref unclaimed) is >= 0 and int index)
        {
            try
            {
                job!(index);
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }

            Interlocked.Decrement(ref unfinished);
        }
    }
}
