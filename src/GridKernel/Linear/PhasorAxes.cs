using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// The axes on which each phasor is taken apart, and the variance that it has on each. The errors of a magnitude and of an angle lie
/// along and across the phasor, so on axes that follow a reading they are independent. Later readings can use the same axes and weights
/// for as long as their own covariance is no larger in any direction.
/// </summary>
/// <param name="count">The number of phasors, padded to fours.</param>
internal sealed class PhasorAxes(int count)
{
    /// <summary>Within so many sigmas of zero, a phasor has no direction worth the name, and its length is uncertain by as much.</summary>
    private const double WeakSigmas = 3;

    /// <summary>Neither component counts as over 100 times more precise than the other, which costs the pivots four digits.</summary>
    private const double LeastRatio = 0.01;

    /// <summary>
    /// Kept weights allow for a phasor that moves by this share of its length, and by so many sigmas of noise. More would cost accuracy
    /// in every frame, and less a factorization in more of them.
    /// </summary>
    private const double Drift = 0.1, DriftSigmas = 6;

    private readonly double[] directions = new double[count], alongs = new double[count], acrosses = new double[count];

    // A reading below this would deserve a far larger weight than it has.
    private readonly double[] leastMagnitudes = new double[count];

    /// <summary>The readings, in per unit.</summary>
    public double[] Magnitudes { get; } = new double[count];

    /// <summary>The readings, in radians.</summary>
    public double[] Angles { get; } = new double[count];

    public double[] MagnitudeSigmas { get; } = new double[count];

    public double[] AngleSigmas { get; } = new double[count];

    /// <summary>The angle of a phasor's reading against its first axis.</summary>
    public double Offset(int phasor) => Angles[phasor] - directions[phasor];

    /// <summary>Turns a phasor's axes to its reading, and returns its standard deviations on them. An exact meter's is 0.</summary>
    /// <param name="phasor">Its index.</param>
    /// <param name="allowsDrift">Whether to leave room for later readings.</param>
    public (double Along, double Across) Aim(int phasor, bool allowsDrift)
    {
        (double size, double sigma, double angleSigma) = (Math.Abs(Magnitudes[phasor]), MagnitudeSigmas[phasor], AngleSigmas[phasor]);
        (double reach, double room) = allowsDrift ? ((Drift * size) + (DriftSigmas * sigma), 1 + Drift) : (0, 1);
        double length = Math.Sqrt(Square(size + reach) + Square(WeakSigmas * sigma));
        double turn = size <= WeakSigmas * sigma ? room : Math.Clamp(reach / size, LeastRatio, room);
        alongs[phasor] = sigma == 0 ? 0 : Square(room * sigma) + Square(turn * length * angleSigma);
        acrosses[phasor] = angleSigma == 0 ? 0 : Square(length * angleSigma) + Square(turn * sigma);
        (directions[phasor], leastMagnitudes[phasor]) = (Angles[phasor], (size - (DriftSigmas * sigma)) / 2);
        return (Math.Sqrt(alongs[phasor]), Math.Sqrt(acrosses[phasor]));
    }

    /// <summary>Writes the two components of each reading. Returns whether the variances cover them all.</summary>
    /// <param name="rotation">The angle by which all axes have turned since they were aimed.</param>
    /// <param name="components">Two for each phasor.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Resolve(double rotation, double[] components)
    {
        ReadOnlySpan<Vector256<double>> magnitudes = Fours(Magnitudes), angles = Fours(Angles), axes = Fours(directions);
        ReadOnlySpan<Vector256<double>> sigmas = Fours(MagnitudeSigmas), angleSigmas = Fours(AngleSigmas), least = Fours(leastMagnitudes);
        ReadOnlySpan<Vector256<double>> keptAlongs = Fours(alongs), keptAcrosses = Fours(acrosses);
        Span<Vector256<double>> pairs = Fours(components);
        Vector256<double> isCovered = Vector256<double>.AllBitsSet, zero = Vector256<double>.Zero;
        for (int i = 0; i < magnitudes.Length; i++)
        {
            (Vector256<double> sine, Vector256<double> cosine) = Trigonometry.SinCos(angles[i] - axes[i] - Vector256.Create(rotation));
            (pairs[2 * i], pairs[(2 * i) + 1]) = PolarForm.Interleave(magnitudes[i] * cosine, magnitudes[i] * sine);

            // The kept covariance less the reading's own must be positive semidefinite.
            Vector256<double> along = sigmas[i] * sigmas[i], across = magnitudes[i] * angleSigmas[i];
            across *= across;
            Vector256<double> moved = (along - across) * sine * sine, shared = (along - across) * sine * cosine;
            Vector256<double> alongRoom = keptAlongs[i] - along + moved, acrossRoom = keptAcrosses[i] - across - moved;
            isCovered &= Vector256.GreaterThanOrEqual(alongRoom + acrossRoom, zero)
                & Vector256.GreaterThanOrEqual(alongRoom * acrossRoom, shared * shared)
                & Vector256.GreaterThanOrEqual(Vector256.Abs(magnitudes[i]), least[i]);
        }

        return isCovered.ExtractMostSignificantBits() == 0b1111;
    }

    private static double Square(double value) => value * value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<Vector256<double>> Fours(double[] values) => MemoryMarshal.Cast<double, Vector256<double>>(values.AsSpan());
}
