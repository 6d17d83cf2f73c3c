using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel.IO;

/// <summary>What the SV profile says, and the angle references, which it names if it is there.</summary>
internal sealed class CgmesState
{
    private static readonly Complex Unknown = new(double.NaN, double.NaN);

    private readonly CimGraph graph;
    private readonly CgmesNodes nodes;

    public CgmesState(CimGraph graph, CgmesNodes nodes)
    {
        (this.graph, this.nodes) = (graph, nodes);
        Link("SvVoltage", Cim.TopologicalNode, Cim.None);
        Link("SvPowerFlow", Cim.Terminal, Cim.P);
        Link("SvTapStep", Cim.TapChanger, Cim.Position);
        Link("SvShuntCompensatorSections", Cim.ShuntCompensator, Cim.Sections);
        for (int node = 0; node < nodes.Sources.Count; node++)
        {
            if (VoltageAt(node) is ( > 0 and double magnitude, double angle))
            {
                nodes.Nodes[node] = nodes.Nodes[node] with { Magnitude = magnitude, Angle = angle };
            }
        }
    }

    /// <summary>In p.u. and degrees. NaN if SV has none, and 0 at a dead node.</summary>
    public (double Magnitude, double Angle) VoltageAt(int node) =>
        node < nodes.Groups.Count && nodes.Groups[node]?.State is { } voltage && nodes.Nodes[node].BaseKilovolts is > 0 and double kilovolts
            ? (voltage.Number(Cim.V) / kilovolts ?? double.NaN, voltage.Number(Cim.Angle) ?? 0)
            : (double.NaN, double.NaN);

    public static Complex? FlowAt(CimObject? terminal) => terminal?.State is { } flow
        ? new Complex(flow.Number(Cim.P) ?? 0, flow.Number(Cim.Q) ?? 0)
        : null;

    /// <summary>Those of SV's live islands; where it has none, the machine or injection with the first reference priority.</summary>
    public void ChooseReferences(CgmesEquipment equipment, List<Device> devices)
    {
        CimObject[] sources = [.. equipment.Devices.Where((_, i) => devices[i] is { Kind: DeviceKind.Generator, InService: true })];
        ILookup<CimObject?, int> sourceNodes = sources.Select(item => item.Parts[0].Index).ToLookup(node => nodes.Groups[node]);
        List<int> references = [];
        foreach (CimObject island in graph.Of("TopologicalIsland"))
        {
            if (island.Optional(Cim.AngleRefTopologicalNode) is { Class: "TopologicalNode" } group
                && VoltageAt(group.Index).Magnitude is var magnitude && (magnitude > 0 || (magnitude != 0 && sourceNodes.Contains(group))))
            {
                references.Add(sourceNodes[group].FirstOrDefault(group.Index));
            }
        }

        if (references.Count == 0 && sources.MinBy(item => item.Positive(Cim.ReferencePriority) ?? double.MaxValue) is { } first
            && (first.Positive(Cim.ReferencePriority) is not null
                ? first : Array.Find(sources, item => item.Class == "ExternalNetworkInjection"))
                is { } chosen)
        {
            references.Add(chosen.Parts[0].Index);
        }

        references.ForEach(node => nodes.Nodes[node] = nodes.Nodes[node] with { IsReference = true });
    }

    public StateVariables Variables(CgmesEquipment equipment, CgmesBranches branches, int deviceCount)
    {
        (double Magnitude, double Angle)[] all = [.. Enumerable.Range(0, nodes.Nodes.Count).Select(VoltageAt)];
        return new StateVariables([.. all.Select(voltage => voltage.Magnitude)], [.. all.Select(voltage => voltage.Angle)])
        {
            DevicePowers = Flows(Enumerable.Range(0, deviceCount).Select(i => equipment.Devices.ElementAtOrDefault(i)?.Parts[0])),
            FromFlows = Flows(branches.Terminals.Select(ends => ends.From)),
            ToFlows = Flows(branches.Terminals.Select(ends => ends.To)),
        };
    }

    private ImmutableArray<Complex> Flows(IEnumerable<CimObject?> terminals) =>
        graph.Of("SvPowerFlow").Count == 0 ? [] : [.. terminals.Select(terminal => FlowAt(terminal) ?? Unknown)];

    /// <summary>Two areas may each give the voltage of a boundary node; any other value that is given twice must be the same.</summary>
    private void Link(string className, Cim subject, Cim value)
    {
        List<CimObject> dangling = [];
        foreach (CimObject item in graph.Of(className))
        {
            if (item.Optional(subject) is not { } target)
            {
                dangling.Add(item);
            }
            else if ((target.State ??= item) is var other && other != item && other.Number(value) != item.Number(value))
            {
                item.Fault($"{graph.Files[other.File].ShortName} gives another value for {target}: "
                    + "give the files of one version and one time");
            }
        }

        string hint = subject == Cim.TopologicalNode ? "; the TP profile may be missing" : "";
        CimGraph.Warn(dangling, $"no file defines its {subject}, so it is left out{hint}");
    }
}
