#nullable enable
using static GridKernel.MeterType;

namespace GridKernel.Survey;

/// <summary>A network, its meters and a true state. Keep the order of the random draws: records are compared seed by seed.</summary>
internal sealed record MeteredGrid(Network Network, Meter[] Meters, double[] Magnitudes, double[] Angles)
{
    private static readonly MeterType[] Power = [ActivePower, ReactivePower];

    /// <summary>The network at its power flow.</summary>
    public static MeteredGrid Solved(Network network, MeterPlan plan = MeterPlan.Full, int seed = 1) =>
        TrySolve(network, plan, seed) ?? throw new InvalidOperationException("The network has no power flow.");

    public static MeteredGrid Grid(int size, Random random) =>
        Solved(GridGenerator.Generate(size, random.Next()), MeterPlan.Scada, random.Next());

    /// <summary>A grid with stubs that carry no current, or from a watt to ten megawatts.</summary>
    public static MeteredGrid Stubs(int size, Random random)
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        Bus[] stubs = [.. Enumerable.Range(1_000_000, 8).Select(number =>
        {
            double load = number % 4 == 0 ? 0 : Math.Pow(10, random.Next(-6, 2));
            return new Bus(number) { ActiveLoad = load, ReactiveLoad = load * random.Next(-1, 3) / 2 };
        })];
        IEnumerable<Branch> lines = stubs.Select(stub => new Branch(grid.Buses[random.Next(size)].Number, stub.Number, 0.01, 0.05));
        var network = new Network(100, [.. grid.Buses, .. stubs], [.. grid.Branches, .. lines], grid.Generators);

        // A weak grid may not carry its stubs. It then has no true state, and another is drawn.
        return TrySolve(network, MeterPlan.Scada, random.Next()) ?? Stubs(size, random);
    }

    /// <summary>A grid in which some buses are split into rings of three sections, which share the load and the lines.</summary>
    public static MeteredGrid Couplers(int size, double[] reactances, Random random)
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        (List<Bus> buses, List<Branch> branches) = ([.. grid.Buses], [.. grid.Branches]);
        foreach (int i in Enumerable.Range(0, size).Where(i => i % 4 == 1))
        {
            Bus bus = buses[i] = buses[i] with { ActiveLoad = buses[i].ActiveLoad / 3, ReactiveLoad = buses[i].ReactiveLoad / 3 };
            int[] ring = [bus.Number, 1_000_000 + i, 2_000_000 + i];
            buses.AddRange(ring[1..].Select(number => bus with { Number = number, Type = BusType.Load }));
            int Section(int number) => number == bus.Number ? ring[random.Next(3)] : number;
            branches = [.. branches.Select(branch => branch with { FromBus = Section(branch.FromBus), ToBus = Section(branch.ToBus) })];
            branches.AddRange(Enumerable.Range(0, random.Next(2, 4))
                .Select(k => new Branch(ring[k], ring[(k + 1) % 3], 0, reactances[random.Next(reactances.Length)])));
        }

        return TrySolve(new Network(100, buses, branches, grid.Generators), MeterPlan.Scada, random.Next())
            ?? Couplers(size, reactances, random);
    }

    /// <summary>A feeder of 4 MW, metered at its head, whose loads are known to 30% from pseudo-measurements.</summary>
    public static MeteredGrid Feeder(int size, Random random)
    {
        Bus[] buses = [new(0) { Type = BusType.Reference }, .. Enumerable.Range(1, size - 1).Select(number =>
        {
            double load = number % 3 == 0 ? 0 : 6 * (0.5 + random.NextDouble()) / size;
            return new Bus(number) { ActiveLoad = load, ReactiveLoad = 0.4 * load };
        })];
        IEnumerable<Branch> sections = Enumerable.Range(1, size - 1).Select(number =>
        {
            double length = Math.Pow(10, -2 * random.NextDouble()) * 12 / size;
            return new Branch(number % 10 == 0 ? number - 4 : number - 1, number, length, 0.6 * length);
        });
        MeteredGrid grid = Solved(new Network(100, buses, sections));
        return grid with
        {
            Meters =
            [
                new(VoltageMagnitude, 0, 0.004), new(ActivePower, 0, 0.02, 0), new(ReactivePower, 0, 0.02, 0),
                .. Meter.ZeroInjections(grid.Network),
                .. buses.Where(bus => bus.ActiveLoad > 0)
                    .SelectMany(bus => Power.Select(type => new Meter(type, bus.Number, 0.3 * bus.ActiveLoad) { IsPseudo = true })),
            ],
        };
    }

    /// <summary>
    /// A feeder with a voltmeter at its head, an ammeter of 1% on every section, and load forecasts of 50% that count as meters.
    /// An ammeter does not tell P from Q, so J has several minima.
    /// </summary>
    public static MeteredGrid AmmeterFeeder(int size, Random random)
    {
        // Whatever the size, the feeder carries about 1 p.u. and loses about 5% of its voltage.
        double scale = 3.0 / (size - 1);
        Bus[] loads = [.. Enumerable.Range(1, size - 1).Select(number => new Bus(number)
        {
            ActiveLoad = scale * (0.1 + (0.3 * random.NextDouble())),
            ReactiveLoad = scale * (0.05 + (0.55 * random.NextDouble())),
        })];
        IEnumerable<Branch> sections = loads.Select(bus => new Branch(bus.Number - 1, bus.Number, 0.02 * scale, 0.02 * scale));
        MeteredGrid grid = Solved(new Network(1, [new Bus(0) { Type = BusType.Reference }, .. loads], sections));
        grid = grid with { Meters = [.. grid.AtBuses(Power).Skip(2), .. grid.AtFromEnds(CurrentMagnitude)] };
        IEnumerable<Meter> meters = grid.Meters.Zip(
            grid.Exact(), (meter, value) => meter with { Sigma = (meter.Type == CurrentMagnitude ? 0.01 : 0.5) * Math.Abs(value) });
        return grid with { Meters = [new(VoltageMagnitude, 0, 0.004), .. meters] };
    }

    /// <summary>The same grid with every angle turned, which only the angle meters know.</summary>
    public MeteredGrid Turned(double degrees) => this with { Angles = [.. Angles.Select(angle => angle + degrees)] };

    public MeteredGrid With(IEnumerable<Meter> more) => this with { Meters = [.. Meters, .. more] };

    public MeteredGrid WithZeroInjections() => With(Meter.ZeroInjections(Network));

    /// <summary>A current phasor on every branch, and voltage phasors at the first bus and at this share of the others.</summary>
    public MeteredGrid WithPhasorsAlone(double share, Random random) => this with
    {
        Meters =
        [
            .. Network.Buses.Where((_, i) => i == 0 || random.NextDouble() < share)
                .SelectMany(bus => At(bus.Number, null, VoltageMagnitude, VoltageAngle)),
            .. AtFromEnds(CurrentMagnitude, CurrentAngle),
        ],
    };

    /// <summary>Meters of these types at this share of all buses and branch ends, on top of the others.</summary>
    public MeteredGrid WithSome(double share, Random random, params MeterType[] types) =>
        With(Everywhere(types).Where(_ => random.NextDouble() < share));

    /// <summary>Lone ammeters at a third of all buses and branch ends, with this share of the usual sigma.</summary>
    public MeteredGrid WithAmmeters(double sigmaShare, Random random) =>
        With(Everywhere(CurrentMagnitude).Where(_ => random.Next(3) == 0).Select(meter => meter with { Sigma = sigmaShare * meter.Sigma }));

    /// <summary>Each meter's sigma is scaled by a power of ten in this range.</summary>
    public MeteredGrid WithSigmas(int lowest, int highest, Random random) => this with
    {
        Meters = [.. Meters.Select(meter => meter with { Sigma = meter.Sigma * Math.Pow(10, random.Next(lowest, highest + 1)) })],
    };

    /// <summary>This share of the meters is exact.</summary>
    public MeteredGrid WithExact(double share, Random random) =>
        this with { Meters = [.. Meters.Select(meter => random.NextDouble() < share ? meter with { Sigma = 0 } : meter)] };

    public MeteredGrid Thinned(double share, Random random) => this with { Meters = [.. Meters.Where(_ => random.NextDouble() >= share)] };

    public double[] Exact() => Simulator.Read(Network, Meters, Magnitudes, Angles);

    public double[] Noisy(Random random)
    {
        double[] readings = Exact();
        Simulator.AddNoise(Meters, readings, random);
        return readings;
    }

    private static MeteredGrid? TrySolve(Network network, MeterPlan plan, int seed) => PowerFlow.Solve(network) is { Converged: true } flow
        ? new(network, Simulator.PlaceMeters(network, plan, seed), [.. flow.Magnitudes], [.. flow.Angles])
        : null;

    private IEnumerable<Meter> At(int bus, int? branch, params MeterType[] types) =>
        types.Select(type => new Meter(type, bus, Simulator.TypicalSigma(type, Network.BaseMva), branch));

    private IEnumerable<Meter> AtBuses(params MeterType[] types) => Network.Buses.SelectMany(bus => At(bus.Number, null, types));

    private IEnumerable<Meter> AtFromEnds(params MeterType[] types) =>
        Network.Branches.SelectMany((branch, i) => At(branch.FromBus, i, types));

    private IEnumerable<Meter> Everywhere(params MeterType[] types) =>
        AtBuses(types).Concat(AtFromEnds(types)).Concat(Network.Branches.SelectMany((branch, i) => At(branch.ToBus, i, types)));
}
