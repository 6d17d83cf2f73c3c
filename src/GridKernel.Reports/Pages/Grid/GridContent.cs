namespace GridKernel.Reports;

/// <summary>What the view of the grid shows.</summary>
/// <param name="Meters">The network, and the meters that can be searched for.</param>
/// <param name="State">The voltages and flows.</param>
/// <param name="Statuses">By bus.</param>
/// <param name="Marks">The findings, the most important first.</param>
internal sealed record GridContent(MeterCatalog Meters, GridState State, BusStatus[] Statuses, IEnumerable<Mark> Marks)
{
    public Network Network => Meters.Network;

    /// <summary>By meter, what it reads and what it should; null for a series.</summary>
    public Func<int, (double? Reading, double? Estimate)>? Reading { get; init; }

    /// <summary>What the reader must know to read the view.</summary>
    public string Note { get; init; } = "";
}
