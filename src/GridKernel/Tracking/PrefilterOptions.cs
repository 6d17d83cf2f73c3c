using static System.FormattableString;

namespace GridKernel;

/// <summary>The settings of an <see cref="AdaptivePrefilter"/>.</summary>
public sealed record PrefilterOptions
{
    /// <summary>The order of each meter's autoregressive model: 1, 2 or 3. Order 1 lags behind a ramp.</summary>
    public int Order { get; init; } = 2;

    /// <summary>
    /// The weight that a scan keeps, one scan later, in the fit of the coefficients: from 0.9 to 1.
    /// Even at 1, the memory is about 100,000 scans.
    /// </summary>
    public double Forgetting { get; init; } = 0.998;

    /// <summary>How many standard deviations from its prediction make a reading a spike or a step: 3 or more.</summary>
    public double SpikeThreshold { get; init; } = 5.5;

    /// <summary>The most scans in a row in which a prediction stands in for a missing reading: from 0 to 100.</summary>
    public int LongestGap { get; init; } = 3;

    internal string? Fault() => this switch
    {
        { Order: < 1 or > 3 } => Invariant($"The order must be 1, 2 or 3, not {Order}."),
        { Forgetting: not (>= 0.9 and <= 1) } => Invariant($"The forgetting factor must be from 0.9 to 1, not {Forgetting}."),
        { SpikeThreshold: not (>= 3 and <= 1e6) } => Invariant($"The spike threshold must be from 3 to 1e6, not {SpikeThreshold}."),
        { LongestGap: < 0 or > 100 } => Invariant($"The longest gap must be from 0 to 100 scans, not {LongestGap}."),
        _ => null,
    };
}

/// <summary>What the pre-filter did with a scan.</summary>
public readonly record struct PrefilterResult
{
    internal PrefilterResult(bool sigmasChanged, bool restarted, int replacedCount) =>
        (SigmasChanged, Restarted, ReplacedCount) = (sigmasChanged, restarted, replacedCount);

    /// <summary>Whether any sigma that it gave differs from the last scan's.</summary>
    public bool SigmasChanged { get; }

    /// <summary>Whether it passed the scan through and started anew: at first, on request, or at a real step.</summary>
    public bool Restarted { get; }

    /// <summary>The number of spikes and gaps for which it gave a prediction.</summary>
    public int ReplacedCount { get; }
}

/// <summary>A reading for which the pre-filter gave its prediction.</summary>
/// <param name="Meter">The index of the meter.</param>
/// <param name="Reading">The spike, or NaN in a gap.</param>
/// <param name="Prediction">The value that stands in for it.</param>
/// <param name="Limit">How far from the prediction a reading would have been accepted, in the meter's unit.</param>
public readonly record struct ReplacedReading(int Meter, double Reading, double Prediction, double Limit);
