using System.Globalization;

namespace GridKernel.IO;

/// <summary>Reads a pandapower net, of version 2.0 or later, as its balanced power flow models it.</summary>
internal static class PandapowerReader
{
    private static readonly string[] BusColumns = ["bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"];
    private static readonly string[] UnusedOptions = ["enforce_q_lims", "distributed_slack", "tdpf"];

    public static NetworkContent Read(JsonValue root, NetworkFileOptions options)
    {
        var net = new PandapowerNet(root);
        var network = new JsonNetwork(net.Settings.Positive("sn_mva", 1));
        bool[] isInService = AddBuses(net, network);
        new PandapowerBranches(net, network, isInService).Add();
        new PandapowerDevices(net, network, isInService).Add();
        List<JsonRow> measurements = net["measurement"];
        NameTheRest(net, network);
        new PandapowerMeasurements(net, network).Add(measurements, options.ZeroInjections);
        return network.Build(StoredState(net, network));
    }

    private static bool[] AddBuses(PandapowerNet net, JsonNetwork network)
    {
        if (net["bus"].Count == 0)
        {
            throw net.Settings.Fault("bus", "it has no bus");
        }

        var points = net["bus_geodata"].ToDictionary(row => row.Id, row => Point(row["x"], row["y"]));
        foreach (JsonRow row in net["bus"])
        {
            // 0 and 2 p.u. are what pandapower fills in for no limit.
            var node = new Node(row.Id) { Name = row.Text("name"), BaseKilovolts = row.Positive("vn_kv") };
            network.AddNode(int.Parse(row.Id, CultureInfo.InvariantCulture), node with
            {
                MinimumMagnitude = row.Any("min_vm_pu") is > 0 and < 2 and var lowest ? lowest : node.MinimumMagnitude,
                MaximumMagnitude = row.Any("max_vm_pu") is > 0 and < 2 and var highest ? highest : node.MaximumMagnitude,
                Position = Point(row["geo"]) ?? points.GetValueOrDefault(row.Id),
            });
        }

        return [.. net["bus"].Select(PandapowerNet.IsInService)];
    }

    // GeoJSON, most often in a string. A drawing is no reason to refuse a net.
    private static MapPoint? Point(JsonValue geo)
    {
        try
        {
            return geo.Parsed()["coordinates"].Items.Take(2).ToArray() is [var x, var y] ? Point(x, y) : null;
        }
        catch (InputFileException)
        {
            return null;
        }
    }

    private static MapPoint? Point(JsonValue x, JsonValue y) =>
        (x.Number, y.Number) is (double east, double north) && Math.Abs(east) + Math.Abs(north) < JsonRow.Largest ? new(east, north) : null;

    // A table that has neither buses nor elements in service, such as one of costs, is no part of the network.
    private static void NameTheRest(PandapowerNet net, JsonNetwork network)
    {
        IEnumerable<JsonRow> elements = net.Unread.SelectMany(net.Other).Where(row => row.Columns!.ContainsKey("in_service"));
        foreach (JsonRow row in elements.Where(PandapowerNet.IsInService))
        {
            if (row.Table == "controller")
            {
                network.Warn(row, "not run: taps and setpoints stay as they are in the file");
            }
            else
            {
                network.LeaveOut(row, PandapowerNet.IdOf(row), BusColumns);
            }
        }

        foreach (string option in UnusedOptions.Where(name => net.Options.Flag(name, absent: false)))
        {
            net.Options[option].Warn($"the option {option} is not applied");
        }
    }

    private static StateVariables StoredState(PandapowerNet net, JsonNetwork network)
    {
        double[] magnitudes = [.. network.Nodes.Select(_ => double.NaN)], angles = [.. magnitudes];
        foreach (JsonRow row in net.Other("res_bus"))
        {
            if (network.IndexOfNode(row.Id) is int node)
            {
                (magnitudes[node], angles[node]) = (row["vm_pu"].Number ?? double.NaN, row["va_degree"].Number ?? double.NaN);
            }
        }

        return new StateVariables([.. magnitudes], [.. angles]);
    }
}
