using System.Collections.Immutable;

namespace GridKernel;

/// <summary>What a <see cref="Calibrator"/> has found in a series.</summary>
public sealed class CalibrationResult
{
    internal CalibrationResult(Network network) => Network = network;

    /// <summary>
    /// The wrong values of the model, the strongest evidence first, and then the switch states that are wrong in most scans. Where the
    /// scans give a value themselves, the error is an offset to it, and is stated here from the network's own value.
    /// </summary>
    public ImmutableArray<ModelError> ModelErrors { get; internal init; }

    /// <summary>The meters that are off by a constant, the strongest evidence first.</summary>
    public ImmutableArray<MeterBias> Biases { get; internal init; }

    /// <summary>The meters, by index, that are still bad or suspect in a quarter of the scans or more. No bias mends them.</summary>
    public ImmutableArray<int> ErraticMeters { get; internal init; }

    /// <summary>The same for values and switch states, such as a tap that has moved during the series.</summary>
    public ImmutableArray<NetworkParameter> ErraticParameters { get; internal init; }

    /// <summary>The network with the identified values corrected. Suspects and switch states are as they were given.</summary>
    public Network Network { get; }

    /// <summary>Whether a further pass would change little. If not, findings may be missing, and their sigmas too small.</summary>
    public bool IsSettled { get; internal init; }

    /// <summary>
    /// Whether so many values are wrong that they share loops, where a right one can stand in for several wrong ones.
    /// That is more than three, and more than one for every 20 branches.
    /// </summary>
    public bool IsDoubtful { get; internal init; }

    /// <summary>The passes over the series.</summary>
    public int PassCount { get; internal init; }

    /// <summary>The scans that the findings rest on.</summary>
    public int ScanCount { get; internal init; }

    /// <summary>The further scans that were left out, since they had no estimate or their search for gross errors did not end.</summary>
    public int SkippedScanCount { get; internal init; }

    /// <summary>J for each degree of freedom, over the last pass. Above 1, the stated variances have been multiplied by it.</summary>
    public double VarianceFactor { get; internal init; }
}

/// <summary>A constant error in a meter's readings.</summary>
public readonly record struct MeterBias
{
    /// <summary>The meter's index.</summary>
    public int Meter { get; internal init; }

    /// <summary>By how much it reads too high, in the unit of its readings, if this is the cause.</summary>
    public double Estimate { get; internal init; }

    /// <summary>The standard deviation of <see cref="Estimate"/>.</summary>
    public double Sigma { get; internal init; }

    /// <summary>The evidence against a bias of 0, in standard deviations.</summary>
    public double Statistic { get; internal init; }

    /// <summary>How sure the finding is.</summary>
    public ModelErrorStatus Status { get; internal init; }

    /// <summary>As <see cref="ModelError.Group"/>, with which it shares its numbers.</summary>
    public int? Group { get; internal init; }
}
