using System.Diagnostics;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace GridKernel.Kernels;

/// <summary>The body of a parallel loop. Calls with different indexes write to different places.</summary>
internal interface IJob
{
    void Run(int index);
}

/// <summary>
/// A parallel loop that allocates nothing, unlike <see cref="Parallel"/>. The caller takes jobs too, so a busy thread pool slows it but
/// never stalls it. Each thread starts on the same share of every loop, whose data is then still in its cache, and helps the others
/// once that is done. It runs one loop at a time, so only <see cref="Alone"/> may be shared by callers, or used inside a job.
/// </summary>
internal sealed unsafe class Workers
{
    /// <summary>One for each bit of <see cref="unclaimed"/>. It is also the most threads.</summary>
    public const int MostJobs = 64;

    /// <summary>Half a millisecond outlasts the serial stretches inside an estimate, and waking a thread costs a tenth of it.</summary>
    private static readonly long Linger = Stopwatch.Frequency / 2_000;

    private readonly Helper[] helpers;
    private delegate*<void*, int, void> invoke;
    private void* job;
    private ExceptionDispatchInfo? failure;
    private ulong unclaimed;
    private int jobCount, unfinished;
    private bool isDownward;

    /// <param name="threads">The most threads that work at once, the caller's included.</param>
    public Workers(int threads) =>
        helpers = [.. Enumerable.Range(1, Math.Clamp(threads, 1, MostJobs) - 1).Select(lane => new Helper(this, lane))];

    /// <summary>Runs every job on the caller's thread.</summary>
    public static Workers Alone { get; } = new(1);

    public bool IsAlone => helpers.Length == 0;

    /// <summary>Calls the action once for each index below the count, the last first, and returns when all calls have.</summary>
    public void Run(int count, Action<int> action) => Run(Math.Min(count, helpers.Length + 1), new Countdown(count, action));

    /// <summary>Runs a job once for each index below the count, and returns when all runs have.</summary>
    /// <param name="count">At most <see cref="MostJobs"/>.</param>
    /// <param name="body">All threads use one copy of it.</param>
    /// <param name="downward">Whether a thread takes its share from the last index, where the loop before has left off.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(int count, T body, bool downward = false)
        where T : struct, IJob
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, MostJobs);
        if (IsAlone || count < 2)
        {
            for (int i = 0; i < count; i++)
            {
                body.Run(downward ? count - 1 - i : i);
            }

            return;
        }

        // The body lies on this stack, which does not move, and which is not left before every job has ended.
        job = Unsafe.AsPointer(ref body);
        invoke = &Invoke<T>;
        Share(count, downward);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Invoke<T>(void* body, int index)
        where T : struct, IJob => Unsafe.AsRef<T>(body).Run(index);

    private static ulong Below(int count) => count == MostJobs ? ulong.MaxValue : (1UL << count) - 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Share(int count, bool downward)
    {
        (failure, jobCount, unfinished, isDownward) = (null, count, count, downward);
        Interlocked.Exchange(ref unclaimed, Below(count));
        try
        {
            foreach (Helper helper in helpers.AsSpan(0, Math.Min(helpers.Length, count - 1)))
            {
                helper.Wake();
            }
        }
        finally
        {
            Work(0);
            for (SpinWait wait = default; Volatile.Read(ref unfinished) > 0;)
            {
                wait.SpinOnce(sleep1Threshold: -1);
            }
        }

        failure?.Throw();
    }

    // A slow thread may choose by the count of an earlier loop. That is harmless: it reads the job only once its claim has succeeded.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Work(int lane)
    {
        while (Volatile.Read(ref unclaimed) is not 0 and ulong open)
        {
            int count = jobCount, lanes = Math.Min(helpers.Length + 1, count);
            ulong own = lane < lanes ? open & Below((lane + 1) * count / lanes) & ~Below(lane * count / lanes) : 0;
            ulong choice = own != 0 ? own : open;
            int index = isDownward == (own != 0) ? BitOperations.Log2(choice) : BitOperations.TrailingZeroCount(choice);
            if (Interlocked.CompareExchange(ref unclaimed, open & ~(1UL << index), open) != open)
            {
                continue;
            }

            try
            {
                invoke(job, index);
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }

            Interlocked.Decrement(ref unfinished);
        }
    }

    private struct Countdown(int count, Action<int> action) : IJob
    {
        private int left = count;

        public void Run(int index)
        {
            while (Interlocked.Decrement(ref left) is >= 0 and int next)
            {
                action(next);
            }
        }
    }

    private sealed class Helper(Workers workers, int lane) : IThreadPoolWorkItem
    {
        private bool isAwake;

        /// <summary>Queues it, unless it is still queued or running from an earlier loop, and so joins this one.</summary>
        public void Wake()
        {
            if (!Volatile.Read(ref isAwake) && !Interlocked.Exchange(ref isAwake, true))
            {
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Execute()
        {
            do
            {
                SpinWait wait = default;
                for (long since = Stopwatch.GetTimestamp(); Stopwatch.GetTimestamp() - since < Linger; wait.SpinOnce(sleep1Threshold: -1))
                {
                    if (Volatile.Read(ref workers.unclaimed) != 0)
                    {
                        workers.Work(lane);
                        (since, wait) = (Stopwatch.GetTimestamp(), default);
                    }
                }

                // A loop that began just now has taken this helper for awake.
                Interlocked.Exchange(ref isAwake, false);
            }
            while (Volatile.Read(ref workers.unclaimed) != 0 && !Interlocked.Exchange(ref isAwake, true));
        }
    }
}
