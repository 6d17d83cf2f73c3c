using System.Collections.Immutable;
using System.Globalization;
using System.Numerics;

namespace GridKernel.IO;

/// <summary>Writes a state as an SV profile, and its buses as a TP profile unless they are those of the model's own.</summary>
internal sealed class CgmesWriter
{
    private readonly NodeBreakerModel model;
    private readonly NodeBreakerNetwork network;
    private readonly CgmesOrigin origin;
    private readonly StateVariables state;
    private readonly BusTopology topology;

    // By bus: its first node, and the id of its TopologicalNode. A star point or a loose end has neither.
    private readonly List<(int Bus, int Node)> buses = [];
    private readonly string?[] groups;
    private readonly bool[] isBoundary;
    private readonly bool needsTopology;

    private CgmesWriter(NodeBreakerModel model, CgmesOrigin origin, StateVariables state)
    {
        (this.model, network, this.origin, this.state) = (model, model.Network, origin, state);
        topology = state.Closed.IsEmpty ? model.Topology : BusTopology.Of(network, state.Closed.AsSpan());
        (groups, isBoundary) = (new string?[topology.Network.Buses.Length], new bool[topology.Network.Buses.Length]);
        (HashSet<int> seen, HashSet<string> used) = ([], []);
        HashSet<int> connected = [.. Terminals().Select(terminal => terminal.Node)];
        foreach ((int node, CgmesOrigin.NodeOrigin source) in origin.Nodes.Index().Where(entry => !entry.Item.IsLoose))
        {
            int bus = topology.BusOfNode(node);
            if (seen.Add(bus))
            {
                buses.Add((bus, node));
                groups[bus] = source.Group is not null && used.Add(source.Group) ? source.Group : null;
            }

            needsTopology |= source.Group is null ? connected.Contains(node) : source.Group != groups[bus];
            if (source.IsBoundary)
            {
                (groups[bus], isBoundary[bus]) = (source.Group, true);
            }
        }

        foreach ((int bus, _) in buses.Where(_ => needsTopology))
        {
            groups[bus] ??= Guid.NewGuid().ToString();
        }
    }

    /// <summary>Returns whether the TP profile was written.</summary>
    public static bool Write(string path, string topologyPath, NodeBreakerModel model, CgmesOrigin origin, StateVariables state)
    {
        var writer = new CgmesWriter(model, origin, state);
        string? topologyId = writer.needsTopology ? NewModelId() : null;
        using AtomicFile file = new(path);
        using AtomicFile? topologyFile = topologyId is null ? null : new(topologyPath);
        if (topologyFile is not null)
        {
            writer.WriteTopology(topologyFile.Stream, topologyId!);
        }

        writer.WriteState(file.Stream, topologyId);
        topologyFile?.Commit();
        file.Commit();
        return writer.needsTopology;
    }

    private static string NewModelId() => $"urn:uuid:{Guid.NewGuid()}";

    private string? Refer(string? id) => id is null ? null : origin.Reference(id);

    private string? GroupOf(int node) => Refer(groups[topology.BusOfNode(node)]);

    private IEnumerable<(string Id, int Node)> Terminals() => network.Devices.Select(device => device.Terminal)
        .Concat(network.Branches.SelectMany(branch => (string?[])[branch.FromTerminal, branch.ToTerminal]))
        .Concat(network.Switches.SelectMany(item => (string?[])[item.FromTerminal, item.ToTerminal]))
        .Concat(model.TerminalAliases.Keys).OfType<string>()
        .Select(id => (id, network.NodeOf(model.FindTerminal(id).GetValueOrDefault())));

    private IEnumerable<string?> Models(Profiles profile, bool isOfBoundary = false) => origin.Files
        .Where(file => (file.Profiles & profile) != 0 && file.Profiles.HasFlag(Profiles.Boundary) == isOfBoundary).Select(file => file.Id);

    private CimWriter Start(Stream stream, string id, Profiles profile, IEnumerable<string?> dependencies)
    {
        string now = DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture);
        string name = profile == Profiles.Topology ? "Topology" : "StateVariables";
        var xml = new CimWriter(stream, origin.Namespace, id);
        xml.Text("Model.created", now).Text("Model.scenarioTime", origin.ScenarioTime ?? now).Text("Model.version", "1")
            .Text("Model.description", "State estimate by GridKernel").Text("Model.modelingAuthoritySet", origin.Authority)
            .Text("Model.profile", origin.IsVersion3 ? $"http://iec.ch/TC57/ns/CIM/{name}-EU/3.0" : $"http://entsoe.eu/CIM/{name}/4/1");
        dependencies.Distinct().ToList().ForEach(other => xml.Reference("Model.DependentOn", other));

        // A file that holds the equipment too cannot be superseded as a whole.
        Models(profile).Except(Models(Profiles.Equipment)).ToList().ForEach(other => xml.Reference("Model.Supersedes", other));
        return xml;
    }

    private CimWriter Identified(CimWriter xml, string className, string id, string name) =>
        xml.Define(className, origin.Reference(id)).Text("IdentifiedObject.name", name)
            .Text("IdentifiedObject.mRID", origin.IsVersion3 ? id : null);

    private void WriteTopology(Stream stream, string id)
    {
        using CimWriter xml = Start(stream, id, Profiles.Topology, Models(origin.IsVersion3 ? Profiles.SteadyState : Profiles.Equipment));
        foreach ((int bus, int node) in buses.Where(entry => !isBoundary[entry.Bus]))
        {
            Identified(xml, "TopologicalNode", groups[bus]!, topology.Network.Buses[bus].Name)
                .Reference("TopologicalNode.BaseVoltage", Refer(origin.Nodes[node].BaseVoltage))
                .Reference("TopologicalNode.ConnectivityNodeContainer", Refer(origin.Nodes[node].Container));
        }

        foreach ((int node, _) in origin.Nodes.Index().Where(entry => entry.Item is { IsConnectivityNode: true, IsBoundary: false }))
        {
            xml.Extend("ConnectivityNode", origin.Reference(network.Nodes[node].Id))
                .Reference("ConnectivityNode.TopologicalNode", GroupOf(node));
        }

        foreach ((string terminal, int node) in Terminals().Where(terminal => GroupOf(terminal.Node) is not null))
        {
            xml.Extend("Terminal", origin.Reference(terminal)).Reference("Terminal.TopologicalNode", GroupOf(node));
        }
    }

    private void WriteState(Stream stream, string? topologyId)
    {
        IEnumerable<string?> topologies = topologyId is null ? Models(Profiles.Topology) : [topologyId];
        using CimWriter xml = Start(
            stream, NewModelId(), Profiles.StateVariables,
            [.. topologies, .. Models(Profiles.Topology, true), .. Models(Profiles.SteadyState)]);
        WriteIslands(xml);
        foreach ((int bus, int node) in buses.Where(
            entry => groups[entry.Bus] is not null && double.IsFinite(state.Magnitudes[entry.Node])))
        {
            xml.Define("SvVoltage").Number("SvVoltage.v", state.Magnitudes[node] * topology.Network.Buses[bus].BaseKilovolts)
                .Number("SvVoltage.angle", double.IsFinite(state.Angles[node]) ? state.Angles[node] : 0)
                .Reference("SvVoltage.TopologicalNode", GroupOf(node));
        }

        WriteFlows(xml, state.DevicePowers, i => network.Devices[i].Terminal);
        WriteFlows(xml, state.FromFlows, i => network.Branches[i].FromTerminal);
        WriteFlows(xml, state.ToFlows, i => network.Branches[i].ToTerminal);
        foreach ((int i, TapChanger changer) in network.TapChangers.Index())
        {
            xml.Define("SvTapStep").Number("SvTapStep.position", state.TapPositions.IsEmpty ? changer.Position : state.TapPositions[i])
                .Reference("SvTapStep.TapChanger", Refer(changer.Id));
        }

        foreach ((string id, double sections) in origin.Sections)
        {
            xml.Define("SvShuntCompensatorSections").Number("SvShuntCompensatorSections.sections", sections)
                .Reference("SvShuntCompensatorSections.ShuntCompensator", Refer(id));
        }

        // Version 2.4.15 has no SvSwitch, and does not ask for SvStatus.
        foreach ((int i, SwitchingDevice item) in network.Switches.Index().Where(_ => origin.IsVersion3))
        {
            xml.Define("SvSwitch").Flag("SvSwitch.open", !IsClosed(i)).Reference("SvSwitch.Switch", Refer(item.Id));
        }

        foreach ((string id, bool isInService) in origin.InService.Where(_ => origin.IsVersion3))
        {
            xml.Define("SvStatus").Flag("SvStatus.inService", isInService).Reference("SvStatus.ConductingEquipment", Refer(id));
        }
    }

    private bool IsClosed(int index) => state.Closed.IsEmpty ? network.Switches[index].IsClosed : state.Closed[index];

    private void WriteFlows(CimWriter xml, ImmutableArray<Complex> flows, Func<int, string?> terminal)
    {
        foreach ((int i, Complex flow) in flows.Index().Where(entry => Complex.IsFinite(entry.Item) && terminal(entry.Index) is not null))
        {
            xml.Define("SvPowerFlow").Number("SvPowerFlow.p", flow.Real).Number("SvPowerFlow.q", flow.Imaginary)
                .Reference("SvPowerFlow.Terminal", Refer(terminal(i)));
        }
    }

    /// <summary>The live buses that closed branches hold together.</summary>
    private void WriteIslands(CimWriter xml)
    {
        Network grid = topology.Network;
        var sets = new NodeSets(grid.Buses.Length);
        foreach ((int i, Branch branch) in grid.Branches.Index())
        {
            if ((i < state.BranchStates.Length ? state.BranchStates[i] : branch.State) == BranchState.Closed)
            {
                sets.Join(grid.IndexOf(branch.FromBus), grid.IndexOf(branch.ToBus));
            }
        }

        var live = buses.Where(entry => groups[entry.Bus] is not null && state.Magnitudes[entry.Node] > 0);
        foreach ((int number, var island) in live.GroupBy(entry => sets.Find(entry.Bus)).Index())
        {
            // The estimator holds its reference at the stored angle.
            int reference = island.MinBy(entry =>
                (grid.Buses[entry.Bus].Type != BusType.Reference, Math.Abs(state.Angles[entry.Node] - grid.Buses[entry.Bus].Angle))).Node;
            Identified(xml, "TopologicalIsland", Guid.NewGuid().ToString(), FormattableString.Invariant($"Island {number + 1}"))
                .Reference("TopologicalIsland.AngleRefTopologicalNode", GroupOf(reference));
            island.ToList().ForEach(entry => xml.Reference("TopologicalIsland.TopologicalNodes", GroupOf(entry.Node)));
        }
    }
}
