using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Octet = System.Runtime.Intrinsics.Vector512<double>;

namespace GridKernel.Kernels;

/// <summary>Where the blocks of an update go: the i-th, counted from the diagonal, to Origin[Offsets[i]].</summary>
internal readonly unsafe struct Scatter(Quad* origin, ushort* offsets)
{
    public readonly Quad* Origin = origin;
    public readonly ushort* Offsets = offsets;

    public ref Quad this[nint i] => ref Origin[Offsets[i]];
}

/// <summary>
/// The factorization's inner loops: target[i] −= Σₖ L[i, k]·U[k]ᵀ, for U = L·D in the target's row. With U packed, a block product is
/// L ⊙ [u00 u11] + swap(L ⊙ [u10 u01]): two multiply-adds on plain loads, and one shuffle after the whole sum.
/// L is a trapezoid, whose columns are height − 1, height − 2, … blocks apart along a row. Those of U are height apart.
/// </summary>
internal static unsafe class PanelUpdate
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Updates one column by a single one.</summary>
    [MethodImpl(Inline)]
    public static void OneByOne(Scatter target, nint count, Quad* l, Quad* u)
    {
        Quad straight = Block.Repeat((Pair*)u), crossed = Block.Swap(Block.Repeat((Pair*)u + 1));
        for (nint i = 0; i < count; i++)
        {
            Subtract(ref target[i], l[i], straight, crossed);
        }
    }

    /// <summary>Updates the columns of two successive rows by a single one. The second is a block shorter.</summary>
    [MethodImpl(Inline)]
    public static void TwoByOne(Scatter first, Scatter second, nint count, Quad* l, Quad* u)
    {
        Quad straight = Block.Repeat((Pair*)u), crossed = Block.Swap(Block.Repeat((Pair*)u + 1));
        Quad nextStraight = Block.Repeat((Pair*)u + 2), nextCrossed = Block.Swap(Block.Repeat((Pair*)u + 3));
        Subtract(ref first[0], *l, straight, crossed);
        for (nint i = 1; i < count; i++)
        {
            Quad block = *++l;
            Subtract(ref first[i], block, straight, crossed);
            Subtract(ref second[i - 1], block, nextStraight, nextCrossed);
        }
    }

    /// <summary>Updates one column by those of a panel, up to <paramref name="end"/> in U.</summary>
    [MethodImpl(Inline)]
    public static void OneByMany(Scatter target, nint count, Quad* l, Quad* u, Quad* end, nint height)
    {
        nint i = 0;
        for (; i + 4 <= count; i += 4)
        {
            Quad s0 = Quad.Zero, s1 = s0, s2 = s0, s3 = s0, c0 = s0, c1 = s0, c2 = s0, c3 = s0;
            nint step = height;
            for (Quad* row = l + i, at = u; at < end; at += height, row += --step)
            {
                Quad straight = Block.Repeat((Pair*)at), crossed = Block.Repeat((Pair*)at + 1);
                Add(row[0], straight, crossed, ref s0, ref c0);
                Add(row[1], straight, crossed, ref s1, ref c1);
                Add(row[2], straight, crossed, ref s2, ref c2);
                Add(row[3], straight, crossed, ref s3, ref c3);
            }

            target[i] -= s0 + Block.Swap(c0);
            target[i + 1] -= s1 + Block.Swap(c1);
            target[i + 2] -= s2 + Block.Swap(c2);
            target[i + 3] -= s3 + Block.Swap(c3);
        }

        for (; i < count; i++)
        {
            Quad straight = Quad.Zero, crossed = Quad.Zero;
            nint step = height;
            for (Quad* row = l + i, at = u; at < end; at += height, row += --step)
            {
                Add(*row, Block.Repeat((Pair*)at), Block.Repeat((Pair*)at + 1), ref straight, ref crossed);
            }

            target[i] -= straight + Block.Swap(crossed);
        }
    }

    /// <summary>Updates the columns of two successive rows by those of a panel. With AVX-512, they share each load from L.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void TwoByMany(Scatter first, Scatter second, nint count, Quad* l, Quad* u, Quad* end, nint height)
    {
        if (!Avx512DQ.IsSupported)
        {
            OneByMany(first, count, l, u, end, height);
            OneByMany(second, count - 1, l + 1, u + 1, end + 1, height);
            return;
        }

        // Eight independent sums keep two multiply-add units of latency four busy. Rows go from the bottom, so the odd ones come last.
        for (; count > 3; count -= 4)
        {
            Octet s0 = Octet.Zero, s1 = s0, s2 = s0, s3 = s0, c0 = s0, c1 = s0, c2 = s0, c3 = s0;
            nint step = height;
            for (Quad* row = l + count - 4, at = u; at < end; at += height, row += --step)
            {
                Octet upper = *(Octet*)row, lower = *(Octet*)(row + 2), straight = Repeat(at, 0), crossed = Repeat(at, 1);
                Add(upper, straight, crossed, ref s0, ref c0);
                Add(lower, straight, crossed, ref s1, ref c1);
                (straight, crossed) = (Repeat(at, 2), Repeat(at, 3));
                Add(upper, straight, crossed, ref s2, ref c2);
                Add(lower, straight, crossed, ref s3, ref c3);
            }

            SubtractTwo(first, count - 4, s0, c0);
            SubtractTwo(first, count - 2, s1, c1);
            SubtractTwo(second, count - 5, s2, c2);
            SubtractTwo(second, count - 3, s3, c3);
        }

        if (count > 1)
        {
            Octet s0 = Octet.Zero, s1 = s0, c0 = s0, c1 = s0;
            nint step = height;
            for (Quad* row = l + count - 2, at = u; at < end; at += height, row += --step)
            {
                Add(*(Octet*)row, Repeat(at, 0), Repeat(at, 1), ref s0, ref c0);
                Add(*(Octet*)row, Repeat(at, 2), Repeat(at, 3), ref s1, ref c1);
            }

            SubtractTwo(first, count - 2, s0, c0);
            SubtractTwo(second, count - 3, s1, c1);
        }

        OneByMany(first, count & 1, l, u, end, height);
    }

    [MethodImpl(Inline)]
    private static Octet Repeat(Quad* packed, int pair) => Avx512DQ.BroadcastVector128ToVector512((double*)((Pair*)packed + pair));

    [MethodImpl(Inline)]
    private static void Add(Quad l, Quad straight, Quad crossed, ref Quad straightSum, ref Quad crossedSum)
    {
        straightSum = Block.MultiplyAdd(l, straight, straightSum);
        crossedSum = Block.MultiplyAdd(l, crossed, crossedSum);
    }

    [MethodImpl(Inline)]
    private static void Add(Octet l, Octet straight, Octet crossed, ref Octet straightSum, ref Octet crossedSum)
    {
        straightSum = Avx512F.FusedMultiplyAdd(l, straight, straightSum);
        crossedSum = Avx512F.FusedMultiplyAdd(l, crossed, crossedSum);
    }

    [MethodImpl(Inline)]
    private static void Subtract(ref Quad target, Quad l, Quad straight, Quad swappedCrossed) =>
        target = Block.MultiplySubtract(l, straight, Block.MultiplySubtract(Block.Swap(l), swappedCrossed, target));

    // Block −1 is above the diagonal, and is not stored.
    [MethodImpl(Inline)]
    private static void SubtractTwo(Scatter target, nint i, Octet straight, Octet crossed)
    {
        Octet sum = straight + Avx512F.Permute2x64(crossed, 0b01010101);
        target[i + 1] -= sum.GetUpper();
        if (i >= 0)
        {
            target[i] -= sum.GetLower();
        }
    }
}
