namespace GridKernel.IO;

/// <summary>Settles what a network file leaves open. Most files need none of it.</summary>
public sealed record NetworkFileOptions
{
    /// <summary>Whether the vector groups of a CGMES model's transformers shift the angles.</summary>
    public PhaseClock PhaseClock { get; init; }

    /// <summary>The frequency in Hz of a power-grid-model dataset, which has capacitances but no frequency.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not a positive number.</exception>
    public double Frequency
    {
        get;
        init => field = value > 0 && double.IsFinite(value)
            ? value
            : throw new ArgumentOutOfRangeException(nameof(value), value, "The frequency must be a positive number.");
    } = 50;

    /// <summary>
    /// Whether a pandapower bus that has no element and no reading of its power injects nothing. If not, it gets a load of unknown size.
    /// </summary>
    public bool ZeroInjections { get; init; }

    /// <summary>Whether a PSS/E case keeps the buses of its bus table, and its substations' nodes and switches are left out.</summary>
    public bool IgnoresSubstations { get; init; }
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
