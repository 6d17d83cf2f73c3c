namespace GridKernel.Tests.Observability;

/// <summary>A network whose buses are numbered by their indices, with meters that are all present unless said otherwise.</summary>
internal sealed record Scene(Network Network, Meter[] Meters)
{
    public int BusCount => Network.Buses.Length;

    public BranchState[] States => [.. Network.Branches.Select(branch => branch.State)];

    /// <summary>A network with the reference at bus 0.</summary>
    public static Network Grid(int buses, IEnumerable<(int From, int To)> lines, params Generator[] generators) => new(
        100,
        Enumerable.Range(0, buses).Select(bus => new Bus(bus) { Type = bus == 0 ? BusType.Reference : BusType.Load }),
        lines.Select(line => new Branch(line.From, line.To, 0.01, 0.1)),
        generators);

    /// <summary>A line of buses, in which branch i joins bus i to the next.</summary>
    public static Network Chain(int buses, params Generator[] generators) =>
        Grid(buses, Enumerable.Range(1, buses - 1).Select(bus => (bus - 1, bus)), generators);

    /// <summary>A meshed network with parallel and open branches, and meters thinned at rates that are random too.</summary>
    /// <param name="size">The number of buses.</param>
    /// <param name="random">The source of randomness.</param>
    /// <param name="types">The types of meter to draw from.</param>
    /// <param name="paired">Whether each P has its Q.</param>
    public static Scene Draw(int size, Random random, MeterType[] types, bool paired = false)
    {
        double openRate = random.Next(3) == 0 ? 0.15 : 0;
        var branches = new List<Branch>();
        for (int i = 1, count = size + random.Next(size); i < count; i++)
        {
            int one = i < size ? i : random.Next(1, size);
            int other = random.Next(one);
            (int from, int to) = random.Next(2) == 0 ? (one, other) : (other, one);
            branches.Add(new Branch(from, to, 0.05 * random.NextDouble(), 0.1 + (0.2 * random.NextDouble()))
            {
                Charging = 0.1 * random.NextDouble(),
                State = random.NextDouble() < openRate ? (BranchState)random.Next(1, 4) : BranchState.Closed,
            });
        }

        int reference = random.Next(size);
        var network = new Network(
            100,
            Enumerable.Range(0, size).Select(bus => new Bus(bus) { Type = bus == reference ? BusType.Reference : BusType.Load }),
            branches,
            Enumerable.Range(0, size / 4).Select(_ => new Generator(random.Next(size)) { ActivePower = random.Next(100) }));
        return new Scene(network, [.. DrawMeters(network, random, types, paired)]);
    }

    /// <summary>Builds the analysis on the pattern of a naive elimination, with two further nodes that are no bus.</summary>
    public ObservabilityAnalysis Compile(bool shuffle = true)
    {
        int[] node = [.. Enumerable.Range(0, BusCount + 2)];
        new Random(BusCount).Shuffle(node.AsSpan(0, shuffle ? node.Length : 0));
        SortedSet<int>[] near = [.. node.Select(own => new SortedSet<int> { own })];
        foreach (Branch branch in Network.Branches)
        {
            near[branch.FromBus].Add(node[branch.ToBus]);
            near[branch.ToBus].Add(node[branch.FromBus]);
        }

        SortedSet<int>[] columns = [.. node.Select(_ => new SortedSet<int>())];
        foreach (SortedSet<int> clique in near)
        {
            columns[clique.Min].UnionWith(clique);
        }

        int[] starts = new int[node.Length + 1];
        for (int column = 0; column < node.Length; column++)
        {
            columns[column].Add(column);
            columns[columns[column].Skip(1).FirstOrDefault(column)].UnionWith([.. columns[column].Skip(1)]);
            starts[column + 1] = starts[column] + columns[column].Count;
        }

        int[] rows = [.. columns.SelectMany(column => column)];
        return new ObservabilityAnalysis(Network, Meters, [.. Meters.Select(meter => meter.Bus)], node[..BusCount], starts, rows);
    }

    public ObservabilityAnalysis Analyze(BranchState[] states = null, double reading = 1, bool shuffle = true)
    {
        ObservabilityAnalysis analysis = Compile(shuffle);
        analysis.Analyze(states ?? States, [.. Meters.Select(_ => true)], [.. Meters.Select(_ => reading)]);
        return analysis;
    }

    public Scene With(IEnumerable<Meter> more) => this with { Meters = [.. Meters, .. more] };

    private static IEnumerable<Meter> DrawMeters(Network network, Random random, MeterType[] types, bool paired)
    {
        (double injections, double flows) = (Math.Sqrt(random.NextDouble()), 0.6 * Math.Pow(random.NextDouble(), 2));
        (double loss, double phasors) = (paired ? 0 : 0.3 * random.NextDouble(), 0.4 * random.NextDouble());
        (double magnitudes, double angles) = (0.1 + (0.4 * random.NextDouble()), 0.25 * random.Next(2));
        var places = network.Buses.Select(bus => (Bus: bus.Number, Branch: (int?)null)).Concat(
            network.Branches.SelectMany((branch, index) => new (int, int?)[] { (branch.FromBus, index), (branch.ToBus, index) }));
        foreach ((int bus, int? branch) in places)
        {
            bool hasPower = random.NextDouble() < (branch is null ? injections : flows);
            bool hasCurrent = random.NextDouble() < phasors;
            foreach (MeterType type in types)
            {
                double chance = type switch
                {
                    MeterType.VoltageMagnitude => branch is null ? magnitudes : 0.02,
                    MeterType.VoltageAngle => branch is null ? angles : 0.1 * angles,
                    MeterType.ActivePower or MeterType.ReactivePower => hasPower ? 1 - loss : 0,
                    _ => hasCurrent ? 0.8 : 0,
                };
                if (random.NextDouble() < chance)
                {
                    yield return new Meter(type, bus, 1, branch);
                }
            }
        }
    }
}
