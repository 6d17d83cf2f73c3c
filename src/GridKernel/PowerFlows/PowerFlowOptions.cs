using static System.FormattableString;

namespace GridKernel;

/// <summary>The settings of a power flow.</summary>
public sealed record PowerFlowOptions
{
    /// <summary>The largest power mismatch to leave at any bus, in p.u.</summary>
    public double Tolerance { get; init; } = 1e-9;

    /// <summary>The most Newton steps to take from one start, or after one round of changes at the reactive limits.</summary>
    public int MaxIterations { get; init; } = 30;

    /// <summary>Whether generators give up their voltage rather than pass a reactive limit. Those at a slack bus never do.</summary>
    public bool EnforceReactiveLimits { get; init; }

    internal static PowerFlowOptions Checked(PowerFlowOptions? options) => options switch
    {
        null => new(),
        { Tolerance: not (> 0 and < double.PositiveInfinity) } =>
            throw new ArgumentException(Invariant($"The tolerance must be positive, not {options.Tolerance}."), nameof(options)),
        { MaxIterations: < 1 } =>
            throw new ArgumentException(Invariant($"The iteration limit must be positive, not {options.MaxIterations}."), nameof(options)),
        _ => options,
    };
}
