using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>Magnitudes and angles of many complex numbers. By the runtime's arctangent, they would take as long as a solve.</summary>
internal static class PolarForm
{
    /// <summary>
    /// Converts pairs of real and imaginary parts to pairs of magnitude and angle. The angle of 0 is arbitrary, but finite.
    /// </summary>
    /// <param name="rectangular">The numbers.</param>
    /// <param name="centre">A direction. Each angle is within π of its own.</param>
    /// <param name="centreAngle">The angle to give that direction.</param>
    /// <param name="polar">Receives the result. Its length is that of the numbers, padded to fours.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Convert(ReadOnlySpan<double> rectangular, Complex centre, double centreAngle, Span<double> polar)
    {
        rectangular.CopyTo(polar);
        polar[rectangular.Length..].Clear();
        (double sine, double cosine) = Math.SinCos(centre.Phase);
        for (int at = 0; at < polar.Length; at += 8)
        {
            Span<double> four = polar.Slice(at, 8);
            Vector256<double> real = Vector256.Create(four[0], four[2], four[4], four[6]);
            Vector256<double> imaginary = Vector256.Create(four[1], four[3], four[5], four[7]);
            Vector256<double> x = (real * cosine) + (imaginary * sine), y = (imaginary * cosine) - (real * sine), square = y * y;
            Vector256<double> size = Vector256.Sqrt((x * x) + square), side = Vector256.Abs(x) + size;

            // Adding its length to a number halves its angle. Three times leave a tangent below 0.2, whose series ends at the 21st power.
            side += Vector256.Sqrt((side * side) + square);
            side += Vector256.Sqrt((side * side) + square);
            Vector256<double> tangent = y / (side + Vector256.Create(1e-150)), t = -tangent * tangent, t2 = t * t, t4 = t2 * t2;
            Vector256<double> series = Terms(t, 1) + (t2 * Terms(t, 5)) + (t4 * (Terms(t, 9) + (t2 * Terms(t, 13))))
                + (t4 * t4 * (Terms(t, 17) + (t2 * (1.0 / 21))));
            Vector256<double> angle = 8 * tangent * series;
            angle = Vector256.ConditionalSelect(
                Vector256.LessThan(x, Vector256<double>.Zero), Vector256.CopySign(Vector256.Create(Math.PI), y) - angle, angle);
            (Vector256<double> first, Vector256<double> second) = Interleave(size, angle + Vector256.Create(centreAngle));
            first.CopyTo(four);
            second.CopyTo(four[4..]);
        }
    }

    /// <summary>[a0 b0 a1 b1] and [a2 b2 a3 b3]</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector256<double>, Vector256<double>) Interleave(Vector256<double> a, Vector256<double> b)
    {
        Vector256<double> evens = Vector256.Create(-1L, 0, -1, 0).AsDouble();
        return (
            Vector256.ConditionalSelect(evens, Block.Spread(a.GetLower()), Block.Spread(b.GetLower())),
            Vector256.ConditionalSelect(evens, Block.Spread(a.GetUpper()), Block.Spread(b.GetUpper())));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Terms(Vector256<double> t, int power) => Vector256.Create(1.0 / power) + (t * (1.0 / (power + 2)));
}
