using System.Numerics;

namespace GridKernel.IO;

/// <summary>
/// What the result files of a node-breaker network have beyond those of its buses: two tables, and the ids in the others.
/// </summary>
internal sealed class NodeTables(NodeBreakerModel model, NodeBreakerResults results)
{
    public const string BranchColumns = ",equipment,name", MeasurementColumns = ",node,equipment";

    public const string Nodes = "nodes.csv";

    private const string NodeHeader = "node,name,bus,vm,va,kv,status";
    private const string Devices = "devices.csv", DeviceHeader = "equipment,name,kind,node,bus,p,q";

    private readonly NodeBreakerNetwork network = results.Estimator.Network;
    private readonly BusValues?[] voltages = new BusValues?[results.Network.Buses.Length];
    private readonly ILookup<int, SwitchingDevice> switchOfBranch = results.Estimator.Network.Switches.Index()
        .ToLookup(entry => results.Topology.BranchOfSwitch(entry.Index), entry => entry.Item);

    /// <summary>The switches, and then the other errors and the values estimated on request.</summary>
    public static List<ModelErrorRow> ModelErrors(NodeBreakerResults results)
    {
        NodeBreakerEstimator estimator = results.Estimator;
        List<ModelErrorRow> rows = [];
        foreach (SwitchError error in estimator.GetSwitchErrors())
        {
            rows.Add(ModelErrorRow.OfSwitch(estimator.Network, error));
        }

        foreach (ModelError error in (ModelError[])[.. results.GetModelErrors(), .. results.GetEstimatedParameters()])
        {
            rows.Add(ModelErrorRow.Of(results.Network, error) with
            {
                Name = error.Parameter.Kind == ParameterKind.Shunt ? "" : estimator.Network.Branches[error.Parameter.Index].Name,
                Position = estimator.NearestTapPosition(error)?.Position,
            });
        }

        return rows;
    }

    public static void SetAside(string folder, bool keepsNodes = false)
    {
        if (!keepsNodes)
        {
            ResultTable.SetAside(Path.Combine(folder, Nodes), NodeHeader);
        }

        ResultTable.SetAside(Path.Combine(folder, Devices), DeviceHeader);
    }

    /// <summary>Fills the table of nodes, given each bus's voltage and status.</summary>
    public static void WriteNodes(AtomicFile file, NodeBreakerModel model, BusTopology topology, Func<int, (BusValues, BusStatus)> of)
    {
        int BusOf(int i) => topology.BusOfNode(model.NamedNodes[i].Node);
        ResultTable.Write(file, NodeHeader, model.NamedNodes.Length, i => of(BusOf(i)), (table, i, row) =>
        {
            (Bus bus, (BusValues values, BusStatus status)) = (topology.Network.Buses[BusOf(i)], row);
            table.Text(model.NamedNodes[i].Id);
            table.Text(model.NamedNodes[i].Name);
            table.Integer(bus.Number);
            table.Number(values.Magnitude);
            table.Number(values.Angle);
            table.Number(bus.BaseKilovolts > 0 ? values.Magnitude * bus.BaseKilovolts : double.NaN);
            ResultRows.Word(table, ResultRows.NameOf(status));
        });
    }

    /// <summary>Fills the table of model errors, and puts the two tables in place.</summary>
    public void Write(string folder, AtomicFile modelErrors)
    {
        List<ModelErrorRow> rows = ModelErrors(results);
        ResultTable.Write(modelErrors, ResultRows.ModelErrorHeader + ",name,position", rows.Count, i => rows[i], (table, _, row) =>
        {
            ResultRows.ModelError(table, row);
            table.Text(row.Name);
            table.Number(row.Position ?? double.NaN);
        });
        using AtomicFile nodes = new(Path.Combine(folder, Nodes)), devices = new(Path.Combine(folder, Devices));
        WriteNodes(nodes, model, results.Topology, Voltage);
        WriteDevices(devices);
        nodes.Commit();
        devices.Commit();
    }

    public void Branch(TableWriter table, int index)
    {
        (NodeBranch? branch, SwitchingDevice? item) = (network.Branches.ElementAtOrDefault(index), switchOfBranch[index].FirstOrDefault());
        table.Text(branch?.Id ?? item?.Id ?? "");
        table.Text(branch?.Name ?? item?.Name ?? "");
    }

    public void Measurement(TableWriter table, int meter)
    {
        MeterPlace place = results.Estimator.Meters[meter].Place;
        table.Text(network.Nodes[network.NodeOf(place)].Id);
        table.Text(place.Kind switch
        {
            PlaceKind.Device => network.Devices[place.Index].Id,
            PlaceKind.BranchFrom or PlaceKind.BranchTo => network.Branches[place.Index].Id,
            PlaceKind.SwitchFrom or PlaceKind.SwitchTo => network.Switches[place.Index].Id,
            _ => "",
        });
    }

    private void WriteDevices(AtomicFile file) => ResultTable.Write<Complex>(
        file,
        DeviceHeader,
        network.Devices.Length,
        i => results.Estimator.GetPower(new(PlaceKind.Device, i)),
        (table, i, power) =>
        {
            table.Text(network.Devices[i].Id);
            table.Text(network.Devices[i].Name);
            ResultRows.Word(table, network.Devices[i].Kind.ToString().ToLowerInvariant());
            table.Text(network.Devices[i].Node);
            table.Integer(results.Network.Buses[results.Topology.BusOfDevice(i)].Number);
            table.Number(power.Real);
            table.Number(power.Imaginary);
        });

    // Many nodes share a bus, whose injection takes a walk through its substation.
    private (BusValues, BusStatus) Voltage(int bus) => (voltages[bus] ??= results.GetBus(bus), results.GetObservability(bus).Status);
}
