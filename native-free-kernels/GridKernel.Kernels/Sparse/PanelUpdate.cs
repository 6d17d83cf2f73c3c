using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Octet = System.Runtime.Intrinsics.Vector512<double>;

namespace GridKernel.Kernels;

/// <summary>
/// The factorization's inner loops: target[offsets[i]] −= Σₖ L[i, k]·U[k]ᵀ. With U packed, a block product is
/// L ⊙ [u00 u11] + swap(L ⊙ [u10 u01]): two multiply-adds on plain loads, and one shuffle after the whole sum.
/// </summary>
internal static unsafe class PanelUpdate
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>The update by a single column.</summary>
    [MethodImpl(Inline)]
    public static void SubtractOne(Quad* target, ushort* offsets, nint count, Quad* source, Quad* packed)
    {
        Quad straight = Block.Repeat((Pair*)packed), crossed = Block.Swap(Block.Repeat((Pair*)packed + 1));
        for (nint i = 0; i < count; i++)
        {
            Quad* block = target + offsets[i];
            *block = Block.MultiplySubtract(source[i], straight, Block.MultiplySubtract(Block.Swap(source[i]), crossed, *block));
        }
    }

    /// <summary>The update by <paramref name="depth"/> columns of a trapezoid: each step from one to the next is a block shorter.</summary>
    [MethodImpl(Inline)]
    public static void Subtract(Quad* target, ushort* offsets, nint count, Quad* source, nint stride, Quad* packed, nint depth)
    {
        Pair* begin = (Pair*)packed, end = (Pair*)(packed + depth);
        if (Avx512DQ.IsSupported)
        {
            for (; count >= 8; count -= 8, offsets += 8, source += 8)
            {
                EightWide(target, offsets, source, stride, begin, end);
            }
        }

        for (; count >= 4; count -= 4, offsets += 4, source += 4)
        {
            Four(target, offsets, source, stride, begin, end);
        }

        for (; count > 0; count--, offsets++, source++)
        {
            Quad straight = Quad.Zero, crossed = Quad.Zero;
            Quad* l = source;
            nint step = stride;
            for (Pair* u = begin; u < end; u += 2, l += step--)
            {
                straight = Block.MultiplyAdd(*l, Block.Repeat(u), straight);
                crossed = Block.MultiplyAdd(*l, Block.Repeat(u + 1), crossed);
            }

            target[*offsets] -= straight + Block.Swap(crossed);
        }
    }

    // Eight independent sums keep two multiply-add units of latency four busy.
    [MethodImpl(Inline)]
    private static void EightWide(Quad* target, ushort* offsets, Quad* l, nint step, Pair* u, Pair* end)
    {
        Octet s0 = Octet.Zero, s1 = s0, s2 = s0, s3 = s0, c0 = s0, c1 = s0, c2 = s0, c3 = s0;
        for (; u < end; u += 2, l += step--)
        {
            Octet straight = Avx512DQ.BroadcastVector128ToVector512((double*)u), crossed = Avx512DQ.BroadcastVector128ToVector512((double*)(u + 1));
            Octet l0 = *(Octet*)l, l1 = *(Octet*)(l + 2), l2 = *(Octet*)(l + 4), l3 = *(Octet*)(l + 6);
            s0 = Avx512F.FusedMultiplyAdd(l0, straight, s0);
            c0 = Avx512F.FusedMultiplyAdd(l0, crossed, c0);
            s1 = Avx512F.FusedMultiplyAdd(l1, straight, s1);
            c1 = Avx512F.FusedMultiplyAdd(l1, crossed, c1);
            s2 = Avx512F.FusedMultiplyAdd(l2, straight, s2);
            c2 = Avx512F.FusedMultiplyAdd(l2, crossed, c2);
            s3 = Avx512F.FusedMultiplyAdd(l3, straight, s3);
            c3 = Avx512F.FusedMultiplyAdd(l3, crossed, c3);
        }

        SubtractTwo(target, offsets, s0, c0);
        SubtractTwo(target, offsets + 2, s1, c1);
        SubtractTwo(target, offsets + 4, s2, c2);
        SubtractTwo(target, offsets + 6, s3, c3);
    }

    [MethodImpl(Inline)]
    private static void SubtractTwo(Quad* target, ushort* offsets, Octet straight, Octet crossed)
    {
        Octet sum = straight + Avx512F.Permute2x64(crossed, 0b01010101);
        target[offsets[0]] -= sum.GetLower();
        target[offsets[1]] -= sum.GetUpper();
    }

    [MethodImpl(Inline)]
    private static void Four(Quad* target, ushort* offsets, Quad* l, nint step, Pair* u, Pair* end)
    {
        Quad s0 = Quad.Zero, s1 = s0, s2 = s0, s3 = s0, c0 = s0, c1 = s0, c2 = s0, c3 = s0;
        for (; u < end; u += 2, l += step--)
        {
            Quad straight = Block.Repeat(u), crossed = Block.Repeat(u + 1), l0 = l[0], l1 = l[1], l2 = l[2], l3 = l[3];
            s0 = Block.MultiplyAdd(l0, straight, s0);
            c0 = Block.MultiplyAdd(l0, crossed, c0);
            s1 = Block.MultiplyAdd(l1, straight, s1);
            c1 = Block.MultiplyAdd(l1, crossed, c1);
            s2 = Block.MultiplyAdd(l2, straight, s2);
            c2 = Block.MultiplyAdd(l2, crossed, c2);
            s3 = Block.MultiplyAdd(l3, straight, s3);
            c3 = Block.MultiplyAdd(l3, crossed, c3);
        }

        target[offsets[0]] -= s0 + Block.Swap(c0);
        target[offsets[1]] -= s1 + Block.Swap(c1);
        target[offsets[2]] -= s2 + Block.Swap(c2);
        target[offsets[3]] -= s3 + Block.Swap(c3);
    }
}
