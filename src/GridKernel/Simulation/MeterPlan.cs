namespace GridKernel;

/// <summary>Where a simulation puts its meters. Both plans make every energized bus observable.</summary>
public enum MeterPlan
{
    /// <summary>|V|, P and Q at every bus, and P and Q at the from end of every closed branch.</summary>
    Full,

    /// <summary>
    /// |V| at the references and 40% of the other buses, P and Q at 70% of the buses,
    /// and P and Q at one end of a spanning tree's branches and of half the others.
    /// </summary>
    Scada,
}
