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
}
