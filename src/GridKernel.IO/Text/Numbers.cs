using System.Globalization;
using csFastFloat;

namespace GridKernel.IO;

/// <summary>Reads numbers that are written with a decimal point.</summary>
internal static class Numbers
{
    private static readonly double[] PowersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>Reads digits with an optional sign, point and exponent, correctly rounded. Too large a number becomes infinite.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        if (TryParsePlain(text, '.', out value))
        {
            return true;
        }

        // The last character keeps out the words NaN and Infinity, which each format treats in its own way.
        const NumberStyles Style = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        value = 0;
        return text is [.., (>= '0' and <= '9') or '.'] && double.TryParse(text, Style, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>Reads up to 19 significant digits with an optional minus and decimal mark, correctly rounded, and nothing else.</summary>
    public static bool TryParsePlain(ReadOnlySpan<char> text, char mark, out double value)
    {
        const ulong EighteenDigits = 1_000_000_000_000_000_000;
        int first = text is ['-', ..] ? 1 : 0, point = -1;
        ulong mantissa = 0;
        value = 0;
        for (int i = first; i < text.Length; i++)
        {
            uint digit = (uint)(text[i] - '0');
            if (digit <= 9 && mantissa < EighteenDigits)
            {
                mantissa = (10 * mantissa) + digit;
            }
            else if (text[i] == mark && point < 0)
            {
                point = i;
            }
            else
            {
                return false;
            }
        }

        int digits = text.Length - first - (point < 0 ? 0 : 1);
        if (digits is > 0 and < 16)
        {
            // Up to 15 digits and their power of ten are both exact, so one division rounds correctly (Clinger, 1990).
            double size = (long)mantissa / PowersOfTen[point < 0 ? 0 : text.Length - 1 - point];
            value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(size) | ((long)first << 63));
            return true;
        }

        return digits > 0 && FastDoubleParser.TryParseDouble(text, out value, NumberStyles.Float, mark, '\0');
    }

    /// <summary>As <see cref="TryParse"/>, but the exponent may also follow a D, as in Fortran and MATLAB.</summary>
    public static bool TryParseFortran(ReadOnlySpan<char> text, out double value) =>
        TryParse(text, out value)
            || (text.ContainsAny('d', 'D') && TryParse(text.ToString().Replace('d', 'e').Replace('D', 'e'), out value));

    public static bool IsWhole(double value) => value == Math.Floor(value) && Math.Abs(value) <= int.MaxValue;
}
