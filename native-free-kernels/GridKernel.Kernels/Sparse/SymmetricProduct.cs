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

    /// <summary>As <see cref="AddFour"/> for two successive columns of Z, which share each load and store of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddFourTwice(Scatter first, Scatter second, nint count, Octet* m, Octet* result)
    {
        Octet d0 = Diagonals(m[0]), a0 = SwappedAntiDiagonals(m[0]), d1 = Diagonals(m[1]), a1 = SwappedAntiDiagonals(m[1]);
        Octet e0 = Diagonals(m[2]), b0 = SwappedAntiDiagonals(m[2]), e1 = Diagonals(m[3]), b1 = SwappedAntiDiagonals(m[3]);
        Octet z = Repeat(first.Origin + first.Offsets[0]), y = Repeat(second.Origin + second.Offsets[0]);
        Octet s0 = z * m[0], c0 = Swap(z) * m[0], s1 = z * m[1], c1 = Swap(z) * m[1];
        Octet t0 = y * m[2], f0 = Swap(y) * m[2], t1 = y * m[3], f1 = Swap(y) * m[3];
        z = Repeat(first.Origin + first.Offsets[1]);
        (s0, c0, s1, c1) = (Add(z, m[2], s0), Add(Swap(z), m[2], c0), Add(z, m[3], s1), Add(Swap(z), m[3], c1));
        result[2] = Add(z, d0, Add(Swap(z), a0, result[2]));
        result[3] = Add(z, d1, Add(Swap(z), a1, result[3]));
        Octet* row = result + 4;
        m += 4;
        for (nint i = 2; i < count; i++, m += 2, row += 2)
        {
            z = Repeat(first.Origin + first.Offsets[i]);
            y = Repeat(second.Origin + second.Offsets[i - 1]);
            Octet zs = Swap(z), ys = Swap(y), m0 = m[0], m1 = m[1];
            row[0] = Add(z, d0, Add(zs, a0, Add(y, e0, Add(ys, b0, row[0]))));
            row[1] = Add(z, d1, Add(zs, a1, Add(y, e1, Add(ys, b1, row[1]))));
            s0 = Add(z, m0, s0);
            c0 = Add(zs, m0, c0);
            s1 = Add(z, m1, s1);
            c1 = Add(zs, m1, c1);
            t0 = Add(y, m0, t0);
            f0 = Add(ys, m0, f0);
            t1 = Add(y, m1, t1);
            f1 = Add(ys, m1, f1);
        }

        result[0] += TransposedProducts(s0, c0);
        result[1] += TransposedProducts(s1, c1);
        result[2] += TransposedProducts(t0, f0);
        result[3] += TransposedProducts(t1, f1);
    }

    [MethodImpl(Inline)]
    private static Octet Add(Octet a, Octet b, Octet sum) => Avx512F.FusedMultiplyAdd(a, b, sum);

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
