using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>
/// Sine and cosine together, without branches. The runtime's vector version is several times slower, as it serves any argument.
/// </summary>
internal static class Trigonometry
{
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    private const double Rounder = 6755399441055744;

    /// <summary>Good to a few units in the last place, for angles of up to a million radians.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Quad Sine, Quad Cosine) SinCos(Quad angle)
    {
        Quad shifted = (angle * (2 / Math.PI)) + Vector256.Create(Rounder), quarters = shifted - Vector256.Create(Rounder);

        // π/2 in two parts, the first so short that its multiples are exact.
        Quad x = angle - (quarters * 1.5707963267341256) - (quarters * 6.077100506506192e-11), square = x * x;

        // Taylor series: at π/4, the first terms left out are below 1e-16.
        Quad s = Vector256.Create(-1 / 1307674368000.0), c = Vector256.Create(1 / 20922789888000.0);
        (s, c) = (Next(s, square, 1 / 6227020800.0), Next(c, square, -1 / 87178291200.0));
        (s, c) = (Next(s, square, -1 / 39916800.0), Next(c, square, 1 / 479001600.0));
        (s, c) = (Next(s, square, 1 / 362880.0), Next(c, square, -1 / 3628800.0));
        (s, c) = (Next(s, square, -1 / 5040.0), Next(c, square, 1 / 40320.0));
        (s, c) = (Next(s, square, 1 / 120.0), Next(c, square, -1 / 720.0));
        (s, c) = (Next(s, square, -1 / 6.0), Next(c, square, 1 / 24.0));
        (s, c) = (Block.MultiplyAdd(s, square * x, x), Next(Next(c, square, -0.5), square, 1));

        Vector256<long> turn = shifted.AsInt64();
        Quad isOdd = (-(turn & Vector256<long>.One)).AsDouble();
        return (
            Vector256.ConditionalSelect(isOdd, c, s) ^ (turn >>> 1 << 63).AsDouble(),
            Vector256.ConditionalSelect(isOdd, s, c) ^ ((turn + Vector256<long>.One) >>> 1 << 63).AsDouble());
    }

    /// <summary>The same angle between −π and π.</summary>
    public static double Wrap(double angle) => angle - (Math.Tau * Math.Round(angle * (1 / Math.Tau)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Quad Next(Quad sum, Quad square, double coefficient) => Block.MultiplyAdd(sum, square, Vector256.Create(coefficient));
}
