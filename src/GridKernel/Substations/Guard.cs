using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace GridKernel.Substations;

/// <summary>Checks of the arguments of public members.</summary>
internal static class Guard
{
    public static int Index(int index, int count, [CallerArgumentExpression(nameof(index))] string? name = null) =>
        (uint)index < (uint)count
            ? index
            : throw new ArgumentOutOfRangeException(name, index, Invariant($"The index must be from 0 to {count - 1}."));

    public static void Length(int actual, int expected, string name)
    {
        if (actual != expected)
        {
            throw new ArgumentException(Invariant($"The span has {actual} elements where {expected} are needed."), name);
        }
    }
}
