namespace GridKernel;

/// <summary>Workspace that many estimates never need. It is not zeroed, so it costs no physical memory until it is written.</summary>
internal static class Scratch
{
    public static double[] Of(int length) => GC.AllocateUninitializedArray<double>(length);
}
