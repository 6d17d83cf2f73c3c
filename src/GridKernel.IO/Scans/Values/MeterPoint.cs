namespace GridKernel.IO;

/// <summary>All that a row says but for its reading.</summary>
/// <param name="Meter">
/// A status or a setting has one of the types of <see cref="MeterVocabulary"/>. Beside a <see cref="SigmaShare"/>, its sigma is the floor.
/// </param>
internal readonly record struct MeterPoint(Meter Meter)
{
    /// <summary>What a meter list multiplies each reading by.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>How many of the row's unit make one of the default unit.</summary>
    public double Units { get; init; } = 1;

    /// <summary>The sigma as a share of the reading; 0 for a fixed sigma.</summary>
    public double SigmaShare { get; init; }

    /// <summary>The best quality that a meter list allows the readings.</summary>
    public Quality Quality { get; init; }

    /// <summary>The sigma of a good reading, both in the default unit.</summary>
    public double SigmaOf(double value) => SigmaShare * Math.Abs(value) is var share && share > Meter.Sigma ? share : Meter.Sigma;
}
