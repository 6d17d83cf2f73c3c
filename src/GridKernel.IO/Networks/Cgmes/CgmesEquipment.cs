using System.Collections.Immutable;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Sorts all that has terminals by what it becomes in the network. Its terminals are its first parts, in sequence.</summary>
internal sealed class CgmesEquipment
{
    public CgmesEquipment(CimGraph graph)
    {
        foreach (CimObject terminal in graph.Of("Terminal").GroupBy(own => own.Number(Cim.SequenceNumber) ?? 0)
            .OrderBy(group => group.Key).SelectMany(group => group))
        {
            terminal.Needed(Cim.ConductingEquipment)?.AddPart(terminal);
        }

        graph.Log.ThrowIfFaulty();
        List<(CimObject Item, string Cause)> leftOut = [];
        foreach (CimObject item in graph.Defined.Where(
            item => item.Parts.Count > 0 || RoleOf(item.Class) is not (Role.Unknown or Role.Point)))
        {
            (Role role, int count) = (RoleOf(item.Class), item.Parts.Count);
            (List<CimObject>? list, string? cause) = (role, count) switch
            {
                (_, 0) => (null, "it has no terminal, and is left out"),
                (Role.Switch, 2) => (Switches, null),
                (Role.Line, 2) => (Lines, null),
                (Role.Transformer, >= 2) => (Transformers, null),
                (Role.Device, 1) => (Devices, null),
                (Role.Point, _) => (Points, null),
                (Role.Earthing, _) or (Role.Switch, 1) => (Points, "it carries no balanced current, and is left out"),
                (Role.Unknown, _) => (Unknown, "its class is not supported, so an unknown injection stands at each of its terminals"),
                _ => ((List<CimObject>?)null, (string?)null),
            };
            list?.Add(item);
            if (cause is not null)
            {
                leftOut.Add((item, cause));
            }
            else if (list is null)
            {
                item.Fault(Invariant($"it has {count} terminal{(count == 1 ? "" : "s")}, but needs {(role == Role.Device ? 1 : 2)}"));
            }
        }

        foreach (var kind in leftOut.GroupBy(entry => (entry.Item.Class, entry.Cause), entry => entry.Item))
        {
            CimGraph.Warn(kind, kind.Key.Cause);
        }

        CimGraph.Warn(
            Devices.Where(item => item.Class is "CsConverter" or "VsConverter"),
            "the DC grid is left out, and the converter is an injection at its AC terminal");
    }

    private enum Role
    {
        Unknown, Switch, Line, Transformer, Device, Point, Earthing,
    }

    public List<CimObject> Switches { get; } = [];

    public List<CimObject> Lines { get; } = [];

    public List<CimObject> Transformers { get; } = [];

    public List<CimObject> Devices { get; } = [];

    /// <summary>Equipment with no flow of its own, such as busbars.</summary>
    public List<CimObject> Points { get; } = [];

    public List<CimObject> Unknown { get; } = [];

    public static DeviceKind? KindOf(string className) => className switch
    {
        "EnergyConsumer" or "ConformLoad" or "NonConformLoad" or "StationSupply" or "AsynchronousMachine" => DeviceKind.Load,
        "SynchronousMachine" or "ExternalNetworkInjection" or "EquivalentInjection" or "EnergySource" or "PowerElectronicsConnection" =>
            DeviceKind.Generator,
        "LinearShuntCompensator" or "NonlinearShuntCompensator" or "EquivalentShunt" => DeviceKind.Shunt,
        "CsConverter" or "VsConverter" => DeviceKind.Converter,
        "StaticVarCompensator" => DeviceKind.Compensator,
        _ => null,
    };

    public static bool IsInService(CimObject item) => (item.Flag(Cim.InService) ?? item.Flag(Cim.NormallyInService)) != false;

    /// <summary>Whether a terminal is connected, and its equipment in service.</summary>
    public static bool IsLive(CimObject item, CimObject terminal) => terminal.Flag(Cim.Connected) != false && IsInService(item);

    public static bool IsClosed(CimObject item) =>
        (item.Flag(Cim.Open) ?? item.Flag(Cim.NormalOpen)) != true && IsLive(item, item.Parts[0]) && IsLive(item, item.Parts[1]);

    public Dictionary<string, MeterPlace> TerminalAliases() => Points.SelectMany(item => item.Parts).Where(terminal => terminal.Index >= 0)
        .ToDictionary(terminal => terminal.Id, terminal => new MeterPlace(PlaceKind.Node, terminal.Index));

    /// <summary>By id, the terminals of the equipment that is not one element of the network.</summary>
    public Dictionary<string, ImmutableArray<MeterPlace>> Aliases(NodeBreakerNetwork network) => Composites().ToDictionary(
        item => item.Id,
        item => item.Parts.Where(part => part is { Class: "Terminal", Index: >= 0 })
            .Select(terminal => network.FindTerminal(terminal.Id) ?? new MeterPlace(PlaceKind.Node, terminal.Index)).ToImmutableArray());

    public ImmutableArray<(string Name, string Id)> BusbarNames() => [.. Points.Select(item => (item.Name, item.Id))];

    private static Role RoleOf(string className) => className switch
    {
        "Switch" or "Breaker" or "Disconnector" or "LoadBreakSwitch" or "DisconnectingCircuitBreaker" or "GroundDisconnector" or "Fuse"
            or "Jumper" or "Recloser" or "Sectionaliser" or "ProtectedSwitch" or "Cut" => Role.Switch,
        "ACLineSegment" or "SeriesCompensator" or "EquivalentBranch" => Role.Line,
        "PowerTransformer" => Role.Transformer,
        "BusbarSection" or "Junction" => Role.Point,
        "Ground" or "GroundingImpedance" or "PetersenCoil" => Role.Earthing,
        _ => KindOf(className) is null ? Role.Unknown : Role.Device,
    };

    private IEnumerable<CimObject> Composites() =>
        Points.Concat(Unknown).Concat(Transformers.Where(item => item.Parts.Count(part => part.Class == "Terminal") > 2));
}
