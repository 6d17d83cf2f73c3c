namespace GridKernel.IO;

/// <summary>What an SV or TP profile must say of the model that it belongs to, and the network does not hold.</summary>
internal sealed class CgmesOrigin
{
    private readonly Dictionary<string, string> prefixes;

    public CgmesOrigin(CimGraph graph, CgmesNodes nodes, CgmesEquipment equipment, CgmesDevices devices)
    {
        prefixes = graph.Prefixes;
        Files = [.. graph.Files.Select(file => (file.ModelId, file.Profiles))];
        CimFile[] latestFirst = [.. graph.Files.OrderBy(file => !file.Has(Profiles.SteadyState))];
        (Namespace, ScenarioTime) =
            (graph.Files[0].Namespace!, latestFirst.Select(file => file.ScenarioTime).FirstOrDefault(time => time is not null));
        Authority = latestFirst[0].Authority;
        Dictionary<double, string> baseVoltages = [];
        graph.Of("BaseVoltage").ForEach(item => baseVoltages.TryAdd(item.Number(Cim.NominalVoltage) ?? 0, item.Id));
        Nodes = [.. nodes.Sources.Select((source, i) => new NodeOrigin(
            source.Class == "ConnectivityNode",
            nodes.Groups[i]?.Id,
            nodes.Groups[i] is { } group && graph.Files[group.File].Has(Profiles.Boundary),
            (CgmesNodes.LevelOf(source) ?? CgmesNodes.LevelOf(nodes.Groups[i]))?.Id,
            CgmesNodes.LevelOf(source)?.Optional(Cim.BaseVoltage)?.Id ?? baseVoltages.GetValueOrDefault(nodes.Nodes[i].BaseKilovolts),
            source.Class == "Terminal"))];
        Sections = [.. devices.Sections];
        InService = [.. equipment.Switches.Concat(equipment.Lines).Concat(equipment.Transformers).Concat(equipment.Devices)
            .Concat(equipment.Points)
            .Select(item => (item.Id, CgmesEquipment.IsInService(item)))];
    }

    public string Namespace { get; }

    public bool IsVersion3 => Namespace.EndsWith("CIM100#", StringComparison.Ordinal);

    public string? ScenarioTime { get; }

    public string? Authority { get; }

    public (string? Id, Profiles Profiles)[] Files { get; }

    /// <summary>By node, as far as the star points.</summary>
    public NodeOrigin[] Nodes { get; }

    public (string Id, double Sections)[] Sections { get; }

    public (string Id, bool Value)[] InService { get; }

    /// <summary>An id as the model's own files refer to it.</summary>
    public string Reference(string id) => prefixes.GetValueOrDefault(id, "#_") + id;

    /// <param name="IsConnectivityNode">Otherwise it is a topological node, or loose.</param>
    /// <param name="Group">The id of its TopologicalNode in the files.</param>
    /// <param name="IsBoundary">Whether that is the boundary's, which every TP must use as it is.</param>
    /// <param name="Container">The id of its voltage level or line.</param>
    /// <param name="BaseVoltage">The id of its BaseVoltage.</param>
    /// <param name="IsLoose">Whether it only stands for a terminal that is on no node.</param>
    public readonly record struct NodeOrigin(
        bool IsConnectivityNode, string? Group, bool IsBoundary, string? Container, string? BaseVoltage, bool IsLoose);
}
