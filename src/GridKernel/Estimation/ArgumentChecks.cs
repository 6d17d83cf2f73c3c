using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace GridKernel.Estimation;

/// <summary>The checks of indexes, lengths and settings that everything with an estimator's setters shares.</summary>
internal static class ArgumentChecks
{
    public static int CheckIndex(int index, int count, [CallerArgumentExpression(nameof(index))] string? name = null) =>
        (uint)index < (uint)count
            ? index
            : throw new ArgumentOutOfRangeException(name, index, Invariant($"The index must be from 0 to {count - 1}."));

    public static void CheckLength(int actual, long expected, string name)
    {
        if (actual != expected)
        {
            throw new ArgumentException(Invariant($"The span has {actual} elements where {expected} are needed."), name);
        }
    }

    public static void CheckSigma(Meter[] compiled, int meter, double sigma)
    {
        if (!(sigma > 0 || (sigma == 0 && compiled[meter].Sigma == 0)))
        {
            throw new ArgumentException(sigma == 0
                ? Invariant($"The meter at index {meter} can be exact only if it has sigma 0 when the model is compiled.")
                : Invariant($"The meter at index {meter}: sigma must be 0 or positive, not {sigma}."));
        }
    }

    public static void CheckTap(int branch, double ratio, double shift)
    {
        if (!(double.IsFinite(ratio) && ratio > 0 && double.IsFinite(shift)))
        {
            throw new ArgumentException(Invariant($"The branch at index {branch}: a ratio of {ratio} with a shift of {shift} is no tap."));
        }
    }

    public static void CheckImpedance(int branch, double resistance, double reactance, double charging)
    {
        if (!double.IsFinite(resistance) || !double.IsFinite(reactance) || !double.IsFinite(charging))
        {
            throw new ArgumentException(
                Invariant($"The branch at index {branch}: {resistance}, {reactance} and {charging} are not all finite numbers."));
        }
    }

    public static void CheckShunt(int bus, double susceptance)
    {
        if (!double.IsFinite(susceptance))
        {
            throw new ArgumentException(Invariant($"The bus at index {bus}: a shunt of {susceptance} MVAr is not a finite number."));
        }
    }
}
