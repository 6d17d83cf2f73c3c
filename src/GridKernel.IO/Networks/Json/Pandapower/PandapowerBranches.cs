using System.Numerics;
using static GridKernel.IO.PandapowerNet;

namespace GridKernel.IO;

/// <summary>pandapower's switches, lines, impedances and transformers.</summary>
/// <param name="net">The file.</param>
/// <param name="network">Has the buses, and receives the rest.</param>
/// <param name="isLive">By node, whether the bus is in service.</param>
internal sealed class PandapowerBranches(PandapowerNet net, JsonNetwork network, bool[] isLive)
{
    // By element and bus, the node behind the switches there, and the last of them.
    private readonly Dictionary<(string Element, int Bus), (int Node, JsonRow Switch)> switchedEnds = [];

    public void Add()
    {
        ILookup<bool, JsonRow> switches = net["switch"].ToLookup(row => row.Text("et") == "b");
        foreach (JsonRow row in switches[false])
        {
            AddEndSwitch(row);
        }

        net["line"].ForEach(AddLine);
        var transformers = new PandapowerTransformers(net, network, End);
        net["trafo"].ForEach(transformers.AddTwoWinding);
        net["trafo3w"].ForEach(transformers.AddThreeWinding);
        net["impedance"].ForEach(AddImpedance);
        foreach (JsonRow row in switches[true])
        {
            AddBusSwitch(row);
        }

        foreach (((string element, _), (_, JsonRow row)) in switchedEnds)
        {
            throw row.Fault("element", $"there is no {element} with an end at bus {row.Reference("bus")}");
        }
    }

    private void AddEndSwitch(JsonRow row)
    {
        string table = row.Text("et") switch
        {
            "l" => "line",
            "t" => "trafo",
            "t3" => "trafo3w",
            _ => throw row.Invalid("et", "b, l, t or t3"),
        };
        (string Element, int Bus) end = ($"{table}:{row.Reference("element")}", network.Find(row, "bus"));
        (int from, int to) = (switchedEnds.TryGetValue(end, out var last) ? last.Node : end.Bus, network.AddInnerNode(IdOf(row), end.Bus));
        network.AddSwitch(row, IdOf(row), from, to, row.Flag("closed", absent: true));
        switchedEnds[end] = (to, row);
    }

    private void AddBusSwitch(JsonRow row)
    {
        (int from, int to) = (network.Find(row, "bus"), network.Find(row, "element"));
        bool isClosed = row.Flag("closed", absent: true) && isLive[from] && isLive[to];
        if (row.Number("z_ohm", 0) is > 0 and double ohms)
        {
            var direction = new Complex(net.Options.Number("switch_rx_ratio", 2), 1);
            var circuit = new Circuit(direction * (ohms / direction.Magnitude / network.Ohms(from)));
            network.AddBranch(row, IdOf(row), new(from, isClosed), new(to, isClosed), circuit, 0);
        }
        else
        {
            network.AddSwitch(row, IdOf(row), from, to, isClosed);
        }
    }

    // At a bus that is out of service a line is open, and is still charged from its other end. Other branches go out with the bus.
    private BranchEnd End(JsonRow row, string side)
    {
        int bus = network.Find(row, $"{side}_bus");
        string[] others = row.Table switch { "trafo" => ["hv_bus", "lv_bus"], "impedance" => ["from_bus", "to_bus"], _ => [] };
        bool isConnected = IsInService(row) && isLive[bus] && others.All(other => isLive[network.Find(row, other)]);
        return new BranchEnd(switchedEnds.Remove((IdOf(row), bus), out var switched) ? switched.Node : bus, isConnected);
    }

    private void AddLine(JsonRow row)
    {
        (BranchEnd from, BranchEnd to) = (End(row, "from"), End(row, "to"));
        (double length, double parallel, double ohms) = (row.Number("length_km"), row.Positive("parallel", 1), network.Ohms(from.Node));

        // pandapower's resistances are those at 20 °C, and its default coefficient is 0.4% for each degree.
        double warming = net.Options.Flag("consider_line_temperature", absent: false)
            ? row.Number("alpha", 0.004) * (row.Number("temperature_degree_celsius") - 20)
            : 0;
        var impedance = new Complex(row.Number("r_ohm_per_km") * (1 + warming), row.Number("x_ohm_per_km"));
        var admittance = new Complex(row.Number("g_us_per_km", 0) / 1e6, Math.Tau * net.Frequency * row.Number("c_nf_per_km") / 1e9);
        double rating = Math.Sqrt(3) * network.Kilovolts(from.Node) * row.Any("max_i_ka") * row.Number("df", 1) * parallel;
        var circuit = Circuit.Line(impedance * (length / parallel / ohms), admittance * (length * parallel * ohms));
        network.AddBranch(row, IdOf(row), from, to, circuit, double.IsFinite(rating) ? rating : 0);
    }

    private void AddImpedance(JsonRow row)
    {
        double scale = network.BaseMva / row.Positive("sn_mva");
        var forward = new Complex(row.Number("rft_pu"), row.Number("xft_pu"));
        var backward = new Complex(row.Number("rtf_pu", forward.Real), row.Number("xtf_pu", forward.Imaginary));
        if (forward != backward && IsInService(row))
        {
            network.Warn(row, "an impedance that differs with the direction is not modelled, so the mean of the two counts");
        }

        var circuit = new Circuit(
            (forward + backward) * (scale / 2),
            new Complex(row.Number("gf_pu", 0), row.Number("bf_pu", 0)) / scale,
            new Complex(row.Number("gt_pu", 0), row.Number("bt_pu", 0)) / scale);
        network.AddBranch(row, IdOf(row), End(row, "from"), End(row, "to"), circuit, 0);
    }
}
