using System.Globalization;

namespace GridKernel.IO;

/// <summary>Reads numbers that are written with a decimal point.</summary>
internal static class Numbers
{
    private static readonly double[] PowersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>Reads digits with an optional sign, point and exponent, correctly rounded. Too large a number becomes infinite.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        // Up to 15 digits and their power of ten are both exact, so one division rounds correctly (Clinger, 1990).
        bool isNegative = text is ['-', ..];
        int i = isNegative ? 1 : 0, digits = 0, point = -1;
        long mantissa = 0;
        for (; i < text.Length && digits < 16; i++)
        {
            if (char.IsAsciiDigit(text[i]))
            {
                mantissa = (10 * mantissa) + (text[i] - '0');
                digits++;
            }
            else if (text[i] == '.' && point < 0)
            {
                point = digits;
            }
            else
            {
                break;
            }
        }

        if (i == text.Length && digits is > 0 and < 16)
        {
            value = point < 0 ? mantissa : mantissa / PowersOfTen[digits - point];
            value = isNegative ? -value : value;
            return true;
        }

        // The last character keeps out the words NaN and Infinity, which each format treats in its own way.
        const NumberStyles Style = NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        value = 0;
        return text is [.., (>= '0' and <= '9') or '.'] && double.TryParse(text, Style, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>As <see cref="TryParse"/>, but the exponent may also follow a D, as in Fortran and MATLAB.</summary>
    public static bool TryParseFortran(ReadOnlySpan<char> text, out double value) =>
        TryParse(text, out value)
            || (text.ContainsAny('d', 'D') && TryParse(text.ToString().Replace('d', 'e').Replace('D', 'e'), out value));

    public static bool IsWhole(double value) => value == Math.Floor(value) && Math.Abs(value) <= int.MaxValue;
}
