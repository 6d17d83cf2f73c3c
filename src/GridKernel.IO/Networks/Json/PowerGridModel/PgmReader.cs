using System.Numerics;

namespace GridKernel.IO;

/// <summary>Reads a power-grid-model input dataset as its symmetric calculations do. Its units are V, W, A, ohms and radians.</summary>
internal sealed class PgmReader
{
    /// <summary>power-grid-model's own, so that per-unit values are those that its users know.</summary>
    private const double BaseMva = 1;

    private readonly JsonNetwork network = new(BaseMva);
    private readonly PgmDataset data;

    private PgmReader(JsonValue root) => data = new PgmDataset(root, network);

    public static NetworkContent Read(JsonValue root, NetworkFileOptions options)
    {
        var reader = new PgmReader(root);
        reader.AddNodes();
        new PgmBranches(reader.network, options.Frequency).Add(reader.data);
        reader.AddSources();
        reader.AddAppliances();
        List<JsonRow> sensors = reader.data.Take(PgmSensors.Kinds);
        reader.NameTheRest();
        sensors.ForEach(new PgmSensors(reader.network, reader.data).Add);
        return reader.network.Build();
    }

    private void AddNodes()
    {
        foreach (JsonRow row in data.Take("node"))
        {
            network.AddNode(row.Integer("id"), new Node(row.Id) { Name = row.Text("name"), BaseKilovolts = row.Positive("u_rated") / 1e3 });
        }

        if (network.Nodes.Count == 0)
        {
            throw data.Data.Fault("the dataset has no node");
        }
    }

    // An estimate holds the node of each island's first source at 0°. Only a power flow sees the source's own voltage and impedance.
    private void AddSources()
    {
        (NodeSets islands, HashSet<int> supplied) = (network.Connect(acrossBranches: true), []);
        foreach (JsonRow row in data.Take("source"))
        {
            (int node, Device device) = Appliance(row, DeviceKind.Generator);
            if (device.InService && supplied.Add(islands.Find(node)))
            {
                network.Nodes[node] = network.Nodes[node] with { IsReference = true };
            }

            if (!row.Has("u_ref"))
            {
                network.Warn(row, "u_ref is missing, so a power flow takes 1 p.u.");
            }

            // The defaults are the tool's own.
            double size = row.Any("sk") == double.PositiveInfinity ? 0 : 1e6 * BaseMva / row.Positive("sk", 1e10);
            double share = row.Number("rx_ratio", 0.1), reactance = size / double.Hypot(1, share);
            network.AddDevice(row, node, device with
            {
                VoltageSetpoint = row.Positive("u_ref", 1),
                InternalSource = new(share * reactance, reactance) { Angle = double.RadiansToDegrees(row.Number("u_ref_angle", 0)) },
            });
        }
    }

    private void AddAppliances()
    {
        Dictionary<string, JsonRow> regulators = [];
        foreach (JsonRow row in data.Take("voltage_regulator").Where(row => row.Flag("status", absent: true)))
        {
            if (data.Find(row, "regulated_object") is not { Table: "sym_load" or "asym_load" or "sym_gen" or "asym_gen" } regulated
                || !regulators.TryAdd(regulated.Id, row))
            {
                throw row.Invalid("regulated_object", "a load or a generator that has no other regulator");
            }
        }

        foreach (JsonRow row in data.Take("sym_load", "asym_load", "sym_gen", "asym_gen"))
        {
            AddLoad(row, regulators.GetValueOrDefault(row.Id));
        }

        foreach (JsonRow row in data.Take("shunt"))
        {
            (int node, Device device) = Appliance(row, DeviceKind.Shunt);
            double square = network.Ohms(node) * BaseMva;
            network.AddDevice(row, node, device with { Conductance = row.Number("g1") * square, Susceptance = row.Number("b1") * square });
        }
    }

    // A generator that holds no voltage energizes nothing, and so it is a negative load.
    private void AddLoad(JsonRow row, JsonRow? regulator)
    {
        (int node, Device device) = Appliance(row, regulator is null ? DeviceKind.Load : DeviceKind.Generator);
        (double active, double reactive) = (PgmDataset.Phases(row, "p_specified").Sum(), PgmDataset.Phases(row, "q_specified").Sum());
        if (double.IsNaN(active) || (double.IsNaN(reactive) && regulator is null))
        {
            network.Warn(row, "p_specified or q_specified is missing, so a power flow takes 0");
        }

        Complex power = new Complex(double.IsNaN(active) ? 0 : active, double.IsNaN(reactive) ? 0 : reactive)
            / (row.Table.EndsWith("gen", StringComparison.Ordinal) ? -1e6 : 1e6);
        int type = row.Integer("type", 0);
        if (type is < 0 or > 2)
        {
            network.Warn(row, "type is not 0, 1 or 2, so a power flow takes its power for constant");
        }

        (double least, double most) = regulator?.Limits("q_min", "q_max") ?? (double.NegativeInfinity, double.PositiveInfinity);

        // A load's limits count what it draws.
        (least, most) = row.Table.EndsWith("gen", StringComparison.Ordinal) ? (least, most) : (-most, -least);
        network.AddDevice(row, node, device with
        {
            ActivePower = power.Real,
            ReactivePower = power.Imaginary,
            ConstantImpedancePower = type == 1 ? power : 0,
            ConstantCurrentPower = type == 2 ? power : 0,
            VoltageSetpoint = regulator?.Positive("u_ref", 1),
            MinReactivePower = least / 1e6,
            MaxReactivePower = most / 1e6,
        });
    }

    private (int Node, Device Device) Appliance(JsonRow row, DeviceKind kind)
    {
        int node = network.Find(row, "node");
        bool isOn = row.Flag("status", absent: true);
        return (node, new Device(row.Id, kind, network.Nodes[node].Id) { Name = row.Text("name"), InService = isOn });
    }

    private void NameTheRest()
    {
        foreach (JsonRow row in data.Unread)
        {
            if (row.Table == "transformer_tap_regulator")
            {
                network.Warn(row, "not modelled: taps stay at their positions in the file");
            }
            else
            {
                network.LeaveOut(row, row.Id, ["node", "from_node", "to_node", "node_1", "node_2", "node_3"]);
            }
        }
    }
}
