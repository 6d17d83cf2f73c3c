global using Pair = System.Runtime.Intrinsics.Vector128<double>;
global using Quad = System.Runtime.Intrinsics.Vector256<double>;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GridKernel.Kernels;

/// <summary>
/// Arithmetic on four doubles: a row-major 2×2 block [a00 a01 a10 a11], or two complex numbers.
/// Without AVX the runtime splits arithmetic into 128-bit halves by itself, but not shuffles, so those have a second path here.
/// </summary>
internal static unsafe class Block
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>a·b + c, fused where the processor can.</summary>
    [MethodImpl(Inline)]
    public static Quad MultiplyAdd(Quad a, Quad b, Quad c) => Vector256.MultiplyAddEstimate(a, b, c);

    /// <summary>c − a·b, fused where the processor can.</summary>
    [MethodImpl(Inline)]
    public static Quad MultiplySubtract(Quad a, Quad b, Quad c) =>
        Fma.IsSupported ? Fma.MultiplyAddNegated(a, b, c) : MultiplyAdd(-a, b, c);

    /// <summary>[x1 x0]</summary>
    [MethodImpl(Inline)]
    public static Pair Swap(Pair x) => Vector128.Shuffle(x, Vector128.Create(1, 0));

    /// <summary>[x1 x0 x3 x2]</summary>
    [MethodImpl(Inline)]
    public static Quad Swap(Quad x) => Avx.IsSupported ? Avx.Permute(x, 0b0101) : Vector256.Create(Swap(x.GetLower()), Swap(x.GetUpper()));

    /// <summary>[x2 x3 x0 x1]</summary>
    [MethodImpl(Inline)]
    public static Quad SwapHalves(Quad x) =>
        Avx2.IsSupported ? Avx2.Permute4x64(x, 0b01_00_11_10) : Vector256.Create(x.GetUpper(), x.GetLower());

    /// <summary>[x0 x0 x2 x2]</summary>
    [MethodImpl(Inline)]
    public static Quad Evens(Quad x) => Avx.IsSupported
        ? Avx.DuplicateEvenIndexed(x)
        : Vector256.Create(Vector128.Create(x.GetLower()[0]), Vector128.Create(x.GetUpper()[0]));

    /// <summary>[x1 x1 x3 x3]</summary>
    [MethodImpl(Inline)]
    public static Quad Odds(Quad x) => Avx.IsSupported
        ? Avx.Permute(x, 0b1111)
        : Vector256.Create(Vector128.Create(x.GetLower()[1]), Vector128.Create(x.GetUpper()[1]));

    /// <summary>[x0 x0 x1 x1]</summary>
    [MethodImpl(Inline)]
    public static Quad Spread(Pair x) => Avx2.IsSupported
        ? Avx2.Permute4x64(x.ToVector256Unsafe(), 0b01_01_00_00)
        : Vector256.Create(Vector128.Create(x[0]), Vector128.Create(x[1]));

    /// <summary>[x0 x1 x0 x1], by a load alone.</summary>
    [MethodImpl(Inline)]
    public static Quad Repeat(Pair* x) => Avx.IsSupported ? Avx.BroadcastVector128ToVector256((double*)x) : Vector256.Create(*x, *x);

    /// <summary>[x0 x3 x0 x3]</summary>
    [MethodImpl(Inline)]
    public static Quad Diagonal(Quad x) =>
        Avx2.IsSupported ? Avx2.Permute4x64(x, 0b11_00_11_00) : Vector256.Create(Vector128.Create(x.GetLower()[0], x.GetUpper()[1]));

    /// <summary>[x1 x2 x1 x2]</summary>
    [MethodImpl(Inline)]
    public static Quad AntiDiagonal(Quad x) =>
        Avx2.IsSupported ? Avx2.Permute4x64(x, 0b10_01_10_01) : Vector256.Create(Vector128.Create(x.GetLower()[1], x.GetUpper()[0]));

    /// <summary>[x0 x3 x2 x1]: the diagonal, and then the other two, each ready for <see cref="Repeat"/>.</summary>
    [MethodImpl(Inline)]
    public static Quad Pack(Quad x) => Avx2.IsSupported
        ? Avx2.Permute4x64(x, 0b01_10_11_00)
        : Vector256.Create(Vector128.Create(x.GetLower()[0], x.GetUpper()[1]), Vector128.Create(x.GetUpper()[0], x.GetLower()[1]));

    /// <summary>[x0 + x2, x1 + x3]</summary>
    [MethodImpl(Inline)]
    public static Pair ColumnSums(Quad x) => x.GetLower() + x.GetUpper();

    /// <summary>[x0 + x1, x2 + x3]</summary>
    [MethodImpl(Inline)]
    public static Pair RowSums(Quad x) => Sse3.IsSupported
        ? Sse3.HorizontalAdd(x.GetLower(), x.GetUpper())
        : Vector128.Create(Vector128.Sum(x.GetLower()), Vector128.Sum(x.GetUpper()));

    /// <summary>C + A·Bᵀ</summary>
    [MethodImpl(Inline)]
    public static Quad AddTimesTransposed(Quad c, Quad a, Quad b) => MultiplyAdd(a, Diagonal(b), MultiplyAdd(Swap(a), AntiDiagonal(b), c));

    /// <summary>A·B</summary>
    [MethodImpl(Inline)]
    public static Quad Times(Quad a, Quad b) => MultiplyAdd(a, Diagonal(b), Swap(a * AntiDiagonal(b)));

    /// <summary>Σ Aᵀ·B, from Σ A ⊙ B and Σ swap(A) ⊙ B.</summary>
    [MethodImpl(Inline)]
    public static Quad TransposedProduct(Quad straight, Quad crossed) => Avx.IsSupported
        ? Avx.Blend(straight, crossed, 0b0110) + SwapHalves(Avx.Blend(crossed, straight, 0b0110))
        : Pack(Vector256.Create(ColumnSums(straight), ColumnSums(crossed)));

    /// <summary>The complex product a·b.</summary>
    [MethodImpl(Inline)]
    public static Pair Product(Pair a, Pair b) => Fma.IsSupported
        ? Fma.MultiplyAddSubtract(a, Avx.Permute(b, 0b00), Swap(a) * Avx.Permute(b, 0b11))
        : (a * b[0]) + (Swap(a) * Vector128.Create(-b[1], b[1]));

    /// <summary>Two complex products a·b.</summary>
    [MethodImpl(Inline)]
    public static Quad Product(Quad a, Quad b) => Fma.IsSupported
        ? Fma.MultiplyAddSubtract(a, Evens(b), Swap(a) * Odds(b))
        : MultiplyAdd(a, Evens(b), Swap(a) * Odds(b) * Vector256.Create(-1.0, 1, -1, 1));

    /// <summary>Two complex products a·conj(b).</summary>
    [MethodImpl(Inline)]
    public static Quad ConjugateProduct(Quad a, Quad b) => Fma.IsSupported
        ? Fma.MultiplySubtractAdd(a, Evens(b), Swap(a) * Odds(b))
        : MultiplyAdd(a, Evens(b), Swap(a) * Odds(b) * Vector256.Create(1.0, -1, 1, -1));
}
