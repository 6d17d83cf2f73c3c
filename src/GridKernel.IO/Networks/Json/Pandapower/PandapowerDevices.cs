using System.Numerics;
using static GridKernel.IO.PandapowerNet;

namespace GridKernel.IO;

/// <summary>pandapower's elements at one bus, and its DC lines, each of which is two of them.</summary>
/// <param name="net">The file.</param>
/// <param name="network">Has the buses, and receives the rest.</param>
/// <param name="isLive">By node, whether the bus is in service.</param>
internal sealed class PandapowerDevices(PandapowerNet net, JsonNetwork network, bool[] isLive)
{
    private readonly Dictionary<int, Dictionary<double, JsonRow>> shuntSteps =
        PandapowerCharacteristics.Steps(net, "shunt_characteristic_table");
    private readonly bool loadsFollowVoltage = net.Options.Flag("voltage_depend_loads", absent: true);

    public void Add()
    {
        net["ext_grid"].ForEach(row => AddGenerator(row, 0, isSlack: true));
        net["gen"].ForEach(row => AddGenerator(row, row.Number("p_mw") * Scaling(row), row.Flag("slack", absent: false)));
        net["load"].ForEach(AddLoad);

        // A static generator energizes nothing, and so it is a negative load.
        net["sgen"].ForEach(row => AddDraw(row, -Power(row, "p_mw", "q_mvar") * Scaling(row)));
        net["storage"].ForEach(row => AddDraw(row, Power(row, "p_mw", "q_mvar") * Scaling(row)));
        net["asymmetric_load"].ForEach(row => AddDraw(row, PhaseSum(row)));
        net["asymmetric_sgen"].ForEach(row => AddDraw(row, -PhaseSum(row)));
        net["motor"].ForEach(AddMotor);
        net["shunt"].ForEach(AddShunt);
        net["ward"].ForEach(AddWard);
        net["xward"].ForEach(AddWard);
        net["dcline"].ForEach(AddDcLine);
    }

    private static double Scaling(JsonRow row) => row.Number("scaling", 1);

    private static Complex Power(JsonRow row, string active, string reactive) => new(row.Number(active), row.Number(reactive, 0));

    private static Complex PhaseSum(JsonRow row) =>
        "abc".Select(phase => Power(row, $"p_{phase}_mw", $"q_{phase}_mvar")).Aggregate(Complex.Add) * Scaling(row);

    private int Add(JsonRow row, DeviceKind kind, Func<Device, Device> complete, string suffix = "", string bus = "bus")
    {
        int node = network.Find(row, bus);
        network.AddDevice(row, node, complete(new Device(IdOf(row) + suffix, kind, network.Nodes[node].Id)
        {
            Name = suffix.Length == 0 ? row.Text("name") : "",
            InService = IsInService(row) && isLive[node],
        }));
        return node;
    }

    private void AddDraw(JsonRow row, Complex power) =>
        Add(row, DeviceKind.Load, device => device with { ActivePower = power.Real, ReactivePower = power.Imaginary });

    private void AddAdmittance(JsonRow row, Complex power, string suffix = "") =>
        Add(row, DeviceKind.Shunt, device => device with { Conductance = power.Real, Susceptance = 0 - power.Imaginary }, suffix);

    private void AddGenerator(JsonRow row, double output, bool isSlack)
    {
        double setpoint = row.Positive("vm_pu");
        (double least, double most) = isSlack ? (double.NegativeInfinity, double.PositiveInfinity) : row.Limits("min_q_mvar", "max_q_mvar");
        int node = Add(row, DeviceKind.Generator, device => device with
        {
            ActivePower = 0 - output,
            VoltageSetpoint = setpoint,
            MinReactivePower = least,
            MaxReactivePower = most,
        });
        if (isSlack && network.Devices[^1].InService && !network.Nodes[node].IsReference)
        {
            network.Nodes[node] = network.Nodes[node] with { IsReference = true, Magnitude = setpoint, Angle = row.Number("va_degree", 0) };
        }
    }

    private void AddLoad(JsonRow row)
    {
        Complex power = Power(row, "p_mw", "q_mvar") * Scaling(row);
        Add(row, DeviceKind.Load, device => device with
        {
            ActivePower = power.Real,
            ReactivePower = power.Imaginary,
            ConstantImpedancePower = Part("z"),
            ConstantCurrentPower = Part("i"),
        });

        // Older versions have one share for P and Q.
        Complex Part(string kind) => loadsFollowVoltage && row.Number($"const_{kind}_percent", 0) is var both
            ? new Complex(
                power.Real * row.Number($"const_{kind}_p_percent", both),
                power.Imaginary * row.Number($"const_{kind}_q_percent", both)) / 100
            : 0;
    }

    private void AddMotor(JsonRow row)
    {
        double active = row.Number("pn_mech_mw") * row.Number("loading_percent", 100)
            / row.Positive("efficiency_percent", 100) * Scaling(row);
        AddDraw(row, Circuit.WithRealPart(Math.Abs(active) / row.Positive("cos_phi"), active));
    }

    private void AddShunt(JsonRow row)
    {
        double kilovolts = network.Kilovolts(network.Find(row, "bus")), ratio = kilovolts / row.Positive("vn_kv", kilovolts);
        Complex power = !row.Flag("step_dependency_table", absent: false)
            ? new Complex(row.Number("p_mw", 0), row.Number("q_mvar")) * row.Number("step", 1)
            : shuntSteps.GetValueOrDefault(row.Integer("id_characteristic_table"))?.GetValueOrDefault(row.Number("step")) is { } step
                ? new Complex(step.Number("p_mw", 0), step.Number("q_mvar", 0))
                : throw row.Fault("step", "its table has no row for this step");
        AddAdmittance(row, power * ratio * ratio);
    }

    private void AddWard(JsonRow row)
    {
        AddDraw(row, Power(row, "ps_mw", "qs_mvar"));
        if (Power(row, "pz_mw", "qz_mvar") is var shunt && shunt != 0)
        {
            AddAdmittance(row, shunt, ":shunt");
        }

        if (row.Table == "xward")
        {
            double ohms = network.Ohms(network.Find(row, "bus"));
            var source = new InternalSource(row.Number("r_ohm") / ohms, row.Number("x_ohm") / ohms);
            double setpoint = row.Positive("vm_pu");
            Add(row, DeviceKind.Generator, device => device with { VoltageSetpoint = setpoint, InternalSource = source }, ":source");
        }
    }

    // Negative power flows the other way. Each end holds its voltage.
    private void AddDcLine(JsonRow row)
    {
        (double power, double sent) = (row.Number("p_mw"), Math.Abs(row.Number("p_mw")));
        double received = (sent * (1 - (row.Number("loss_percent", 0) / 100))) - row.Number("loss_mw", 0);
        foreach ((string side, bool sends) in ((string, bool)[])[("from", power >= 0), ("to", power < 0)])
        {
            Add(
                row,
                DeviceKind.Converter,
                device => device with { ActivePower = sends ? sent : -received, VoltageSetpoint = row.Positive($"vm_{side}_pu") },
                $":{side}",
                $"{side}_bus");
        }
    }
}
