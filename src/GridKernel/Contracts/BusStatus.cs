namespace GridKernel;

/// <summary>What a scan can tell about a bus.</summary>
public enum BusStatus
{
    /// <summary>The meters determine its voltage, and its angle on the reference of its electrical island.</summary>
    Estimated,

    /// <summary>It is energized, but the meters do not determine its voltage, or do not tie its angle to the reference.</summary>
    Unobservable,

    /// <summary>No closed path joins it to a source.</summary>
    Dead,
}
