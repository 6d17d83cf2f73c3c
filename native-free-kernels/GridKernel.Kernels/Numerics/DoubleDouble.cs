using System.Numerics;

namespace GridKernel.Kernels;

/// <summary>An unevaluated sum of two doubles: about 31 significant digits, from error-free sums and products.</summary>
internal readonly record struct DoubleDouble(double High, double Low)
    : IAdditionOperators<DoubleDouble, DoubleDouble, DoubleDouble>, ISubtractionOperators<DoubleDouble, DoubleDouble, DoubleDouble>,
    IMultiplyOperators<DoubleDouble, DoubleDouble, DoubleDouble>
{
    public static implicit operator DoubleDouble(double value) => new(value, 0);

    public static DoubleDouble operator -(DoubleDouble a) => new(-a.High, -a.Low);

    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        double sum = a.High + b.High;
        double share = sum - a.High;
        return Normalize(sum, (a.High - (sum - share)) + (b.High - share) + (a.Low + b.Low));
    }

    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + -b;

    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        double product = a.High * b.High;
        return Normalize(product, Math.FusedMultiplyAdd(a.High, b.High, -product) + ((a.High * b.Low) + (a.Low * b.High)));
    }

    public DoubleDouble Reciprocal()
    {
        DoubleDouble guess = 1 / High;
        return guess + (guess * (1 - (this * guess)));
    }

    private static DoubleDouble Normalize(double large, double small)
    {
        double sum = large + small;
        return new(sum, small - (sum - large));
    }
}
