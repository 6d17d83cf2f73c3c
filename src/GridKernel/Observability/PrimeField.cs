namespace GridKernel.Observability;

/// <summary>Exact arithmetic modulo the prime 2⁶¹ − 1. Arguments and results are below the prime.</summary>
internal static class PrimeField
{
    public const ulong Prime = (1UL << 61) - 1;

    public static ulong Add(ulong first, ulong second) => Reduce(first + second);

    public static ulong Negate(ulong value) => Reduce(Prime - value);

    public static ulong Multiply(ulong first, ulong second)
    {
        ulong high = Math.BigMul(first, second, out ulong low);
        return Reduce((low & Prime) + ((high << 3) | (low >> 61)));
    }

    /// <summary>The inverse of a value other than 0, by Fermat's little theorem.</summary>
    public static ulong Invert(ulong value)
    {
        ulong result = 1;
        for (ulong exponent = Prime - 2; exponent != 0; exponent >>= 1)
        {
            result = (exponent & 1) != 0 ? Multiply(result, value) : result;
            value = Multiply(value, value);
        }

        return result;
    }

    /// <summary>A value that looks random, is never 0, and is always the same for one key (the SplitMix64 mixer).</summary>
    public static ulong Generic(long key)
    {
        ulong bits = ((ulong)key + 1) * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return ((bits ^ (bits >> 31)) % (Prime - 1)) + 1;
    }

    // Below the prime the difference wraps around, and so is the greater.
    private static ulong Reduce(ulong value) => Math.Min(value, value - Prime);
}
