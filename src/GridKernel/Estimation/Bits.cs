using System.Runtime.InteropServices;

namespace GridKernel.Estimation;

/// <summary>Compares numbers by their bits, which is vectorized where a comparison of doubles is not.</summary>
internal static class Bits
{
    public static int CommonPrefix(ReadOnlySpan<double> one, ReadOnlySpan<double> other) =>
        MemoryMarshal.Cast<double, long>(one).CommonPrefixLength(MemoryMarshal.Cast<double, long>(other));

    public static bool AreEqual(ReadOnlySpan<double> one, ReadOnlySpan<double> other) =>
        MemoryMarshal.AsBytes(one).SequenceEqual(MemoryMarshal.AsBytes(other));
}
