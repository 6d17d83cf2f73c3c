using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Kernels;

/// <summary>Two complex numbers, on any processor.</summary>
internal readonly unsafe struct TwoComplex(Quad parts) : IComplexVector<TwoComplex>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly Quad parts = parts;

    public static int Count => 2;

    [MethodImpl(Inline)]
    public static TwoComplex operator +(TwoComplex a, TwoComplex b) => new(a.parts + b.parts);

    [MethodImpl(Inline)]
    public static TwoComplex operator -(TwoComplex a, TwoComplex b) => new(a.parts - b.parts);

    [MethodImpl(Inline)]
    public static TwoComplex operator *(TwoComplex a, TwoComplex b) => new(a.parts * b.parts);

    [MethodImpl(Inline)]
    public static TwoComplex Repeat(double x) => new(Vector256.Create(x));

    [MethodImpl(Inline)]
    public static TwoComplex MultiplyAdd(TwoComplex a, double b, TwoComplex c) =>
        new(Vector256.MultiplyAddEstimate(a.parts, Vector256.Create(b), c.parts));

    [MethodImpl(Inline)]
    public static double Sum(TwoComplex x) => Vector256.Sum(x.parts);

    [MethodImpl(Inline)]
    public static TwoComplex Gather(Pair* values, int* at) => new(Vector256.Create(values[at[0]], values[at[1]]));

    [MethodImpl(Inline)]
    public static void AddTo(Pair* values, int* at, TwoComplex x)
    {
        values[at[0]] += x.parts.GetLower();
        values[at[1]] += x.parts.GetUpper();
    }

    [MethodImpl(Inline)]
    public static TwoComplex SwapNeighbours(TwoComplex x) => new(Block.SwapHalves(x.parts));

    [MethodImpl(Inline)]
    public static TwoComplex Product(TwoComplex a, TwoComplex b) => new(Block.Product(a.parts, b.parts));

    [MethodImpl(Inline)]
    public static TwoComplex ConjugateProduct(TwoComplex a, TwoComplex b) => new(Block.ConjugateProduct(a.parts, b.parts));
}
