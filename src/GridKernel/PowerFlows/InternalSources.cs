namespace GridKernel.PowerFlows;

/// <summary>
/// Gives each generator that stands behind an impedance a bus and a branch of its own. They follow the network's, whose indexes hold.
/// </summary>
internal sealed class InternalSources
{
    public InternalSources(Network network)
    {
        (Original, Expanded) = (network, network);
        if (!network.Generators.Any(IsBehindImpedance))
        {
            return;
        }

        (List<Bus> buses, List<Branch> branches, List<Generator> generators) = ([.. network.Buses], [.. network.Branches], []);
        HashSet<int> held =
            [.. network.Generators.Where(generator => generator is { InService: true, InternalSource: null }).Select(own => own.Bus)];
        int spare = 0;
        foreach (Generator generator in network.Generators)
        {
            if (!IsBehindImpedance(generator))
            {
                generators.Add(generator);
                continue;
            }

            while (network.IndexOf(--spare) >= 0)
            {
            }

            // The source takes over its terminal's role, as far as no other generator there has a use for it.
            (InternalSource source, int index) = (generator.InternalSource!, network.IndexOf(generator.Bus));
            Bus terminal = network.Buses[index];
            if (source.Angle is not null && terminal.Type == BusType.Reference)
            {
                buses[index] = terminal with { Type = held.Contains(terminal.Number) ? BusType.VoltageControlled : BusType.Load };
            }

            BusType type = source.Angle is null ? BusType.VoltageControlled : BusType.Reference;
            buses.Add(new Bus(spare) { Type = type, Magnitude = terminal.Magnitude, Angle = source.Angle ?? terminal.Angle });
            branches.Add(new Branch(terminal.Number, spare, source.Resistance, source.Reactance));
            generators.Add(generator with { Bus = spare, InternalSource = null });
        }

        Expanded = new Network(network.BaseMva, buses, branches, generators);

        bool IsBehindImpedance(Generator generator) =>
            generator is { InService: true, InternalSource: not null } && network.IsSource(network.IndexOf(generator.Bus));
    }

    public Network Original { get; }

    public Network Expanded { get; }

    /// <summary>For the number of a source's own bus, that of its terminal; any other stays.</summary>
    public int TerminalOf(int bus) => Expanded.IndexOf(bus) - Original.Buses.Length is >= 0 and int source
        ? Expanded.Branches[Original.Branches.Length + source].FromBus
        : bus;

    /// <summary>The index of one of the network's own branches.</summary>
    public int Branch(int branch) => Guard.Index(branch, Original.Branches.Length);

    /// <summary>The index of one of the network's own buses.</summary>
    public int Bus(int bus) => Guard.Index(bus, Original.Buses.Length);
}
