using System.Numerics;

namespace GridKernel.IO;

/// <summary>
/// Makes the devices: those of <see cref="CgmesEquipment.Devices"/> in their order, and then injections that stand for something else.
/// </summary>
internal sealed class CgmesDevices
{
    private readonly CgmesNodes nodes;
    private readonly CgmesState state;
    private readonly List<CimObject> moved = [], contradicted = [];

    public CgmesDevices(CimGraph graph, CgmesEquipment equipment, CgmesNodes nodes, CgmesState state)
    {
        (this.nodes, this.state) = (nodes, state);
        graph.Attach("NonlinearShuntCompensatorPoint", Cim.NonlinearShuntCompensator);
        Devices = equipment.Devices.ConvertAll(DeviceOf);
        CimGraph.Warn(moved, "its sections in SV are not those in SSH, and SV's count");
        CimGraph.Warn(contradicted, "its sections in SV do not fit its power there, so those in SSH count");
        foreach (CimObject item in equipment.Unknown)
        {
            Devices.AddRange(item.Parts.Where(part => part.Class == "Terminal").Select(terminal =>
                Drawing(At(item, terminal, DeviceKind.Load) with { Id = terminal.Id }, CgmesState.FlowAt(terminal) ?? 0)));
        }

        AddStateInjections(graph, equipment);
    }

    public List<Device> Devices { get; }

    /// <summary>The shunt compensators, and the sections of each that are switched in.</summary>
    public List<(string Id, double Sections)> Sections { get; } = [];

    private static Device Drawing(Device device, Complex power) =>
        device with { ActivePower = power.Real, ReactivePower = power.Imaginary };

    private Device At(CimObject item, CimObject terminal, DeviceKind kind) => new(item.Id, kind, nodes.Nodes[terminal.Index].Id)
    {
        Name = item.Name,
        Terminal = terminal.Id,
        InService = CgmesEquipment.IsLive(item, terminal) && nodes.Sources[terminal.Index] != terminal,
    };

    private Device DeviceOf(CimObject item)
    {
        CimObject terminal = item.Parts[0];
        Device device = At(item, terminal, CgmesEquipment.KindOf(item.Class).GetValueOrDefault());
        double kilovolts = nodes.Nodes[terminal.Index].BaseKilovolts;
        if (device.Kind == DeviceKind.Shunt)
        {
            if (kilovolts == 0)
            {
                item.Fault("neither it nor its node has a BaseVoltage");
            }

            Complex power = Siemens(item, item.Class == "EquivalentShunt" ? 1 : SectionsOf(item, kilovolts)) * kilovolts * kilovolts;
            return device with { Conductance = power.Real, Susceptance = power.Imaginary };
        }

        device = Drawing(device, CgmesState.FlowAt(terminal) ?? new Complex(
            item.Number(Cim.P) ?? item.Number(Cim.ActivePower) ?? 0, item.Number(Cim.Q) ?? item.Number(Cim.ReactivePower) ?? 0));
        double? setpoint = device.Kind == DeviceKind.Generator ? Setpoint(item, terminal.Index) : null;

        // An equivalent that neither feeds nor regulates keeps nothing alive, as at the end of an open tie line.
        return item.Class == "EquivalentInjection" && setpoint is null && device.ActivePower >= 0
            ? device with { Kind = DeviceKind.Load }
            : device with { VoltageSetpoint = setpoint };
    }

    private double SectionsOf(CimObject item, double kilovolts)
    {
        double given = item.Number(Cim.Sections) ?? item.Number(Cim.NormalSections) ?? 0;
        double sections = item.State?.Number(Cim.Sections) ?? given;
        if (sections != given && item.Has(Cim.Sections))
        {
            double voltage = state.VoltageAt(item.Parts[0].Index).Magnitude * kilovolts;
            double seen = -CgmesState.FlowAt(item.Parts[0])?.Imaginary / (voltage * voltage) ?? double.NaN;
            bool fitsGiven = Math.Abs(Siemens(item, given).Imaginary - seen) < Math.Abs(Siemens(item, sections).Imaginary - seen);
            (fitsGiven ? contradicted : moved).Add(item);
            sections = fitsGiven ? given : sections;
        }

        Sections.Add((item.Id, sections));
        return sections;
    }

    private static Complex Siemens(CimObject item, double sections) => item.Class switch
    {
        "EquivalentShunt" => new Complex(item.Number(Cim.G) ?? 0, item.NeededNumber(Cim.B)),
        "LinearShuntCompensator" => sections * new Complex(item.Number(Cim.GPerSection) ?? 0, item.NeededNumber(Cim.BPerSection)),
        _ => item.Parts.Skip(1).Aggregate(Complex.Zero, (sum, point) => sum
            + (Math.Clamp(sections - point.NeededNumber(Cim.SectionNumber) + 1, 0, 1)
                * new Complex(point.Number(Cim.G) ?? 0, point.NeededNumber(Cim.B)))),
    };

    /// <summary>The voltage that a machine holds at its own node: SV's, or else its target in p.u. of the node that it regulates.</summary>
    private double? Setpoint(CimObject item, int node)
    {
        (double? target, int regulated) = (item.Flag(Cim.RegulationStatus) == true ? item.Positive(Cim.RegulationTarget) : null, node);
        if (item.Flag(Cim.ControlEnabled) == true && item.Reference(Cim.RegulatingControl) is { } control
            && control.Text(Cim.Mode) == "voltage" && control.Flag(Cim.Enabled) != false)
        {
            target = control.Positive(Cim.TargetValue);
            regulated = control.Optional(Cim.Terminal) is { Class: "Terminal", Index: >= 0 } terminal ? terminal.Index : node;
        }

        return target is null ? null
            : state.VoltageAt(node).Magnitude is > 0 and double solved ? solved
            : target / nodes.Nodes[regulated].BaseKilovolts is > 0.5 and < 1.5 and double perUnit ? perUnit : 1;
    }

    /// <summary>An SvInjection is power that no equipment accounts for. Where a node has no other, it is no zero injection.</summary>
    private void AddStateInjections(CimGraph graph, CgmesEquipment equipment)
    {
        HashSet<CimObject?> fed =
        [
            .. equipment.Devices.Where((_, i) => Devices[i] is { InService: true, Kind: not DeviceKind.Shunt })
                .Select(item => nodes.Groups[item.Parts[0].Index]),
        ];
        List<CimObject> added = [];
        foreach (CimObject item in graph.Of("SvInjection"))
        {
            var power = new Complex(item.Number(Cim.PInjection) ?? 0, item.Number(Cim.QInjection) ?? 0);
            if (power != 0 && item.Optional(Cim.TopologicalNode) is { Class: "TopologicalNode" } node && fed.Add(node))
            {
                Devices.Add(Drawing(new Device(item.Id, DeviceKind.Load, nodes.Nodes[node.Index].Id), -power));
                added.Add(item);
            }
        }

        CimGraph.Warn(added, "its node has no equipment that could inject this power, so a load stands for it");
    }
}
