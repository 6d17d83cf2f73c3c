using System.Diagnostics.CodeAnalysis;

namespace GridKernel.Kernels;

/// <summary>The checks that stand between callers and unchecked memory access. They run in every build.</summary>
internal static class Require
{
    public static void Length(int actual, int expected)
    {
        if (actual != expected)
        {
            Fail(actual, expected);
        }
    }

    [DoesNotReturn]
    private static void Fail(int actual, int expected) =>
        throw new ArgumentException(FormattableString.Invariant($"A span has {actual} elements where {expected} are needed."));
}
