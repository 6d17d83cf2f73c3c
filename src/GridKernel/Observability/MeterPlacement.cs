namespace GridKernel.Observability;

/// <summary>Chooses further meters, each of which raises the rank: active flows for angles, and voltmeters for magnitudes.</summary>
/// <param name="network">The network.</param>
/// <param name="topology">How it is switched.</param>
/// <param name="model">The workspace, whose groups are lost.</param>
/// <param name="isIncomplete">By electrical island, whether it needs more meters.</param>
internal sealed class MeterPlacement(Network network, Topology topology, DecoupledModel model, bool[] isIncomplete)
{
    // In p.u.
    private const double VoltageSigma = 0.004;
    private const double PowerSigma = 0.01;

    private readonly int[] islandOf = topology.Islands.IslandOf;

    /// <summary>The meters that make every electrical island one group, together with these, which are given by terminal.</summary>
    public Meter[] Complete(ReadOnlySpan<Quantities> metered)
    {
        AllowWholeIslands(metered);
        model.Prepare(metered);
        return [.. PlaceFlows().OrderBy(meter => meter.Branch), .. PlaceVoltmeters()];
    }

    /// <summary>Lets in the meters that straddle groups today, since they will count once the groups are joined.</summary>
    private void AllowWholeIslands(ReadOnlySpan<Quantities> metered)
    {
        bool[] hasAngle = new bool[topology.Islands.Count];
        for (int terminal = 0; terminal < metered.Length; terminal++)
        {
            if ((metered[terminal] & Quantities.VoltageAngle) != 0 && topology.IsConnected(terminal))
            {
                hasAngle[islandOf[topology.BusOf(terminal)]] = true;
            }
        }

        for (int bus = 0; bus < islandOf.Length; bus++)
        {
            model.Allowed[bus] = hasAngle[islandOf[bus]] ? Quantities.All : ~Quantities.Phasor;
        }

        topology.Confine(islandOf, model.Allowed);
    }

    private List<Meter> PlaceFlows()
    {
        var meters = new List<Meter>();
        DecoupledHalf angles = model.Angles;
        angles.Eliminate();

        // Flows that need no elimination go first, and leave few for those that do.
        foreach (bool needsFreeColumn in (bool[])[true, false])
        {
            for (int branch = 0; branch < topology.From.Length; branch++)
            {
                (int from, int to) = (topology.From[branch], topology.To[branch]);
                if (isIncomplete[islandOf[from]] && (!needsFreeColumn || angles.BeginsFree(from, to))
                    && angles.AddPower(topology.FromTerminal(branch)))
                {
                    meters.Add(new Meter(MeterType.ActivePower, network.Buses[from].Number, PowerSigma * network.BaseMva, branch));
                }
            }
        }

        return meters;
    }

    private List<Meter> PlaceVoltmeters()
    {
        var meters = new List<Meter>();
        model.Magnitudes.Eliminate();
        for (int bus = 0; bus < islandOf.Length; bus++)
        {
            if ((isIncomplete[islandOf[bus]] && model.Magnitudes.BeginsFree(bus, bus) && model.Magnitudes.AddVoltage(bus))
                || model.IsWeak[bus])
            {
                meters.Add(new Meter(MeterType.VoltageMagnitude, network.Buses[bus].Number, VoltageSigma));
            }
        }

        return meters;
    }
}
