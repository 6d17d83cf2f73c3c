namespace GridKernel.IO;

/// <summary>Settles what a network file leaves open. Most files need none of it.</summary>
public sealed record NetworkFileOptions
{
    /// <summary>Whether the vector groups of a CGMES model's transformers shift the angles.</summary>
    public PhaseClock PhaseClock { get; init; }
}

/// <summary>What to do with a transformer winding's <c>phaseAngleClock</c>.</summary>
public enum PhaseClock
{
    /// <summary>Applied if the angles of the stored state show it. With no stored state it is ignored, with a warning.</summary>
    Detect,

    /// <summary>The winding lags by 30° for each hour.</summary>
    Apply,

    /// <summary>It shifts nothing, as in most transmission models.</summary>
    Ignore,
}
