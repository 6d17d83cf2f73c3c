namespace GridKernel.Testing;

internal static class Allocation
{
    /// <summary>The managed bytes that an action allocates on this thread, after one call to warm it up.</summary>
    public static long Of(Action action)
    {
        action();

        // A collection started by another test can charge this thread for the unused rest of its allocation buffer.
        // An empty buffer has no rest.
        GC.Collect(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    /// <summary>
    /// The managed bytes that the process allocates during an action, which no other test may run beside. The test runner and a growing
    /// thread pool allocate now and then, so it is the least of several calls: what every call allocates is in that.
    /// </summary>
    public static long OnAllThreads(Action action)
    {
        long least = long.MaxValue;
        for (int call = 0; call < 10 && least > 0; call++)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            action();
            least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        return least;
    }
}
