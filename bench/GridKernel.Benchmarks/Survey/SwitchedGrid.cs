#nullable enable
using System.Numerics;
using static GridKernel.MeterType;

namespace GridKernel.Survey;

/// <summary>The true state of a node-breaker network, from the power flow of its buses. It owes nothing to the estimator.</summary>
internal sealed class SwitchedGrid
{
    private readonly NodeBreakerNetwork network;
    private readonly PowerFlowResult flow;
    private readonly Complex[] ofDevice, ofSwitch;

    private SwitchedGrid(BusTopology topology, PowerFlowResult flow, bool[] closed)
    {
        (Topology, network, this.flow, Closed) = (topology, topology.Source, flow, [.. closed]);
        ofDevice = DevicePowers();
        ofSwitch = SwitchPowers();
    }

    public BusTopology Topology { get; }

    public bool[] Closed { get; }

    /// <summary>Null where the switching leaves no power flow, or a voltage below the lowest.</summary>
    public static SwitchedGrid? Solve(NodeBreakerNetwork network, bool[] closed, double lowest = 0.8)
    {
        var topology = BusTopology.Of(network, closed);
        PowerFlowResult flow = PowerFlow.Solve(topology.Network);
        return flow.Converged && !flow.Magnitudes.Any(size => size < lowest) ? new SwitchedGrid(topology, flow, closed) : null;
    }

    /// <summary>
    /// A voltmeter on a busbar of each substation, P and Q at each from end, and at this share of the to ends and of the devices.
    /// </summary>
    public static NodeMeter[] PlaceMeters(NodeBreakerNetwork network, double share, Random random) =>
    [
        .. network.Substations.Select((_, node) => new NodeMeter(VoltageMagnitude, new(PlaceKind.Node, node), 0.004)),
        .. network.Branches.SelectMany((_, i) => Powers(PlaceKind.BranchFrom, i)),
        .. network.Branches.SelectMany((_, i) => random.NextDouble() < share ? Powers(PlaceKind.BranchTo, i) : []),
        .. network.Devices.SelectMany((own, i) =>
            own.Kind != DeviceKind.Shunt && random.NextDouble() < share ? Powers(PlaceKind.Device, i) : []),
    ];

    public static NodeMeter[] Powers(PlaceKind kind, int index) =>
        [new(ActivePower, new(kind, index), 1), new(ReactivePower, new(kind, index), 1)];

    /// <summary>NaN at a dead node.</summary>
    public (double Magnitude, double Angle) Voltage(int node) =>
        (flow.Magnitudes[Topology.BusOfNode(node)], flow.Angles[Topology.BusOfNode(node)]);

    /// <summary>Into a terminal, in MW and MVAr.</summary>
    public Complex Power(MeterPlace place) => place.Kind switch
    {
        PlaceKind.Device => ofDevice[place.Index],
        PlaceKind.BranchFrom => OrZero(flow.FromFlows[place.Index]),
        PlaceKind.BranchTo => OrZero(flow.ToFlows[place.Index]),
        PlaceKind.SwitchFrom => ofSwitch[place.Index],
        PlaceKind.SwitchTo => -ofSwitch[place.Index],
        _ => throw new ArgumentException("A node is no terminal.", nameof(place)),
    };

    /// <summary>Voltage magnitudes and powers, with noise of one sigma if there is a generator. Dead equipment reads zero.</summary>
    public double[] Read(NodeMeter[] meters, Random? random = null)
    {
        double[] readings = Array.ConvertAll(meters, meter => meter.Type switch
        {
            VoltageMagnitude => double.MaxNumber(Voltage(network.NodeOf(meter.Place)).Magnitude, 0),
            ActivePower => Power(meter.Place).Real,
            _ => Power(meter.Place).Imaginary,
        });
        if (random is not null)
        {
            Simulator.AddNoise(Array.ConvertAll(meters, meter => new Meter(meter.Type, 0, meter.Sigma)), readings, random);
        }

        return readings;
    }

    private static Complex OrZero(Complex value) => Complex.IsNaN(value) ? 0 : value;

    // The generators of a bus share what its schedule leaves over.
    private Complex[] DevicePowers()
    {
        (Complex[] left, int[] generators) = ([.. flow.Injections], new int[flow.Injections.Length]);
        foreach ((int i, Device own) in network.Devices.Index())
        {
            left[Topology.BusOfDevice(i)] += new Complex(own.ActivePower, own.ReactivePower);
            generators[Topology.BusOfDevice(i)] += own.Kind == DeviceKind.Generator ? 1 : 0;
        }

        return [.. network.Devices.Select((own, i) =>
        {
            int bus = Topology.BusOfDevice(i);
            return OrZero(new Complex(own.ActivePower, own.ReactivePower)
                + (Math.Pow(flow.Magnitudes[bus], 2) * new Complex(own.Conductance, -own.Susceptance))
                - (own.Kind == DeviceKind.Generator ? left[bus] / generators[bus] : 0));
        })];
    }

    // Any power may circulate in a loop, so each switch that closes one carries 7 MW and 3 MVAr. The others carry what is drawn beyond.
    private Complex[] SwitchPowers()
    {
        (Complex[] drawn, Complex[] through, int[] ends) =
            (new Complex[network.Nodes.Length], new Complex[Closed.Length], network.SwitchEnds);
        IEnumerable<MeterPlace> terminals = network.Devices.Select((_, i) => new MeterPlace(PlaceKind.Device, i))
            .Concat(network.Branches.SelectMany((_, i) => new MeterPlace[] { new(PlaceKind.BranchFrom, i), new(PlaceKind.BranchTo, i) }));
        foreach (MeterPlace terminal in terminals)
        {
            drawn[network.NodeOf(terminal)] += Power(terminal);
        }

        (DisjointSets sets, List<int>[] tree) = (new(drawn.Length), Array.ConvertAll(drawn, _ => new List<int>()));
        foreach (int i in Enumerable.Range(0, Closed.Length).Where(i => Closed[i]))
        {
            (int from, int to) = (ends[2 * i], ends[(2 * i) + 1]);
            if (sets.Find(from) != sets.Find(to))
            {
                sets.Union(from, to);
                tree[from].Add(2 * i);
                tree[to].Add((2 * i) + 1);
            }
            else if (double.IsFinite(Voltage(from).Magnitude))
            {
                through[i] = new Complex(7, 3);
                (drawn[from], drawn[to]) = (drawn[from] + through[i], drawn[to] - through[i]);
            }
        }

        Complex Beyond(int node, int entry) => tree[node].Where(end => end != entry).Aggregate(drawn[node], (sum, end) =>
        {
            Complex power = Beyond(ends[end ^ 1], end ^ 1);
            through[end >> 1] = (end & 1) == 0 ? power : -power;
            return sum + power;
        });
        foreach (int root in Enumerable.Range(0, drawn.Length).Where(node => sets.Find(node) == node))
        {
            _ = Beyond(root, -1);
        }

        return through;
    }
}
