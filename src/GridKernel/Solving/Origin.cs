namespace GridKernel;

/// <summary>What an iteration starts from.</summary>
internal enum Origin
{
    /// <summary>A rough state.</summary>
    Afar,

    /// <summary>An optimum for the same readings, with other weights.</summary>
    SameScan,

    /// <summary>
    /// The last scan's optimum. It is given up at a long step, which might lead to another minimum than a cold start does.
    /// </summary>
    LastScan,
}
