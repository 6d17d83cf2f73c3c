using System.Numerics;
using System.Runtime.InteropServices;

namespace GridKernel.Substations;

/// <summary>Gathers the buses, branches and generators that nodes and equipment become. Buses are known by their indexes.</summary>
internal sealed class BusBranchBuilder(NodeBreakerNetwork network, EquipmentStates states)
{
    private readonly List<Draft> buses = [];
    private readonly List<Branch> branches = [];
    private int spareNumber = network.HighestBusNumber + network.Nodes.Length;

    /// <summary>Adds a bus for each set of nodes, and returns the bus of each node.</summary>
    public int[] AddBuses(DisjointSets sets)
    {
        int[] busOfNode = new int[network.Nodes.Length];
        Array.Fill(busOfNode, -1);
        for (int i = 0; i < busOfNode.Length; i++)
        {
            Node node = network.Nodes[i];
            ref int bus = ref busOfNode[sets.Find(i)];
            if (bus < 0)
            {
                bus = buses.Count;
                buses.Add(new Draft { Number = network.HighestBusNumber + i + 1, Node = node, Name = "" });
            }

            busOfNode[i] = bus;
            ref Draft draft = ref CollectionsMarshal.AsSpan(buses)[bus];
            draft.Name = draft.Name.Length > 0 ? draft.Name : node.Name;
            draft.BaseKilovolts = draft.BaseKilovolts != 0 ? draft.BaseKilovolts : node.BaseKilovolts;
            if (node.IsReference && draft.Type != BusType.Reference)
            {
                (draft.Node, draft.Type) = (node, BusType.Reference);
            }

            if (node.BusNumber is int number && draft.Number > network.HighestBusNumber && network.OwnsBusNumber[i])
            {
                draft.Number = number;
            }
        }

        return busOfNode;
    }

    /// <summary>Adds a bus that holds no node, beside another.</summary>
    public int AddBus(int beside, string name)
    {
        buses.Add(buses[beside] with { Number = ++spareNumber, Name = name, Type = BusType.Load });
        return buses.Count - 1;
    }

    /// <summary>Adds the network's own branches, which must come first.</summary>
    /// <param name="busOfEnd">The buses of branch i are at 2i and 2i + 1. A to end that needs a bus of its own is changed.</param>
    /// <param name="connection">By branch.</param>
    public void AddBranches(int[] busOfEnd, ReadOnlySpan<BranchState> connection)
    {
        List<int> looped = [];
        for (int i = 0; i < network.Branches.Length; i++)
        {
            if (busOfEnd[2 * i] == busOfEnd[(2 * i) + 1])
            {
                busOfEnd[(2 * i) + 1] = AddBus(busOfEnd[2 * i], network.Branches[i].Id);
                looped.Add(i);
            }

            (int from, int to) = (buses[busOfEnd[2 * i]].Number, buses[busOfEnd[(2 * i) + 1]].Number);
            branches.Add(states.BranchBetween(i, from, to, connection[i]));
        }

        looped.ForEach(i => AddCoupler(busOfEnd[2 * i], busOfEnd[(2 * i) + 1], closed: true));
    }

    /// <summary>Adds a branch without impedance, and returns its index.</summary>
    public int AddCoupler(int from, int to, bool closed)
    {
        branches.Add(new Branch(buses[from].Number, buses[to].Number, 0, 0) { State = closed ? BranchState.Closed : BranchState.Open });
        return branches.Count - 1;
    }

    public Network Build(int[] busOfDevice, ReadOnlySpan<bool> inService)
    {
        List<Generator> generators = [];
        for (int i = 0; i < busOfDevice.Length; i++)
        {
            Device device = network.Devices[i];
            ref Draft bus = ref CollectionsMarshal.AsSpan(buses)[busOfDevice[i]];
            bool isSource = device.Kind is DeviceKind.Generator or DeviceKind.Converter;
            if (isSource)
            {
                generators.Add(new Generator(bus.Number)
                {
                    ActivePower = 0 - device.ActivePower,
                    ReactivePower = 0 - device.ReactivePower,
                    VoltageSetpoint = device.VoltageSetpoint ?? bus.Node.Magnitude,
                    InService = inService[i],
                    MinReactivePower = device.MinReactivePower,
                    MaxReactivePower = device.MaxReactivePower,
                    InternalSource = device.InternalSource,
                });
            }

            if (!inService[i])
            {
                continue;
            }

            bus.CurrentLoad += device.ConstantCurrentPower;
            bus.ImpedanceLoad += device.ConstantImpedancePower;
            if (isSource)
            {
                bus.Type = bus.Type == BusType.Load && device.VoltageSetpoint is not null ? BusType.VoltageControlled : bus.Type;
            }
            else
            {
                (bus.ActiveLoad, bus.ReactiveLoad) = (bus.ActiveLoad + device.ActivePower, bus.ReactiveLoad + device.ReactivePower);
                (bus.Conductance, bus.Susceptance) = (bus.Conductance + device.Conductance, bus.Susceptance + states.Susceptance[i]);
                bus.HasInjection |= device.Kind != DeviceKind.Shunt;
            }
        }

        return new Network(network.BaseMva, buses.Select(bus => bus.ToBus(PositionOf(bus.Node))), branches, generators);
    }

    private MapPoint? PositionOf(Node node) => node is { Position: null, Substation: { } id }
        && network.Substations[network.IndexOfSubstation(id)] is { Longitude: double east, Latitude: double north }
        ? new MapPoint(east, north) { IsGeographic = true }
        : node.Position;

    private struct Draft
    {
        public int Number;
        public Node Node;
        public string Name;
        public BusType Type;
        public double BaseKilovolts, ActiveLoad, ReactiveLoad, Conductance, Susceptance;
        public Complex CurrentLoad, ImpedanceLoad;
        public bool HasInjection;

        public readonly Bus ToBus(MapPoint? position) => new(Number)
        {
            Name = Name.Length > 0 ? Name : Node.Id,
            Type = Type,
            Area = Node.Area,
            BaseKilovolts = BaseKilovolts,
            ActiveLoad = ActiveLoad,
            ReactiveLoad = ReactiveLoad,
            ConstantCurrentLoad = CurrentLoad,
            ConstantImpedanceLoad = ImpedanceLoad,
            ShuntConductance = Conductance,
            ShuntSusceptance = Susceptance,
            Magnitude = Node.Magnitude,
            Angle = Node.Angle,
            MinimumMagnitude = Node.MinimumMagnitude,
            MaximumMagnitude = Node.MaximumMagnitude,
            IsStarPoint = Node.IsStarPoint,
            Position = position,

            // A load that is scheduled at zero may still draw power.
            HasUnmodelledDevice = HasInjection && ActiveLoad == 0 && ReactiveLoad == 0,
        };
    }
}
