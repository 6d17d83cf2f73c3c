using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Benchmarks;

/// <summary>Multiply-adds that never leave the registers: the most arithmetic that one core can do.</summary>
internal static class PeakRate
{
    // Twelve independent chains hide the latency of two or three units, and still fit in sixteen registers.
    private const int Chains = 12, Steps = 200_000;

    public static double Flops => 2.0 * Chains * Steps * (Vector512.IsHardwareAccelerated ? Vector512<double>.Count : Vector<double>.Count);

    public static double Run() => Vector512.IsHardwareAccelerated ? Wide(0.5) : Narrow(0.5);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static double Wide(double seed)
    {
        Vector512<double> x = Vector512.Create(seed), a = x + x, b = a + x, c = b + x, d = c + x, e = d + x, f = e + x;
        Vector512<double> g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
        for (int step = 0; step < Steps; step++)
        {
            (a, b, c, d, e, f) = (Add(x, a), Add(x, b), Add(x, c), Add(x, d), Add(x, e), Add(x, f));
            (g, h, i, j, k, l) = (Add(x, g), Add(x, h), Add(x, i), Add(x, j), Add(x, k), Add(x, l));
        }

        return Vector512.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static double Narrow(double seed)
    {
        Vector<double> x = Vector.Create(seed), a = x + x, b = a + x, c = b + x, d = c + x, e = d + x, f = e + x;
        Vector<double> g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
        for (int step = 0; step < Steps; step++)
        {
            (a, b, c, d, e, f) = (Add(x, a), Add(x, b), Add(x, c), Add(x, d), Add(x, e), Add(x, f));
            (g, h, i, j, k, l) = (Add(x, g), Add(x, h), Add(x, i), Add(x, j), Add(x, k), Add(x, l));
        }

        return Vector.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Add(Vector512<double> x, Vector512<double> sum) => Vector512.MultiplyAddEstimate(x, x, sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Add(Vector<double> x, Vector<double> sum) => Vector.MultiplyAddEstimate(x, x, sum);
}
