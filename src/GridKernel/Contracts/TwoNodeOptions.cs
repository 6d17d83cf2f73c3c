using static System.FormattableString;

namespace GridKernel;

/// <summary>The settings of <see cref="EstimationMethod.TwoNode"/>.</summary>
public sealed record TwoNodeOptions
{
    /// <summary>
    /// How often the local results are fed back to the centre. With 0, the estimate is the centre's first, from the flows.
    /// </summary>
    public int Rounds { get; init; } = 5;

    /// <summary>
    /// ρ: the standard deviation that the centre gives a local result, as a share of its magnitude or of its shifted angle.
    /// </summary>
    public double Rho { get; init; } = 0.01;

    /// <summary>The angle, in degrees, that the reference bus is turned to while the equivalents are formed.</summary>
    public double Shift { get; init; } = 70;

    internal string? Fault => this switch
    {
        { Rounds: < 0 or > 1000 } => Invariant($"The two-node rounds must be from 0 to 1000, not {Rounds}."),
        { Rho: not (>= 1e-6 and <= 1) } => Invariant($"The two-node rho must be from 1e-6 to 1, not {Rho}."),
        { Shift: not (>= 1 and <= 179) } => Invariant($"The two-node shift must be from 1 to 179 degrees, not {Shift}."),
        _ => null,
    };
}
