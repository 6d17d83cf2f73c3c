namespace GridKernel;

/// <summary>Where a simulation puts its meters. Every plan makes every energized bus observable.</summary>
public enum MeterPlan
{
    /// <summary>|V|, P and Q at every bus, and P and Q at the from end of every closed branch.</summary>
    Full,

    /// <summary>
    /// |V| at the references and 40% of the other buses, P and Q at 70% of the buses,
    /// and P and Q at one end of a spanning tree's branches and of half the others.
    /// </summary>
    Scada,

    /// <summary>
    /// As <see cref="Scada"/>, with flows on the tree's parallel circuits too, and at the far end of half the metered branches.
    /// Sigmas grow with the flow, and buses with no load and no generator have exact zero injections.
    /// <see cref="ControlRoomDay"/> reads these meters.
    /// </summary>
    ControlRoom,
}
