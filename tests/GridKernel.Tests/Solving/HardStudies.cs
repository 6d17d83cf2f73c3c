using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Solving;

/// <summary>Random studies of the kinds that estimators fail on, each at a state that a power flow gave.</summary>
internal static class HardStudies
{
    public static Study Grid(int size, Random random, MeterPlan plan = MeterPlan.Scada) =>
        Study.Solved(GridGenerator.Generate(size, random.Next()), plan, random.Next());

    /// <summary>The same study with every angle turned, which only the angle meters know.</summary>
    public static Study Turned(this Study study, double degrees) =>
        study with { Angles = [.. study.Angles.Select(angle => angle + degrees)] };

    /// <summary>A current phasor on every branch, and voltage phasors at the first bus and at this share of the others.</summary>
    public static Study WithPhasorsAlone(this Study study, double share, Random random) => study with
    {
        Meters =
        [
            .. study.Network.Buses.Where((_, i) => i == 0 || random.NextDouble() < share)
                .SelectMany(bus => Study.At(bus.Number, null, VoltageMagnitude, VoltageAngle)),
            .. study.AtFromEnds(CurrentMagnitude, CurrentAngle),
        ],
    };

    /// <summary>Meters of these types at this share of all buses and branch ends, on top of the others.</summary>
    public static Study WithSome(this Study study, double share, Random random, params MeterType[] types) =>
        study.With(
            study.AtBuses(types).Concat(study.AtFromEnds(types)).Concat(study.AtToEnds(types)).Where(_ => random.NextDouble() < share));

    /// <summary>A grid with stubs that carry no current, or from a watt to ten megawatts.</summary>
    public static Study Stubs(int size, Random random)
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        Bus[] stubs = [.. Enumerable.Range(1_000_000, 8).Select(number =>
        {
            double load = number % 4 == 0 ? 0 : Math.Pow(10, random.Next(-6, 2));
            return new Bus(number) { ActiveLoad = load, ReactiveLoad = load * random.Next(-1, 3) / 2 };
        })];
        IEnumerable<Branch> lines = stubs.Select(stub => new Branch(grid.Buses[random.Next(size)].Number, stub.Number, 0.01, 0.05));
        return Study.Solved(
            new Network(100, [.. grid.Buses, .. stubs], [.. grid.Branches, .. lines], grid.Generators), MeterPlan.Scada, random.Next());
    }

    /// <summary>A grid in which some buses are split into rings of three sections, which share the load and the lines.</summary>
    public static Study Couplers(int size, double[] reactances, MeterPlan plan, Random random)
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

        return Study.Solved(new Network(100, buses, branches, grid.Generators), plan, random.Next());
    }

    /// <summary>Each meter's sigma is scaled by a power of ten in this range.</summary>
    public static Study WithSigmas(this Study study, int lowest, int highest, Random random) => study with
    {
        Meters = [.. study.Meters.Select(meter => meter with { Sigma = meter.Sigma * Math.Pow(10, random.Next(lowest, highest + 1)) })],
    };

    /// <summary>Puts each bus on a winding of its own clock number, so that the branches shift by multiples of 30°.</summary>
    public static Study WithVectorGroups(this Study study, Random random)
    {
        Network network = study.Network;
        int[] clock = [.. network.Buses.Select(bus => bus.Type == BusType.Reference ? 0 : random.GetItems([0, 30, 150, 180, 330], 1)[0])];
        return (study with { Angles = [.. study.Angles.Zip(clock, (angle, lag) => angle - lag)] }).WithBranches(network.Branches.Select(
            (branch, i) => branch with { Shift = branch.Shift + ((360 + clock[network.ToIndex[i]] - clock[network.FromIndex[i]]) % 360) }));
    }

    /// <summary>A feeder of 4 MW, metered at its head, whose loads are known to 30% from pseudo-measurements.</summary>
    public static Study Feeder(int size, Random random)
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
        var study = Study.Solved(new Network(100, buses, sections));
        return study with
        {
            Meters =
            [
                new(VoltageMagnitude, 0, 0.004), new(ActivePower, 0, 0.02, 0), new(ReactivePower, 0, 0.02, 0),
                .. Meter.ZeroInjections(study.Network),
                .. buses.Where(bus => bus.ActiveLoad > 0)
                    .SelectMany(bus => Study.Power.Select(type => new Meter(type, bus.Number, 0.3 * bus.ActiveLoad) { IsPseudo = true })),
            ],
        };
    }

    /// <summary>This share of the meters is exact.</summary>
    public static Study WithExact(this Study study, double share, Random random) =>
        study with { Meters = [.. study.Meters.Select(meter => random.NextDouble() < share ? meter with { Sigma = 0 } : meter)] };

    public static Study Thinned(this Study study, double share, Random random) =>
        study with { Meters = [.. study.Meters.Where(_ => random.NextDouble() >= share)] };
}
