namespace GridKernel.IO;

/// <summary>The CGMES profiles that are read.</summary>
[Flags]
internal enum Profiles
{
    None = 0,
    Equipment = 1,
    SteadyState = 2,
    Topology = 4,
    StateVariables = 8,
    Boundary = 16,

    /// <summary>Measurements and geographical locations.</summary>
    Additions = 32,

    /// <summary>Diagrams, dynamics and short-circuit data, which an estimate does not depend on.</summary>
    Unused = 64,
}

/// <summary>One XML file of a model, and what its header says.</summary>
/// <param name="name">What messages call it: its path, through any archives.</param>
/// <param name="open">Opens it at its start.</param>
internal sealed class CimFile(string name, Func<CheckedStream> open)
{
    private static readonly (string Word, Profiles Profiles)[] Words =
    [
        ("EquipmentBoundary", Profiles.Equipment | Profiles.Boundary), ("TopologyBoundary", Profiles.Topology | Profiles.Boundary),
        ("ShortCircuit", Profiles.Unused), ("DiagramLayout", Profiles.Unused), ("Dynamics", Profiles.Unused),
        ("Operation", Profiles.Additions), ("Equipment", Profiles.Equipment), ("SteadyStateHypothesis", Profiles.SteadyState),
        ("Topology", Profiles.Topology), ("StateVariables", Profiles.StateVariables),
    ];

    public string Name => name;

    public string ShortName => Path.GetFileName(name);

    public string? ModelId { get; set; }

    public string? ScenarioTime { get; set; }

    public string? Authority { get; set; }

    /// <summary>The namespace of its CIM classes; null if it has none.</summary>
    public string? Namespace { get; set; }

    /// <summary>The namespace of a version of CIM that is not read.</summary>
    public string? OtherNamespace { get; set; }

    public Profiles Profiles { get; private set; }

    public List<string> Supersedes { get; } = [];

    public CheckedStream Open() => open();

    public bool Has(Profiles profiles) => (Profiles & profiles) != 0;

    public void AddProfile(string uri) => Profiles |=
        Array.Find(Words, known => uri.Contains(known.Word, StringComparison.Ordinal)) is { Word: not null } found
            ? found.Profiles
            : Profiles.Additions;
}
