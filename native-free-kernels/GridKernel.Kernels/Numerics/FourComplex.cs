using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>Four complex numbers, with AVX-512. They round exactly as <see cref="TwoComplex"/> does there.</summary>
internal readonly unsafe struct FourComplex(Vector512<double> parts) : IComplexVector<FourComplex>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Vector512<double> parts = parts;

    public static bool IsSupported => Avx512DQ.IsSupported;

    public static int Count => 4;

    [MethodImpl(Inline)]
    public static FourComplex operator +(FourComplex a, FourComplex b) => new(a.parts + b.parts);

    [MethodImpl(Inline)]
    public static FourComplex operator -(FourComplex a, FourComplex b) => new(a.parts - b.parts);

    [MethodImpl(Inline)]
    public static FourComplex operator *(FourComplex a, FourComplex b) => new(a.parts * b.parts);

    [MethodImpl(Inline)]
    public static FourComplex Repeat(double x) => new(Vector512.Create(x));

    [MethodImpl(Inline)]
    public static FourComplex MultiplyAdd(FourComplex a, double b, FourComplex c) =>
        new(Vector512.MultiplyAddEstimate(a.parts, Vector512.Create(b), c.parts));

    [MethodImpl(Inline)]
    public static double Sum(FourComplex x) => Vector512.Sum(x.parts);

    [MethodImpl(Inline)]
    public static FourComplex Gather(Pair* values, int* at) =>
        new(Vector512.Create(Vector256.Create(values[at[0]], values[at[1]]), Vector256.Create(values[at[2]], values[at[3]])));

    [MethodImpl(Inline)]
    public static void AddTo(Pair* values, int* at, FourComplex x)
    {
        values[at[0]] += x.parts.GetLower().GetLower();
        values[at[1]] += Avx512DQ.ExtractVector128(x.parts, 1);
        values[at[2]] += Avx512DQ.ExtractVector128(x.parts, 2);
        values[at[3]] += Avx512DQ.ExtractVector128(x.parts, 3);
    }

    [MethodImpl(Inline)]
    public static FourComplex SwapNeighbours(FourComplex x) => new(Avx512F.Permute4x64(x.parts, 0b01_00_11_10));

    [MethodImpl(Inline)]
    public static FourComplex Product(FourComplex a, FourComplex b) =>
        new(Avx512F.FusedMultiplyAddSubtract(a.parts, Avx512F.DuplicateEvenIndexed(b.parts), Crossed(a, b)));

    [MethodImpl(Inline)]
    public static FourComplex ConjugateProduct(FourComplex a, FourComplex b) =>
        new(Avx512F.FusedMultiplySubtractAdd(a.parts, Avx512F.DuplicateEvenIndexed(b.parts), Crossed(a, b)));

    [MethodImpl(Inline)]
    private static Vector512<double> Crossed(FourComplex a, FourComplex b) =>
        Avx512F.Permute2x64(a.parts, 0b01010101) * Avx512F.Permute2x64(b.parts, 0b11111111);
}
