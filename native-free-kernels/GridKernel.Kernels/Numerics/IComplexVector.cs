using System.Numerics;

namespace GridKernel.Kernels;

/// <summary>
/// An even count of complex numbers in one register, so that a pass over the grid is written once for every vector width.
/// The operators treat real and imaginary parts as separate numbers.
/// </summary>
internal unsafe interface IComplexVector<T> : IAdditionOperators<T, T, T>, ISubtractionOperators<T, T, T>, IMultiplyOperators<T, T, T>
    where T : unmanaged, IComplexVector<T>
{
    static abstract int Count { get; }

    /// <summary>The same value in all real and imaginary parts.</summary>
    static abstract T Repeat(double x);

    /// <summary>a·b + c, fused where the processor can.</summary>
    static abstract T MultiplyAdd(T a, double b, T c);

    /// <summary>The sum of all real and imaginary parts.</summary>
    static abstract double Sum(T x);

    /// <summary>values[at[0]], values[at[1]], …</summary>
    static abstract T Gather(Pair* values, int* at);

    /// <summary>Adds to values[at[0]], values[at[1]], …, which need not differ.</summary>
    static abstract void AddTo(Pair* values, int* at, T x);

    /// <summary>Exchanges the first number with the second, and the third with the fourth.</summary>
    static abstract T SwapNeighbours(T x);

    /// <summary>The complex products a·b.</summary>
    static abstract T Product(T a, T b);

    /// <summary>The complex products a·conj(b).</summary>
    static abstract T ConjugateProduct(T a, T b);
}
