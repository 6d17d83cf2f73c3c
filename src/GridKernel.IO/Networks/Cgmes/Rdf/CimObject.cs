using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>An object of a CGMES model. Reading a property that is invalid, contradicted or dangling notes a fault.</summary>
internal sealed class CimObject(CimGraph graph, string id)
{
    private static readonly List<CimObject> NoParts = [];

    private List<CimObject>? parts;
    private int lastValue, line;
    private bool isReported, hasContradiction;

    // A bit for each property that it has. Most questions are for one that it has not, and need then touch no value.
    private ulong low, high;

    public string Id => id;

    /// <summary>Empty while the object is only referred to.</summary>
    public string Class { get; private set; } = "";

    /// <summary>The index of the file that defines it, or else of the first that describes it.</summary>
    public ushort File { get; private set; }

    public bool IsDefined { get; private set; }

    /// <summary>Its index in the network's list for its kind. That of a terminal is its node's.</summary>
    public int Index { get; set; } = -1;

    /// <summary>The objects that belong to it, such as its terminals: see <see cref="CimGraph.Attach"/>.</summary>
    public List<CimObject> Parts => parts ?? NoParts;

    /// <summary>The object of the SV profile that gives its voltage, flow, position or sections.</summary>
    public CimObject? State { get; set; }

    /// <summary>Files may differ in it: the first name counts.</summary>
    public string Name => Text(Cim.Name) ?? "";

    public void AddPart(CimObject part) => (parts ??= new(2)).Add(part);

    public CimObject? Part(string className)
    {
        foreach (CimObject part in Parts)
        {
            if (part.Class == className)
            {
                return part;
            }
        }

        return null;
    }

    public void Describe(string className, bool defines, ushort file, int lineNumber)
    {
        if (IsDefined && defines && className != Class)
        {
            string cause = $"{DiagnosticLog.Quote(className)} has the id of {this} in {graph.Files[File].ShortName}";
            graph.Log.Fault(new FileDiagnostic(graph.Files[file].Name, lineNumber, 0, cause));
        }
        else if (!IsDefined && (defines || Class.Length == 0))
        {
            (Class, IsDefined, File, line) = (className, defines, file, lineNumber);
            if (defines)
            {
                graph.Define(this);
            }
            else
            {
                graph.Early.Add(this);
            }
        }
    }

    public void Set(CimValue value)
    {
        if (IndexOf(value.Property) is > 0 and int index && graph[index] is var earlier)
        {
            if (value.Property == Cim.Name || earlier.IsContradicted
                || (earlier.Number == value.Number && Equals(earlier.Target, value.Target)))
            {
                return;
            }

            hasContradiction = value.IsContradicted = true;
        }

        ((int)value.Property < 64 ? ref low : ref high) |= 1UL << (int)value.Property;
        value.Next = lastValue;
        lastValue = graph.Add(value);
    }

    public bool Has(Cim property) => ((((int)property < 64 ? low : high) >> (int)property) & 1) != 0;

    public bool IsContradicted(params ReadOnlySpan<Cim> properties)
    {
        bool isContradicted = false;
        for (int i = 0; hasContradiction && i < properties.Length; i++)
        {
            isContradicted |= IndexOf(properties[i]) is > 0 and int index && graph[index].IsContradicted;
        }

        return isContradicted;
    }

    public string? Text(Cim property) => Use(property) is > 0 and int index ? graph[index].Target as string : null;

    public bool? Flag(Cim property) => Number(property) is double value ? value != 0 : null;

    public double? Number(Cim property)
    {
        int index = Use(property);
        if (index > 0 && graph[index].Target is string text)
        {
            FaultAt(index, $"is {DiagnosticLog.Quote(text)}, which is neither a finite number nor true or false");
        }

        return index > 0 ? graph[index].Number : null;
    }

    /// <summary>Where the number is missing, notes a fault and gives 1, so that reading can go on to further faults.</summary>
    public double NeededNumber(Cim property)
    {
        Need(property);
        return Number(property) ?? 1;
    }

    public double? Positive(Cim property)
    {
        double? value = Number(property);
        return value > 0 ? value : null;
    }

    /// <summary>The object that a property refers to. Null if there is no such property, or, with a fault, no such object.</summary>
    public CimObject? Reference(Cim property)
    {
        int index = Use(property);
        if (index == 0 || graph[index].Target is not CimObject target)
        {
            return null;
        }

        if (!target.IsDefined && !target.isReported)
        {
            target.isReported = true;
            FaultAt(index, $"is {DiagnosticLog.Quote(target.Id)}, which no file defines" + property switch
            {
                Cim.TopologicalNode when Class.StartsWith("Sv", StringComparison.Ordinal) =>
                    ": the TP profile that it needs may be missing",
                Cim.TopologicalNode => ": the boundary (TP_BD) may be missing",
                Cim.ConnectivityNode or Cim.BaseVoltage => ": the boundary (EQ_BD) may be missing",
                _ => "",
            });
        }

        return target.IsDefined ? target : null;
    }

    /// <summary>As <see cref="Reference"/>, for one that the network can do without: if it dangles, that is no fault.</summary>
    public CimObject? Optional(Cim property) =>
        Use(property) is > 0 and int index && graph[index].Target is CimObject { IsDefined: true } target ? target : null;

    public CimObject? Needed(Cim property)
    {
        Need(property);
        return Reference(property);
    }

    public void Fault(string cause) => graph.Log.Fault(Diagnostic(cause));

    public void Warn(string cause) => graph.Log.Warn(Diagnostic(cause));

    public override string ToString()
    {
        string kind = DiagnosticLog.Quote(Class)[1..^1], name = Name.Length > 0 ? $" ({DiagnosticLog.Quote(Name)})" : "";
        return $"{kind} {DiagnosticLog.Quote(Id)}{name}";
    }

    /// <summary>CIM writes references with a capital, and all else without.</summary>
    private static string NameOf(Cim property) => property.ToString() is var name && property is >= Cim.Analog and < Cim.ActivePower
        ? name
        : char.ToLowerInvariant(name[0]) + name[1..];

    private FileDiagnostic Diagnostic(string cause) => new(graph.Files[File].Name, line, 0, $"{this}: {cause}");

    private void Need(Cim property)
    {
        if (!Has(property))
        {
            Fault($"it has no {NameOf(property)}");
        }
    }

    private int IndexOf(Cim property, int start = -1)
    {
        int index = start >= 0 ? start : Has(property) ? lastValue : 0;
        while (index > 0 && graph[index].Property != property)
        {
            index = graph[index].Next;
        }

        return index;
    }

    private int Use(Cim property)
    {
        int index = IndexOf(property);
        if (index > 0 && graph[index].IsContradicted)
        {
            graph[index].IsContradicted = false;
            CimValue other = graph[IndexOf(property, graph[index].Next)];
            FaultAt(index, Invariant($"differs from that in {graph.Files[other.File].ShortName}, line {other.Line}: ")
                + "give the files of one version and one time");
        }

        return index;
    }

    private void FaultAt(int index, string cause) => graph.Log.Fault(
        new FileDiagnostic(
            graph.Files[graph[index].File].Name, graph[index].Line, 0, $"{this}: its {NameOf(graph[index].Property)} {cause}"));
}
