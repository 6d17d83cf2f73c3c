#nullable enable
using static System.FormattableString;

namespace GridKernel.Survey;

/// <summary>How the feeders of a substation are joined.</summary>
internal enum Arrangement
{
    /// <summary>Each feeder has a breaker, and a disconnector to either busbar. A coupler joins the two.</summary>
    DoubleBusbar,

    /// <summary>Each two feeders share a string of three breakers between two busbars.</summary>
    BreakerAndAHalf,

    /// <summary>The feeders lie between the breakers of a ring.</summary>
    Ring,
}

/// <summary>
/// Spreads each bus of a network into a substation that is switched as one bus. Branch i stays branch i, node i is a busbar of bus i,
/// and substation i is bus i.
/// </summary>
internal sealed class SubstationBuilder
{
    private readonly List<Node> nodes = [];
    private readonly List<SwitchingDevice> switches = [];
    private readonly List<Device> devices = [];
    private readonly Network source;
    private readonly bool hasSeries;

    private SubstationBuilder(Network source, bool hasSeries) => (this.source, this.hasSeries) = (source, hasSeries);

    /// <param name="source">The bus-branch network.</param>
    /// <param name="arrangement">By bus.</param>
    /// <param name="detailed">Whether each breaker has a disconnector in series, and every other load is two.</param>
    /// <param name="random">Orders the feeders, and chooses their busbars.</param>
    public static NodeBreakerNetwork Spread(Network source, Func<int, Arrangement> arrangement, bool detailed, Random random)
    {
        var builder = new SubstationBuilder(source, detailed);
        List<string>[] feeders = [.. source.Buses.Select(_ => new List<string>())];
        string Feeder(int bus)
        {
            feeders[bus].Add(builder.AddNode(bus));
            return feeders[bus][^1];
        }

        string[] busbars = [.. Enumerable.Range(0, feeders.Length).Select(builder.AddNode)];
        NodeBranch[] branches = [.. source.Branches.Select((own, i) =>
            NodeBranch.Of(own, Invariant($"L{i}"), Feeder(source.FromIndex[i]), Feeder(source.ToIndex[i])))];
        builder.AddDevices(Feeder);
        for (int bus = 0; bus < feeders.Length; bus++)
        {
            string[] own = [.. feeders[bus]];
            random.Shuffle(own);
            builder.Arrange(arrangement(bus), bus, busbars[bus], own, random);
        }

        IEnumerable<Substation> substations = source.Buses.Select((_, bus) => new Substation(Invariant($"S{bus}")));
        return new NodeBreakerNetwork(source.BaseMva, builder.nodes, builder.switches, branches, builder.devices, substations);
    }

    private void AddDevices(Func<int, string> feeder)
    {
        Device Add(DeviceKind kind, int bus) => new(Invariant($"D{devices.Count}"), kind, feeder(bus));
        foreach (Generator own in source.Generators.Where(own => own.InService))
        {
            int bus = source.IndexOf(own.Bus);
            devices.Add(Add(DeviceKind.Generator, bus) with
            {
                ActivePower = -own.ActivePower,
                ReactivePower = -own.ReactivePower,
                VoltageSetpoint = source.Buses[bus].Type == BusType.Load ? null : own.VoltageSetpoint,
            });

            // The slack of a power flow must stay with a generator, however that is switched.
            nodes[^1] = nodes[^1] with { IsReference = source.Buses[bus].Type == BusType.Reference };
        }

        foreach ((int bus, Bus own) in source.Buses.Index())
        {
            int parts = own is { ActiveLoad: 0, ReactiveLoad: 0 } ? 0 : hasSeries ? 1 + (bus % 2) : 1;
            for (int part = 0; part < parts; part++)
            {
                devices.Add(
                    Add(DeviceKind.Load, bus) with { ActivePower = own.ActiveLoad / parts, ReactivePower = own.ReactiveLoad / parts });
            }

            if (own is not { ShuntConductance: 0, ShuntSusceptance: 0 })
            {
                devices.Add(Add(DeviceKind.Shunt, bus) with { Conductance = own.ShuntConductance, Susceptance = own.ShuntSusceptance });
            }
        }
    }

    private void Arrange(Arrangement arrangement, int bus, string busbar, string[] feeders, Random random)
    {
        string other = arrangement == Arrangement.Ring ? busbar : AddNode(bus);
        if (arrangement == Arrangement.DoubleBusbar)
        {
            AddBreaker("coupler", bus, busbar, other);
            foreach (string feeder in feeders)
            {
                (string selector, bool isOnFirst) = (AddNode(bus), random.Next(2) == 0);
                AddBreaker("feeder", bus, selector, feeder);
                AddSwitch("selector", busbar, selector, isOnFirst);
                AddSwitch("selector", other, selector, !isOnFirst);
            }

            return;
        }

        // A ring is one string, from its first node back to that.
        foreach (string[] group in feeders.Chunk(arrangement == Arrangement.Ring ? Math.Max(feeders.Length, 1) : 2))
        {
            string last = busbar;
            foreach ((int i, string feeder) in group.Index())
            {
                string tap = arrangement == Arrangement.Ring && i == 0 ? busbar : AddNode(bus);
                AddBreaker("string", bus, last, tap);
                AddSwitch("feeder", tap, feeder, true);
                last = tap;
            }

            AddBreaker("string", bus, last, other);
        }
    }

    private string AddNode(int bus)
    {
        Bus own = source.Buses[bus];
        nodes.Add(new Node(Invariant($"N{nodes.Count}"))
        {
            Substation = Invariant($"S{bus}"),
            BaseKilovolts = own.BaseKilovolts,
            Magnitude = own.Magnitude,
            Angle = own.Angle,
        });
        return nodes[^1].Id;
    }

    private void AddBreaker(string name, int bus, string from, string to)
    {
        if (from != to)
        {
            string between = hasSeries ? AddNode(bus) : to;
            AddSwitch(name, from, between, true);
            if (hasSeries)
            {
                AddSwitch("disconnector", between, to, true);
            }
        }
    }

    private void AddSwitch(string name, string from, string to, bool isClosed) =>
        switches.Add(new SwitchingDevice(Invariant($"X{switches.Count}"), from, to) { Name = name, IsClosed = isClosed });
}
