using System.Collections.Immutable;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>One end of a branch.</summary>
internal readonly record struct BranchEnd(int Node, bool IsConnected);

/// <summary>The lowest, the highest and the present position of a tap changer.</summary>
internal readonly record struct TapRange(double Lowest, double Highest, double Present);

/// <summary>
/// Gathers a JSON file's elements into a node-breaker network. It makes that network's checks first, to give each fault its place.
/// </summary>
internal sealed class JsonNetwork(double baseMva)
{
    /// <summary>The most that <see cref="Node.BusNumber"/> takes.</summary>
    private const int HighestBusNumber = 1_000_000_000;

    /// <summary>The elements that one warning names.</summary>
    private const int MostNamed = 10;

    private readonly Dictionary<string, int> nodeOfId = [];
    private readonly Dictionary<string, MeterPlace[]> terminalsOfId = [];
    private readonly Dictionary<MeterPlace, int> nodeOfTerminal = [];
    private readonly List<NamedNode> namedNodes = [];
    private readonly List<SwitchingDevice> switches = [];
    private readonly List<NodeBranch> branches = [];
    private readonly List<Device> devices = [];
    private readonly List<(string Name, string Id)> threeWindings = [];
    private readonly List<(string Id, NodeMeter Meter, double Reading)> meters = [];
    private readonly OrderedDictionary<(string Table, string Cause), List<JsonRow>> warnings = [];

    public double BaseMva => baseMva;

    /// <summary>The nodes so far. One may be replaced by another with the same id.</summary>
    public List<Node> Nodes { get; } = [];

    public IReadOnlyList<Device> Devices => devices;

    public double Kilovolts(int node) => Nodes[node].BaseKilovolts;

    /// <summary>The impedance of 1 p.u., in ohms.</summary>
    public double Ohms(int node) => Kilovolts(node) * Kilovolts(node) / baseMva;

    /// <summary>The current of 1 p.u., in kA.</summary>
    public double Kiloamperes(int node) => baseMva / (Math.Sqrt(3) * Kilovolts(node));

    /// <summary>The node of the file that a value refers to.</summary>
    public int Find(JsonRow row, string name) => nodeOfId.TryGetValue(row.Reference(name), out int node)
        ? node
        : throw row.Fault(name, $"{name} is {row.Reference(name)}, but no node or bus has that id");

    public int? IndexOfNode(string id) => nodeOfId.TryGetValue(id, out int node) ? node : null;

    /// <summary>The terminals of some equipment, in the file's order; empty if there is none.</summary>
    public MeterPlace[] Terminals(string id) => terminalsOfId.GetValueOrDefault(id, []);

    public int NodeOf(MeterPlace place) => place.Kind is PlaceKind.Node or PlaceKind.BusOfNode ? place.Index : nodeOfTerminal[place];

    /// <summary>The sets of nodes that closed switches join, and closed branches too if that is asked for.</summary>
    public NodeSets Connect(bool acrossBranches)
    {
        var sets = new NodeSets(Nodes.Count);
        foreach (int i in Enumerable.Range(0, switches.Count).Where(i => switches[i].IsClosed))
        {
            sets.Join(NodeOf(new(PlaceKind.SwitchFrom, i)), NodeOf(new(PlaceKind.SwitchTo, i)));
        }

        foreach (int i in Enumerable.Range(0, acrossBranches ? branches.Count : 0).Where(i => branches[i].State == BranchState.Closed))
        {
            sets.Join(NodeOf(new(PlaceKind.BranchFrom, i)), NodeOf(new(PlaceKind.BranchTo, i)));
        }

        return sets;
    }

    /// <summary>Adds a node of the file, whose id is a number, and so its bus's number too.</summary>
    public void AddNode(int id, Node node)
    {
        nodeOfId.Add(node.Id, Nodes.Count);
        namedNodes.Add(new NamedNode(node.Id, node.Name, Nodes.Count));
        Nodes.Add(node with { BusNumber = id <= HighestBusNumber ? id : null });
    }

    /// <summary>Adds a node that the file only implies, such as a star point.</summary>
    public int AddInnerNode(string id, int beside, bool isStarPoint = false)
    {
        Node other = Nodes[beside];
        Nodes.Add(new Node(id)
        {
            BaseKilovolts = other.BaseKilovolts,
            MinimumMagnitude = other.MinimumMagnitude,
            MaximumMagnitude = other.MaximumMagnitude,
            Position = other.Position,
            IsStarPoint = isStarPoint,
        });
        return Nodes.Count - 1;
    }

    /// <summary>Between two base voltages, both tools take a switch for an ideal transformer, and so it is a branch.</summary>
    public void AddSwitch(JsonRow row, string id, int from, int to, bool isClosed)
    {
        if (Kilovolts(from) != Kilovolts(to))
        {
            AddBranch(row, id, new(from, isClosed), new(to, isClosed), new Circuit(0), 0);
            return;
        }

        Register(id, (new(PlaceKind.SwitchFrom, switches.Count), from), (new(PlaceKind.SwitchTo, switches.Count), to));
        switches.Add(new SwitchingDevice(id, Nodes[from].Id, Nodes[to].Id) { Name = row.Text("name"), IsClosed = isClosed });
    }

    public void AddBranch(JsonRow row, string id, BranchEnd from, BranchEnd to, Circuit circuit, double rating)
    {
        Check(row, circuit.IsSound() && double.IsFinite(rating));
        Register(id, (new(PlaceKind.BranchFrom, branches.Count), from.Node), (new(PlaceKind.BranchTo, branches.Count), to.Node));
        branches.Add(new NodeBranch(id, Nodes[from.Node].Id, Nodes[to.Node].Id, circuit.Impedance.Real, circuit.Impedance.Imaginary)
        {
            Name = row.Text("name"),
            Charging = circuit.Charging,
            Ratio = circuit.Ratio,
            Shift = circuit.Shift,
            FromShunt = circuit.OuterShunt,
            ToShunt = circuit.ToShunt,
            Rating = Math.Max(rating, 0),
            State = (from.IsConnected, to.IsConnected) switch
            {
                (true, true) => BranchState.Closed,
                (true, false) => BranchState.OpenAtTo,
                (false, true) => BranchState.OpenAtFrom,
                _ => BranchState.Open,
            },
        });
    }

    /// <summary>Adds a transformer as one branch, or with three windings as three to a star point on the first one's base.</summary>
    /// <param name="row">The transformer.</param>
    /// <param name="id">Its id.</param>
    /// <param name="windings">Each one's name, end, and rating in MVA.</param>
    /// <param name="taps">Its positions.</param>
    /// <param name="circuitsAt">Its branches at a position; null if the file does not give them there.</param>
    public void AddTransformer(
        JsonRow row, string id, (string Name, BranchEnd End, double Rating)[] windings, TapRange taps, Func<double, Circuit[]?> circuitsAt)
    {
        Circuit[] present = circuitsAt(taps.Present) ?? throw row.Fault("tap_pos", "its table has no row for this position");
        int first = branches.Count;
        if (windings.Length == 2)
        {
            AddBranch(row, id, windings[0].End, windings[1].End, present[0], windings[0].Rating);
        }
        else
        {
            var star = new BranchEnd(AddInnerNode(id, windings[0].End.Node, isStarPoint: true), IsConnected: true);
            foreach (((string name, BranchEnd end, double rating), Circuit circuit) in windings.Zip(present))
            {
                AddBranch(row, $"{id}:{name}", end, star, circuit, rating);
            }

            terminalsOfId[id] = [.. Enumerable.Range(first, 3).Select(leg => new MeterPlace(PlaceKind.BranchFrom, leg))];
            threeWindings.Add((row.Text("name"), id));
        }

        AddTapChanger(id, first, present, taps, circuitsAt);
    }

    public void AddDevice(JsonRow row, int node, Device device)
    {
        Complex parts = device.ConstantCurrentPower + device.ConstantImpedancePower;
        Check(row, Math.Abs(device.ActivePower) + Math.Abs(device.ReactivePower) + Math.Abs(device.Conductance) + parts.Magnitude
            + Math.Abs(device.Susceptance) + Math.Abs(device.InternalSource?.Resistance ?? 0)
            + Math.Abs(device.InternalSource?.Reactance ?? 0) < JsonRow.Largest);
        Register(device.Id, (new(PlaceKind.Device, devices.Count), node));
        devices.Add(device);
    }

    /// <summary>Names an element that has no model, and puts an unknown injection at each of its nodes.</summary>
    public void LeaveOut(JsonRow row, string id, IEnumerable<string> columns)
    {
        string[] named = [.. columns.Where(row.Has)];
        foreach (string column in named)
        {
            int node = Find(row, column);
            AddDevice(row, node, new Device($"{id}:{column}", DeviceKind.Load, Nodes[node].Id));
        }

        Warn(row, named.Length == 0
            ? "not modelled, and left out"
            : "not modelled: a power flow leaves it out, and an estimate takes its power for unknown");
    }

    /// <summary>Adds a meter. A reading without a sigma is not used.</summary>
    public void AddMeter(JsonRow row, string id, MeterType type, MeterPlace place, double reading, double sigma)
    {
        if (sigma < 0)
        {
            throw row.Fault("a standard deviation is negative");
        }

        if (double.IsNaN(sigma) && double.IsFinite(reading))
        {
            Warn(row, "a reading has no standard deviation, and is not used");
        }

        meters.Add((id, new NodeMeter(type, place, double.IsNaN(sigma) ? double.PositiveInfinity : sigma), reading + 0));
    }

    /// <summary>All the rows of one table that have one cause make one warning.</summary>
    public void Warn(JsonRow row, string cause)
    {
        warnings.TryAdd((row.Table, cause), []);
        if (warnings[(row.Table, cause)] is var rows && (rows.Count == 0 || rows[^1] != row))
        {
            rows.Add(row);
        }
    }

    public NetworkContent Build(StateVariables? stored = null)
    {
        // The log keeps no more, and a place takes a pass over the text to find.
        foreach (((_, string cause), List<JsonRow> rows) in warnings.Take(Limits.Warnings + 1))
        {
            string others = string.Concat(rows.Take(1..MostNamed).Select(row => $", {row.Id}"));
            string rest = rows.Count > MostNamed ? Invariant($" and {rows.Count - MostNamed} more") : "";
            rows[0].Value.Warn($"{rows[0].Title}{others}{rest}: {cause}");
        }

        var topology = BusTopology.Of(new NodeBreakerNetwork(baseMva, Nodes, switches, branches, devices));
        ImmutableArray<double> unknown = [.. Nodes.Select(_ => double.NaN)];
        var model = new NodeBreakerModel(topology)
        {
            NamedNodes = [.. namedNodes],
            EquipmentAliases = threeWindings.ToDictionary(item => item.Id, item => terminalsOfId[item.Id].ToImmutableArray()),
            Meters = [.. meters.Select(entry => entry.Meter)],
            MeterIds = [.. meters.Select(entry => entry.Id)],
            Readings = [.. meters.Select(entry => entry.Reading)],
            StoredState = stored ?? new(unknown, unknown),
        };
        return new NetworkContent(topology.Network) { NodeBreaker = model };
    }

    private static void Check(JsonRow row, bool isSound)
    {
        if (!isSound)
        {
            throw row.Fault("its values give no positive ratio, or are too large or too small to give finite per-unit values");
        }
    }

    private void Register(string id, params ReadOnlySpan<(MeterPlace Place, int Node)> terminals)
    {
        terminalsOfId[id] = new MeterPlace[terminals.Length];
        for (int i = 0; i < terminals.Length; i++)
        {
            (terminalsOfId[id][i], nodeOfTerminal[terminals[i].Place]) = terminals[i];
        }
    }

    // The branch has the values of the present position, and each step leads from there. A tap changer acts on one branch only.
    private void AddTapChanger(string id, int first, Circuit[] present, TapRange taps, Func<double, Circuit[]?> circuitsAt)
    {
        (double lowest, double highest) = (Math.Min(taps.Lowest, taps.Present), Math.Max(taps.Highest, taps.Present));
        if (!(lowest >= -Limits.TapPositions && highest <= Limits.TapPositions
            && double.IsInteger(lowest) && double.IsInteger(taps.Present)))
        {
            return;
        }

        Circuit[]?[] steps = [.. Enumerable.Range((int)lowest, (int)(highest - lowest) + 1).Select(position => circuitsAt(position))];
        if (steps.All(step => step is not null && step.All(circuit => circuit.IsSound()))
            && Enumerable.Range(0, present.Length).Where(leg => steps.Any(step => step![leg] != present[leg])).ToArray() is [int moved])
        {
            var changer =
                new TapChanger(id, (int)lowest, [.. steps.Select(step => step![moved].StepFrom(present[moved]))], (int)taps.Present);
            branches[first + moved] = branches[first + moved] with { TapChangers = [changer] };
        }
    }
}
