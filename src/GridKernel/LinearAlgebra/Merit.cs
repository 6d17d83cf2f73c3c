namespace GridKernel.LinearAlgebra;

/// <summary>The merit function, by which two states are compared: the objective, plus an exact penalty for violated constraints.</summary>
/// <param name="Objective">The loss of the meters that are not exact.</param>
/// <param name="Violation">The sum of the exact meters' absolute residuals, scaled as their multipliers are.</param>
/// <param name="LargestMultiplier">The largest |λ|.</param>
internal readonly record struct Merit(double Objective, double Violation, double LargestMultiplier)
{
    /// <summary>The penalty is exact from 2|λ| on, as J has no factor ½. Twice that allows for multipliers that still grow.</summary>
    private const double PenaltyPerMultiplier = 4;

    /// <summary>The objective as it will be once the constraints hold, to first order.</summary>
    public double Lagrangian { get; init; } = Objective;

    public bool IsFinite => double.IsFinite(Objective + Violation);

    /// <param name="other">The merit to beat.</param>
    /// <param name="rounding">The share of it that may be rounding.</param>
    public bool IsNoWorseThan(Merit other, double rounding)
    {
        double penalty = PenaltyPerMultiplier * (1 + LargestMultiplier);
        return Objective + (penalty * Violation) <= ((other.Objective + (penalty * other.Violation)) * (1 + rounding)) + rounding;
    }
}
