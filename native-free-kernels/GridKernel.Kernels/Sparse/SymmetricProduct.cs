using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Octet = System.Runtime.Intrinsics.Vector512<double>;

namespace GridKernel.Kernels;

/// <summary>
/// The selected inverse's inner loops: result += Z·M, for a symmetric Z of which only the lower triangle is stored.
/// A call takes one stored column of Z, from its diagonal block down, and uses it as a column and, transposed, as a row.
/// </summary>
internal static unsafe class SymmetricProduct
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>For one block column of M.</summary>
    [MethodImpl(Inline)]
    public static void AddOne(Quad* column, ushort* offsets, nint count, Quad* m, Quad* result)
    {
        Quad diagonal = Block.Diagonal(*m), antiDiagonal = Block.Swap(Block.AntiDiagonal(*m));
        Quad straight = column[*offsets] * *m, crossed = Block.Swap(column[*offsets]) * *m;
        for (nint i = 1; i < count; i++)
        {
            Quad z = column[offsets[i]], swapped = Block.Swap(z);
            result[i] = Block.MultiplyAdd(z, diagonal, Block.MultiplyAdd(swapped, antiDiagonal, result[i]));
            straight = Block.MultiplyAdd(z, m[i], straight);
            crossed = Block.MultiplyAdd(swapped, m[i], crossed);
        }

        *result += Block.TransposedProduct(straight, crossed);
    }

    /// <summary>For two block columns of M, stored by rows. It needs AVX-512.</summary>
    [MethodImpl(Inline)]
    public static void AddTwo(Quad* column, ushort* offsets, nint count, Octet* m, Octet* result)
    {
        Octet diagonal = Diagonals(*m), antiDiagonal = SwappedAntiDiagonals(*m);
        Octet z = Repeat(column + *offsets), straight = z * *m, crossed = Swap(z) * *m;
        for (nint i = 1; i < count; i++)
        {
            z = Repeat(column + offsets[i]);
            Octet swapped = Swap(z);
            result[i] = Avx512F.FusedMultiplyAdd(z, diagonal, Avx512F.FusedMultiplyAdd(swapped, antiDiagonal, result[i]));
            straight = Avx512F.FusedMultiplyAdd(z, m[i], straight);
            crossed = Avx512F.FusedMultiplyAdd(swapped, m[i], crossed);
        }

        *result += TransposedProducts(straight, crossed);
    }

    /// <summary>For four block columns of M, stored by rows. It needs AVX-512.</summary>
    [MethodImpl(Inline)]
    public static void AddFour(Quad* column, ushort* offsets, nint count, Octet* m, Octet* result)
    {
        Octet d0 = Diagonals(m[0]), a0 = SwappedAntiDiagonals(m[0]), d1 = Diagonals(m[1]), a1 = SwappedAntiDiagonals(m[1]);
        Octet z = Repeat(column + *offsets), swapped = Swap(z);
        Octet s0 = z * m[0], c0 = swapped * m[0], s1 = z * m[1], c1 = swapped * m[1];
        Octet* row = result;
        for (nint i = 1; i < count; i++)
        {
            m += 2;
            row += 2;
            z = Repeat(column + offsets[i]);
            swapped = Swap(z);
            Octet m0 = m[0], m1 = m[1];
            row[0] = Avx512F.FusedMultiplyAdd(z, d0, Avx512F.FusedMultiplyAdd(swapped, a0, row[0]));
            row[1] = Avx512F.FusedMultiplyAdd(z, d1, Avx512F.FusedMultiplyAdd(swapped, a1, row[1]));
            s0 = Avx512F.FusedMultiplyAdd(z, m0, s0);
            c0 = Avx512F.FusedMultiplyAdd(swapped, m0, c0);
            s1 = Avx512F.FusedMultiplyAdd(z, m1, s1);
            c1 = Avx512F.FusedMultiplyAdd(swapped, m1, c1);
        }

        result[0] += TransposedProducts(s0, c0);
        result[1] += TransposedProducts(s1, c1);
    }

    // Not BroadcastVector256ToVector512: on .NET 10 it reads the wrong block when its address has a constant offset.
    [MethodImpl(Inline)]
    private static Octet Repeat(Quad* block) =>
        Avx512F.PermuteVar8x64(block->ToVector512Unsafe(), Vector512.Create(0L, 1, 2, 3, 0, 1, 2, 3));

    [MethodImpl(Inline)]
    private static Octet Swap(Octet x) => Avx512F.Permute2x64(x, 0b01010101);

    [MethodImpl(Inline)]
    private static Octet Diagonals(Octet x) => Avx512F.Permute4x64(x, 0b11_00_11_00);

    [MethodImpl(Inline)]
    private static Octet SwappedAntiDiagonals(Octet x) => Avx512F.Permute4x64(x, 0b01_10_01_10);

    // Block.TransposedProduct, twice.
    [MethodImpl(Inline)]
    private static Octet TransposedProducts(Octet straight, Octet crossed) =>
        Avx512F.PermuteVar8x64x2(straight, Vector512.Create(0L, 9, 8, 1, 4, 13, 12, 5), crossed)
        + Avx512F.PermuteVar8x64x2(straight, Vector512.Create(2L, 11, 10, 3, 6, 15, 14, 7), crossed);
}
