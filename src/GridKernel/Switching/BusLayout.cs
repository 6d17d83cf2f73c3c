namespace GridKernel.Switching;

/// <summary>A meter of the model that <see cref="LoopMeters"/> reads.</summary>
/// <param name="Slot">Its index in the model.</param>
/// <param name="Bus">Its bus.</param>
/// <param name="End">Its branch end; −1 for the bus's injection.</param>
/// <param name="Part">0 for P, and 1 for Q.</param>
internal readonly record struct LoopSlot(int Slot, int Bus, int End, int Part);

/// <summary>The bus-branch network and meters for the present switching, and the maps into them. A bus's number is its index.</summary>
internal sealed class BusLayout
{
    /// <summary>
    /// The sigma, in p.u., of a flow of zero that stands in for a coupler's missing reading. It only ties the two voltages.
    /// </summary>
    public const double AnyFlow = 100;

    /// <summary>
    /// An inherited order may have this much more fill than the last one that was searched for, which costs as much time.
    /// </summary>
    private const double MostFill = 1.03;

    private readonly long searchedFill;
    private readonly Wiring wiring;
    private readonly List<Bus> buses = [];
    private readonly List<Generator> generators = [];
    private readonly List<Branch> branches;
    private readonly List<Meter> meters;

    // By branch end, the bus that the model's branch has there. It is that of BusOfEnd, but for a branch that is bypassed.
    private readonly int[] terminalBus;

    /// <param name="wiring">The switching.</param>
    /// <param name="earlier">A layout of another switching, whose elimination order is tried first; or null.</param>
    public BusLayout(Wiring wiring, BusLayout? earlier)
    {
        (this.wiring, NodeBreakerNetwork network) = (wiring, wiring.Network);
        (branches, meters) = (new(network.Branches.Length), new(earlier?.meters.Capacity ?? wiring.Meters.Length + wiring.Map.Count));
        (Home, SlotOf) = (None(network.Nodes.Length), None(wiring.Meters.Length));
        (BusOfEnd, terminalBus) = (new int[wiring.Map.EndCount], new int[wiring.Map.EndCount]);
        List<int> couplers = [];
        for (int node = 0; node < Home.Length; node++)
        {
            ref int bus = ref Home[wiring.Top[node]];
            Home[node] = bus = bus < 0 && wiring.SectionOf(node).IsBus ? AddBus(node) : bus;
            if (wiring.HasCoupler(node))
            {
                couplers.Add(wiring.Forest.Link[node] >> 1);
            }
        }

        (ZeroSlot, SumSlot) = (None(Traits.Count), None(2 * Traits.Count));
        AddBranches();
        couplers.ForEach(AddCoupler);
        AddMeters();

        // A network that names no source at all counts as live throughout. One whose sources are all cut off must not.
        if (generators.Count == 0 && !buses.Exists(bus => bus.Type == BusType.Reference) && (buses.Count == 0
            || network.Devices.Any(device => device.Kind is DeviceKind.Generator or DeviceKind.Converter)
            || network.Nodes.Any(node => node.IsReference)))
        {
            generators.Add(new Generator(AddBus(0, default)));
        }

        var grid = new Network(network.BaseMva, buses, branches, generators);
        EstimationModel? inherited = earlier is null ? null : new(new CompiledModel(grid, [.. meters], [], order: OrderFrom(earlier)));
        Model = inherited?.FactorNonzeros <= MostFill * earlier?.searchedFill ? inherited! : EstimationModel.Compile(grid, meters);
        searchedFill = Model == inherited ? earlier!.searchedFill : Model.FactorNonzeros;
    }

    public EstimationModel Model { get; }

    /// <summary>By node, its bus when this was compiled; −1 if it had none.</summary>
    public int[] Home { get; }

    /// <summary>By branch end. One that was cut off has a bus of its own, after those that have <see cref="Traits"/>.</summary>
    public int[] BusOfEnd { get; }

    /// <summary>By bus, a node that is or was at it.</summary>
    public List<int> NodeOfBus { get; } = [];

    public List<BusTraits> Traits { get; } = [];

    /// <summary>By meter, its index in the model; −1 if it has none.</summary>
    public int[] SlotOf { get; }

    /// <summary>By bus, the first of the two exact meters of its zero injection; −1 if it has none.</summary>
    public int[] ZeroSlot { get; }

    /// <summary>At 2·bus for P and 2·bus + 1 for Q, the meter of the sum of its devices' readings; −1 if it has none.</summary>
    public int[] SumSlot { get; }

    /// <summary>The indexes of <see cref="SumSlot"/> that have a meter.</summary>
    public List<int> Sums { get; } = [];

    /// <summary>By switch, its branch, and the first of its two meters of <see cref="AnyFlow"/>.</summary>
    public Dictionary<int, (int Branch, int Slot)> Couplers { get; } = [];

    /// <summary>By station that has a meter in the role <see cref="MeterRole.Local"/>.</summary>
    public Dictionary<int, LoopSlot[]> LoopSlots { get; } = [];

    /// <summary>The bus and the branch of a meter that the model can hold as it is; null for another.</summary>
    public (int Bus, int? Branch)? Locate(int meter, int[] busOfNode)
    {
        (MeterRole role, int index, _) = wiring.Placements[meter];
        return role switch
        {
            MeterRole.Bus => (busOfNode[wiring.NodeOfMeter[meter]], null),
            MeterRole.End => (terminalBus[index], index >> 1),
            MeterRole.Coupler => (busOfNode[wiring.NodeOfMeter[meter]], Couplers[index >> 1].Branch),
            _ => null,
        };
    }

    /// <summary>Whether a meter of the model stands for several of the caller's.</summary>
    public bool IsDerived(int slot)
    {
        int bus = meters[slot].Bus;
        foreach (LoopSlot own in LoopSlots.GetValueOrDefault(wiring.Map.StationOf[NodeOfBus[bus]], []))
        {
            if (own.Slot == slot)
            {
                return true;
            }
        }

        return bus < Traits.Count && SumSlot.AsSpan(2 * bus, 2).Contains(slot);
    }

    private static int[] None(int count)
    {
        int[] indexes = GC.AllocateUninitializedArray<int>(count);
        Array.Fill(indexes, -1);
        return indexes;
    }

    // The parts of a bus that has split stand together in its place, and buses that have joined take the place of the later.
    private int[] OrderFrom(BusLayout earlier)
    {
        (int[] places, int[] before) = (new int[buses.Count], earlier.Model.Compiled.Ordering.NodeOfBus);
        for (int end = 0; end < BusOfEnd.Length; end++)
        {
            places[BusOfEnd[end]] = Math.Max(places[BusOfEnd[end]], before[earlier.BusOfEnd[end]]);
        }

        return new IndexLists(earlier.Model.Compiled.Ordering.BusOfNode.Length, places).All;
    }

    private int AddBus(int first)
    {
        Section section = wiring.SectionOf(first);
        Traits.Add(section.Traits);
        if (section.Traits.HasSource)
        {
            generators.Add(new Generator(buses.Count) { ActivePower = section.Traits.Generation });
        }

        return AddBus(section.Traits.ReferenceNode < 0 ? first : section.Traits.ReferenceNode, section);
    }

    private int AddBus(int index, in Section section)
    {
        Node node = wiring.Network.Nodes[index];
        NodeOfBus.Add(index);
        buses.Add(new Bus(buses.Count)
        {
            Type = section.IsBus && node.IsReference ? BusType.Reference : BusType.Load,
            BaseKilovolts = node.BaseKilovolts,
            ShuntConductance = section.Traits.Conductance,
            ShuntSusceptance = section.Susceptance,
            Magnitude = node.Magnitude,
            Angle = node.Angle,
        });
        return buses.Count - 1;
    }

    // A branch that a closed switch bypasses ends at a further bus, which a branch without impedance joins to the first.
    private void AddBranches()
    {
        int[] nodes = wiring.Network.BranchEnds;
        for (int end = 0; end < nodes.Length; end++)
        {
            BusOfEnd[end] = Home[nodes[end]] >= 0 ? Home[nodes[end]] : AddBus(nodes[end], default);
        }

        List<Branch> bypasses = [];
        for (int i = 0; i < wiring.Network.Branches.Length; i++)
        {
            (int from, int to) = (BusOfEnd[2 * i], BusOfEnd[(2 * i) + 1]);
            BranchState state = wiring.StateOf(i, from < Traits.Count, to < Traits.Count);
            if (from == to)
            {
                bypasses.Add(new Branch(from, to = AddBus(nodes[2 * i], default), 0, 0));
                AddPair(to, 0, null);
            }

            (terminalBus[2 * i], terminalBus[(2 * i) + 1]) = (from, to);
            branches.Add(wiring.States.BranchBetween(i, from, to, state));
        }

        branches.AddRange(bypasses);
    }

    private void AddCoupler(int index)
    {
        (int from, int to) = (Home[wiring.Network.SwitchEnds[2 * index]], Home[wiring.Network.SwitchEnds[(2 * index) + 1]]);
        Couplers[index] = (branches.Count, AddPair(from, AnyFlow * wiring.Network.BaseMva, branches.Count));
        branches.Add(new Branch(from, to, 0, 0));
    }

    private void AddMeters()
    {
        for (int bus = 0; bus < Traits.Count; bus++)
        {
            ZeroSlot[bus] = wiring.SectionOf(NodeOfBus[bus]).Injections == 0 ? AddPair(bus, 0, null) : -1;
        }

        List<int> standby = [];
        for (int meter = 0; meter < SlotOf.Length; meter++)
        {
            (NodeMeter own, MeterRole role) = (wiring.Meters[meter], wiring.Placements[meter].Role);

            // A sum can take up a device that comes into service. It could not be exact, or a forecast, for some of its meters only.
            bool awaitsSum = role is MeterRole.Bus or MeterRole.Open or MeterRole.Empty && Wiring.IsPower(own.Type)
                && own is { Sigma: > 0, IsPseudo: false, Place.Kind: not PlaceKind.BusOfNode }
                && wiring.SectionOf(wiring.NodeOfMeter[meter]) is { IsBus: true, HasStandby: true };
            if (role == MeterRole.Part || (awaitsSum && role == MeterRole.Bus))
            {
                AddToSum(meter);
            }
            else if (awaitsSum)
            {
                standby.Add(meter);
            }
            else if (Locate(meter, Home) is (int bus, var branch))
            {
                SlotOf[meter] = meters.Count;
                meters.Add(new Meter(own.Type, bus, own.Sigma, branch) { IsPseudo = own.IsPseudo });
            }
            else if (role == MeterRole.Local)
            {
                AddLoopSlots(wiring.Map.StationOf[wiring.NodeOfMeter[meter]]);
            }
        }

        foreach (int meter in standby.Where(meter => SumSlot[SumOf(meter)] < 0))
        {
            AddToSum(meter);
        }
    }

    private int SumOf(int meter) => (2 * Home[wiring.NodeOfMeter[meter]]) + wiring.PartOf(meter);

    private void AddToSum(int meter)
    {
        (NodeMeter own, int sum) = (wiring.Meters[meter], SumOf(meter));
        if (SumSlot[sum] < 0)
        {
            Sums.Add(sum);
            SumSlot[sum] = meters.Count;
            meters.Add(new Meter(own.Type, sum >> 1, 0) { IsPseudo = true });
        }

        Meter all = meters[SumSlot[sum]];
        meters[SumSlot[sum]] = all with { Sigma = double.Hypot(all.Sigma, own.Sigma), IsPseudo = all.IsPseudo && own.IsPseudo };
    }

    private void AddLoopSlots(int station)
    {
        if (LoopSlots.ContainsKey(station))
        {
            return;
        }

        // Each scan sets the sigma. This one only keeps the model from taking the meter for an exact one.
        double sigma = wiring.Network.BaseMva / 100;
        List<LoopSlot> slots = [];
        int[] own = [.. wiring.Map.Nodes[station].ToArray().Select(node => Home[node]).Where(bus => bus >= 0).Distinct()];

        // A device may come to be at any bus of its station, be it one that is cut off now.
        foreach ((int bus, int end, int part) in (
            from terminal in wiring.Map.Terminals[station].ToArray()
            from part in Enumerable.Range(0, 2)
            where !wiring.Map.IsShunt(terminal) && !wiring.HasMeter[(2 * terminal) + part]
            from bus in terminal < wiring.Map.EndCount ? [terminalBus[terminal]] : own
            select (bus, terminal < wiring.Map.EndCount ? terminal : -1, part)).Distinct())
        {
            slots.Add(new LoopSlot(meters.Count, bus, end, part));
            meters.Add(new Meter(MeterType.ActivePower + part, bus, sigma, end < 0 ? null : end >> 1));
        }

        LoopSlots[station] = [.. slots];
    }

    private int AddPair(int bus, double sigma, int? branch)
    {
        meters.Add(new Meter(MeterType.ActivePower, bus, sigma, branch));
        meters.Add(new Meter(MeterType.ReactivePower, bus, sigma, branch));
        return meters.Count - 2;
    }
}
