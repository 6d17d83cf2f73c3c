using System.Runtime.CompilerServices;

namespace GridKernel.IO;

/// <summary>
/// Writes the shortest decimal that reads back as the same double: the runtime's text, several times as fast.
/// It takes the sizes that need no exponent, for which 128-bit integers make every step exact.
/// </summary>
internal static class ShortestNumber
{
    private const int FractionBits = 52, Bias = 1075;

    private static readonly ulong[] PowersOfFive = Powers(5, 21), PowersOfTen = Powers(10, 18);

    /// <summary>Returns the number of bytes written, at most 23; or 0, for a value that is left to the runtime.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Write(double value, Span<byte> text)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(Math.Abs(value)), fraction = bits & ((1UL << FractionBits) - 1);

        // A power of two is nearer to its lower neighbour than to its upper one.
        if (Math.Abs(value) is not (>= 1e-4 and < 1e14) || fraction == 0)
        {
            return 0;
        }

        // With this many decimals (78913 / 2^18 is log10 2), neighbouring doubles are between 1 and 10 last digits apart.
        int binaryPlaces = Bias - (int)(bits >> FractionBits), decimals = ((binaryPlaces * 78913) >> 18) + 1;
        int shift = binaryPlaces - decimals;
        ulong spacing = PowersOfFive[decimals], unit = 1UL << shift;
        ulong high = Math.BigMul(fraction | (1UL << FractionBits), spacing, out ulong low);
        ulong digits = (high << (64 - shift)) | (low >> shift), rest = low & (unit - 1);

        // So at most one multiple of ten reads back as this value. If none does, the nearest whole number is the shortest.
        ulong aboveTen = (digits % 10 * unit) + rest;
        bool roundsUp = 2 * ((10 * unit) - aboveTen) < spacing;
        if (roundsUp || 2 * aboveTen < spacing)
        {
            (digits, decimals) = ((digits / 10) + (roundsUp ? 1UL : 0), decimals - 1);
            for (; decimals >= 4 && digits % 10_000 == 0; decimals -= 4)
            {
                digits /= 10_000;
            }

            for (; decimals > 0 && digits % 10 == 0; decimals--)
            {
                digits /= 10;
            }
        }
        else if (2 * rest == unit)
        {
            return 0;
        }
        else
        {
            digits += 2 * rest > unit ? 1UL : 0;
        }

        int count = decimals + 1;
        while (count < PowersOfTen.Length && digits >= PowersOfTen[count])
        {
            count++;
        }

        int first = value < 0 ? 1 : 0, length = first + count + (decimals > 0 ? 1 : 0), point = decimals > 0 ? length - 1 - decimals : -1;
        text[0] = (byte)'-';
        for (int i = length - 1; i >= first; i--)
        {
            if (i == point)
            {
                text[i--] = (byte)'.';
            }

            ulong next = digits / 10;
            (text[i], digits) = ((byte)('0' + digits - (10 * next)), next);
        }

        return length;
    }

    private static ulong[] Powers(ulong factor, int count)
    {
        ulong[] powers = new ulong[count];
        powers[0] = 1;
        for (int i = 1; i < count; i++)
        {
            powers[i] = factor * powers[i - 1];
        }

        return powers;
    }
}
