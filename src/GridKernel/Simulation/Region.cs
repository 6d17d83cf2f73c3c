using System.Numerics;

namespace GridKernel.Simulation;

/// <summary>
/// One part of a generated grid: a thinned 132 kV lattice under a coarse 400 kV lattice of hubs, which hold the large plants.
/// It is balanced and solved on its own, so that no slack bus has to cover the losses of a continent.
/// </summary>
internal sealed class Region
{
    public const double BaseMva = 100;
    private const int HubSpacing = 5;
    private const double LowestMagnitude = 0.94;

    private readonly int first, width;
    private readonly Random random;

    // Each hub's index in Buses, and its plant's index in Generators.
    private readonly List<(int Bus, int Plant)> hubs = [];

    public Region(int first, int count, Func<int, int> areaOf, Random random)
    {
        (this.first, this.random, width) = (first, random, (int)Math.Ceiling(Math.Sqrt(count)));
        int slack = Enumerable.Range(0, count).Where(IsHub).DefaultIfEmpty(0).MinBy(bus => Math.Abs(bus - (count / 2)));
        for (int bus = 0; bus < count; bus++)
        {
            AddBus(bus, areaOf(first + bus), bus == slack, mustConsume: count < 2 * HubSpacing);
        }

        for (int bus = 1; bus < count; bus++)
        {
            AddLocalBranches(bus);
        }

        foreach ((int hub, _) in hubs)
        {
            AddHubBranches(hub);
        }

        Dispatch(slack);
    }

    public List<Bus> Buses { get; } = [];

    public List<Branch> Branches { get; } = [];

    public List<Generator> Generators { get; } = [];

    /// <summary>A line between hubs of two regions. The plants at its ends take up its flow, so the solution stays as it is.</summary>
    public static Branch Tie(Region from, Region to, Random random)
    {
        (int Bus, int Plant) near = from.hubs[random.Next(from.hubs.Count)], far = to.hubs[random.Next(to.hubs.Count)];
        Branch tie = from.Line(from.Buses[near.Bus].Number, to.Buses[far.Bus].Number, from.Draw(0.02, 0.04), 0.08, 10, 1500);
        var admittance = BranchAdmittance.Of(tie, BranchState.Closed, 1);
        (Complex start, Complex end) = (from.Voltage(near.Bus), to.Voltage(far.Bus));
        from.Raise(near.Plant, BaseMva * start * Complex.Conjugate((admittance.FromFrom * start) + (admittance.FromTo * end)));
        to.Raise(far.Plant, BaseMva * end * Complex.Conjugate((admittance.ToFrom * start) + (admittance.ToTo * end)));
        return tie;
    }

    private bool IsHub(int bus) => bus % width % HubSpacing == HubSpacing / 2 && bus / width % HubSpacing == HubSpacing / 2;

    private double Draw(double low, double high) => Math.Round(low + ((high - low) * random.NextDouble()), 4);

    private Complex Voltage(int bus) => Complex.FromPolarCoordinates(Buses[bus].Magnitude, double.DegreesToRadians(Buses[bus].Angle));

    private void Raise(int plant, Complex power) => Generators[plant] = Generators[plant] with
    {
        ActivePower = Math.Round(Generators[plant].ActivePower + power.Real, 4),
        ReactivePower = Math.Round(Generators[plant].ReactivePower + power.Imaginary, 4),
    };

    private void AddBus(int bus, int area, bool isSlack, bool mustConsume)
    {
        bool isHub = IsHub(bus), generates = isSlack || isHub || random.NextDouble() < 0.1;
        double load = !isHub && !isSlack && (mustConsume || random.NextDouble() < 0.8) ? Draw(4, 36) : 0;
        Buses.Add(new Bus(first + bus + 1)
        {
            Type = isSlack ? BusType.Reference : generates ? BusType.VoltageControlled : BusType.Load,
            Area = area,
            BaseKilovolts = isHub ? 400 : 132,
            ActiveLoad = load,
            ReactiveLoad = Math.Round(load * Draw(0.1, 0.4), 4),
            ShuntSusceptance = load > 30 && random.NextDouble() < 0.3 ? 10 : 0,
        });
        if (isHub)
        {
            hubs.Add((bus, Generators.Count));
        }

        if (generates)
        {
            // Only the proportions of the outputs count: Dispatch scales them to the load.
            bool isLarge = isHub || isSlack;
            Generators.Add(new Generator(first + bus + 1)
            {
                ActivePower = isLarge ? Draw(250, 350) : Draw(20, 60),
                VoltageSetpoint = isLarge ? Draw(1.03, 1.04) : Draw(1.015, 1.03),
            });
        }
    }

    /// <summary>Joins a bus to its neighbour to the left or above, which makes a spanning tree, and sometimes to both.</summary>
    private void AddLocalBranches(int bus)
    {
        bool hasLeft = bus % width > 0, hasAbove = bus >= width, left = hasLeft && (!hasAbove || random.Next(2) == 0);
        Join(left ? bus - 1 : bus - width, bus);
        if (random.NextDouble() < 0.1)
        {
            Branches.Add(Branches[^1]);
        }

        if (hasLeft && hasAbove && random.NextDouble() < (hubs.Count > 1 ? 0.22 : 0.6))
        {
            Join(left ? bus - width : bus - 1, bus);
        }
    }

    private void AddHubBranches(int hub)
    {
        (int column, int row) = (hub % width, hub / width);
        ReadOnlySpan<(int, int)> reaches = [(-1, -1), (1, -1), (-1, 1), (1, 1), (-HubSpacing, 0), (0, -HubSpacing)];
        foreach ((int right, int down) in reaches)
        {
            int other = hub + right + (down * width);
            if ((uint)(column + right) < (uint)width && row + down >= 0 && other < Buses.Count)
            {
                Join(hub, other);
            }
        }
    }

    private void Join(int from, int to)
    {
        (from, to) = IsHub(to) ? (to, from) : (from, to);
        (int start, int end) = (Buses[from].Number, Buses[to].Number);
        Branches.Add(
            IsHub(to) ? Line(start, end, Draw(0.008, 0.02), 0.08, 10, 1500)
            : IsHub(from) ? Line(start, end, Draw(0.02, 0.05), 0.03, 0, 400) with { Ratio = Draw(0.99, 1.015) }
            : Line(start, end, Draw(0.015, 0.07), Draw(0.12, 0.3), 0.4, 250));
    }

    private Branch Line(int from, int to, double reactance, double resistanceShare, double chargingShare, double rating) =>
        new(from, to, Math.Round(reactance * resistanceShare, 6), reactance)
        {
            Charging = Math.Round(reactance * chargingShare * Draw(0.8, 1.2), 5),
            Rating = rating,
        };

    private PowerFlowResult Balance()
    {
        double scale = 1.01 * Buses.Sum(bus => bus.ActiveLoad) / Generators.Sum(generator => generator.ActivePower);
        for (int plant = 0; plant < Generators.Count; plant++)
        {
            Generators[plant] = Generators[plant] with { ActivePower = Math.Round(scale * Generators[plant].ActivePower, 4) };
        }

        return PowerFlow.Solve(new Network(BaseMva, Buses, Branches, Generators), new PowerFlowOptions { Tolerance = 1e-7 });
    }

    private void Dispatch(int slack)
    {
        // Chance can hang too much on one long spur. Shed load where the voltage sags, more widely in each round.
        PowerFlowResult flow = Balance();
        for (int round = 1; !flow.Magnitudes.All(magnitude => magnitude >= LowestMagnitude); round++, flow = Balance())
        {
            foreach (int bus in Enumerable.Range(0, Buses.Count).Where(bus => !(flow.Magnitudes[bus] > LowestMagnitude + (0.02 * round))))
            {
                Buses[bus] = Buses[bus] with
                {
                    ActiveLoad = Math.Round(0.6 * Buses[bus].ActiveLoad, 4),
                    ReactiveLoad = Math.Round(0.5 * Buses[bus].ReactiveLoad, 4),
                };
            }
        }

        for (int plant = 0; plant < Generators.Count; plant++)
        {
            int bus = Generators[plant].Bus - first - 1;
            Complex output = flow.Injections[bus] + new Complex(Buses[bus].ActiveLoad, Buses[bus].ReactiveLoad);
            Raise(plant, output - Generators[plant].ActivePower);
        }

        for (int bus = 0; bus < Buses.Count; bus++)
        {
            Buses[bus] = Buses[bus] with
            {
                Type = bus == slack && first > 0 ? BusType.VoltageControlled : Buses[bus].Type,
                Magnitude = Math.Round(flow.Magnitudes[bus], 7),
                Angle = Math.Round(flow.Angles[bus], 6),
            };
        }
    }
}
