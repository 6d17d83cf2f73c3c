namespace GridKernel.Switching;

/// <summary>
/// The stations around a place, as a network of their own, on which a trial of another switching costs the same in a grid of any size.
/// Each bus just outside has a source of unknown power in the place of all that is beyond it.
/// </summary>
internal sealed class TrialRegion
{
    /// <summary>A wrong switch shows in the loops through its station, and so many stations hold the short ones.</summary>
    private const int MostStations = 48;

    private readonly SwitchedEstimator whole;
    private readonly Dictionary<int, int> nodeOf = [], switchOf = [], branchOf = [], deviceOf = [];
    private readonly List<Node> nodes = [];
    private readonly List<SwitchingDevice> switches = [];
    private readonly List<NodeBranch> branches = [];
    private readonly List<Device> devices = [];
    private readonly List<NodeMeter> meters = [];
    private readonly List<double> readings = [];
    private readonly StationMap map;

    /// <param name="whole">An estimator that has just run.</param>
    /// <param name="centres">The stations to start from.</param>
    public TrialRegion(SwitchedEstimator whole, IEnumerable<int> centres)
    {
        (this.whole, Wiring wiring) = (whole, whole.Wiring);
        Stations = Around(wiring.Map, centres, MostStations);
        foreach ((int station, _) in Stations)
        {
            AddNodes(station);
        }

        foreach ((int station, _) in Stations)
        {
            AddEquipment(station);
        }

        foreach ((int station, _) in Stations)
        {
            AddMeters(station);
        }

        // Only the level of the voltages rests on this, and a poor one does for a comparison.
        if (!meters.Where((meter, i) => meter.Type == MeterType.VoltageMagnitude && readings[i] > Plausibility.LowestNormal).Any()
            && nodeOf.Keys.FirstOrDefault(node => whole.Model.BusOfNode[node] >= 0, -1) is >= 0 and int any)
        {
            meters.Add(new NodeMeter(MeterType.VoltageMagnitude, new(PlaceKind.Node, nodeOf[any]), 1 - Plausibility.LowestNormal));
            readings.Add(1);
        }

        map = new StationMap(new NodeBreakerNetwork(wiring.Network.BaseMva, nodes, switches, branches, devices));
    }

    /// <summary>The stations of the whole network, nearest first, each with its distance in branches from the centres.</summary>
    public List<(int Station, int Distance)> Stations { get; }

    /// <summary>By switch of the region, its index in the whole network.</summary>
    public List<int> Switches { get; } = [];

    public static List<(int Station, int Distance)> Around(StationMap map, IEnumerable<int> centres, int most)
    {
        List<(int Station, int Distance)> found = [.. centres.Distinct().Take(most).Select(station => (station, 0))];
        HashSet<int> seen = [.. found.Select(entry => entry.Station)];
        for (int next = 0; next < found.Count; next++)
        {
            foreach (int end in map.Terminals[found[next].Station])
            {
                if (end < map.EndCount && found.Count < most && seen.Add(map.StationOfTerminal(end ^ 1)))
                {
                    found.Add((map.StationOfTerminal(end ^ 1), found[next].Distance + 1));
                }
            }
        }

        return found;
    }

    /// <summary>The region's own index of one of <see cref="Stations"/>.</summary>
    public int Own(int station) => map.StationOf[nodeOf[whole.Wiring.Map.Nodes[station][0]]];

    /// <summary>An estimator with the scan loaded. It blames no state of a branch that a switch could stand for.</summary>
    public SwitchedEstimator CreateEstimator(EstimatorOptions options, bool findsErrors)
    {
        IEnumerable<NetworkParameter> states = Enumerable.Range(0, branches.Count)
            .Where(i => map.SwitchEndsAt[map.NodeOfTerminal[2 * i]].Length + map.SwitchEndsAt[map.NodeOfTerminal[(2 * i) + 1]].Length > 0)
            .Select(i => new NetworkParameter(ParameterKind.Status, i));
        NetworkParameter[] Own(IEnumerable<NetworkParameter> parameters) =>
        [
            .. parameters.Select(own =>
                own with { Index = (own.Kind == ParameterKind.Shunt ? deviceOf : branchOf).GetValueOrDefault(own.Index, -1) })
                .Where(own => own.Index >= 0),
        ];
        var estimator = new SwitchedEstimator(new Wiring(map, [.. meters]), new EstimatorOptions
        {
            BadData = findsErrors ? BadDataMode.Remove : BadDataMode.Off,
            Threshold = whole.Scan.Threshold,
            Tolerance = 1e-5,
            Threads = 1,
            EstimatedParameters = Own(options.EstimatedParameters),
            TrustedParameters = findsErrors ? [.. Own(options.TrustedParameters), .. states] : [],
        });
        readings.CopyTo(estimator.Scan.Readings);
        return estimator;
    }

    private void AddNodes(int station)
    {
        foreach (int node in whole.Wiring.Map.Nodes[station])
        {
            nodeOf[node] = nodes.Count;
            nodes.Add(whole.Wiring.Network.Nodes[node] with { Substation = null });
        }
    }

    private void AddEquipment(int station)
    {
        (StationMap all, EquipmentStates states) = (whole.Wiring.Map, whole.Wiring.States);
        foreach (int node in all.Nodes[station])
        {
            foreach (int end in all.SwitchEndsAt[node])
            {
                if (switchOf.TryAdd(end >> 1, switches.Count))
                {
                    Switches.Add(end >> 1);
                    switches.Add(all.Network.Switches[end >> 1] with { IsClosed = states.Closed[end >> 1] });
                }
            }
        }

        foreach (int terminal in all.Terminals[station])
        {
            int index = terminal - all.EndCount;
            if (index >= 0)
            {
                deviceOf[index] = devices.Count;
                devices.Add(
                    all.Network.Devices[index] with { InService = states.InService[index], Susceptance = states.Susceptance[index] });
            }
            else if (branchOf.TryAdd(terminal >> 1, branches.Count))
            {
                Branch now = states.BranchBetween(terminal >> 1, 0, 0, states.Connection[terminal >> 1]);
                branches.Add(NodeBranch.Of(now, all.Network.Branches[terminal >> 1].Id, NodeAt(terminal & ~1), NodeAt(terminal | 1)));
            }
        }
    }

    private string NodeAt(int end)
    {
        int node = whole.Wiring.Map.NodeOfTerminal[end], top = nodeOf.ContainsKey(node) ? node : whole.Wiring.Top[node];
        Node own = whole.Wiring.Network.Nodes[top];
        if (nodeOf.TryAdd(top, nodes.Count))
        {
            nodes.Add(own with { Substation = null });
            if (whole.Model.BusOfNode[top] >= 0)
            {
                // No id of the caller's is this one.
                devices.Add(
                    new Device(Guid.NewGuid().ToString(), whole.Readout.IsDead(top) ? DeviceKind.Load : DeviceKind.Generator, own.Id));
            }
        }

        return own.Id;
    }

    private void AddMeters(int station)
    {
        foreach (int meter in whole.Wiring.MetersOf[station])
        {
            NodeMeter own = whole.Wiring.Meters[meter];
            Dictionary<int, int> indexes = own.Place.Kind switch
            {
                PlaceKind.Device => deviceOf,
                PlaceKind.BranchFrom or PlaceKind.BranchTo => branchOf,
                PlaceKind.SwitchFrom or PlaceKind.SwitchTo => switchOf,
                _ => nodeOf,
            };
            if (whole.Scan.IsUsable(meter))
            {
                meters.Add(own with { Place = own.Place with { Index = indexes[own.Place.Index] }, Sigma = whole.Wiring.Sigmas[meter] });
                readings.Add(whole.Scan.Readings[meter]);
            }
        }
    }
}
