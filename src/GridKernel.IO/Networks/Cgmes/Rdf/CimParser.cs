using System.Runtime.CompilerServices;
using System.Xml;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Streams one CIM/XML file (IEC 61970-552): a flat list of objects, each a flat list of properties.</summary>
internal sealed class CimParser : IDisposable
{
    public const string Rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

    public const int LongestValue = 1024;

    private static readonly Dictionary<string, Cim>.AlternateLookup<ReadOnlySpan<char>> Properties = Enum.GetValues<Cim>()
        .ToDictionary(property => property.ToString(), StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly CimFile file;
    private readonly DiagnosticLog log;
    private readonly CheckedStream stream;
    private readonly char[] buffer = new char[LongestValue + 2];

    // The names that have been looked up. The reader keeps one instance of each, so they are compared by reference.
    private readonly (string? Name, Cim Property)[] known = new (string?, Cim)[1024];
    private XmlReader xml = null!;
    private IXmlLineInfo place = null!;

    private CimParser(CimFile file, DiagnosticLog log) => (this.file, this.log, stream) = (file, log, file.Open());

    /// <summary>Reads as far as the end of the header. False if the file is XML, but not RDF.</summary>
    public static bool ReadHeader(CimFile file, DiagnosticLog log) => Run(file, log, parser => parser.ReadHeader());

    public static void ReadObjects(CimGraph graph)
    {
        var statements = new CimStatements(graph);
        foreach ((int index, CimFile file) in graph.Files.Index())
        {
            Run(file, graph.Log, parser => parser.ReadObjects(statements, (ushort)index));
        }

        statements.Flush();
    }

    public void Dispose()
    {
        xml?.Dispose();
        stream.Dispose();
    }

    /// <summary>The classes that come in bulk, and that nothing which is read refers to.</summary>
    private static bool IsUnused(string className) => className is "FullModel" or "SvStatus" or "SvSwitch" or "VoltageLimit"
        or "ActivePowerLimit" or "CurveData" or "RegularTimePoint" or "DiagramObject" or "DiagramObjectPoint"
        or "LoadResponseCharacteristic";

    private static bool Run(CimFile file, DiagnosticLog log, Func<CimParser, bool> read)
    {
        try
        {
            using var parser = new CimParser(file, log);
            parser.xml = XmlReader.Create(parser.stream, new XmlReaderSettings
            {
                DtdProcessing = DtdProcessing.Prohibit,
                XmlResolver = null,
                IgnoreComments = true,
                IgnoreWhitespace = true,
                IgnoreProcessingInstructions = true,
            });
            parser.place = (IXmlLineInfo)parser.xml;
            return read(parser);
        }
        catch (XmlException error)
        {
            string cause = error.Message.Contains("DTD", StringComparison.Ordinal)
                ? "the file has a DTD (<!DOCTYPE>), which CGMES does not use and which is not read"
                : $"this is not valid XML: {DiagnosticLog.Printable(error.Message, 200)}";
            throw log.Fatal(new FileDiagnostic(file.Name, error.LineNumber, error.LinePosition, cause));
        }
        catch (Exception error) when (ModelFiles.IsReadError(error))
        {
            throw log.Fatal(ModelFiles.Unreadable(file.Name, error));
        }
    }

    private InputFileException Fatal(string cause) => log.Fatal(new FileDiagnostic(file.Name, place.LineNumber, place.LinePosition, cause));

    private InputFileException TooDeep() => Fatal(Invariant($"the XML nests deeper than the limit of {Limits.Nesting}"));

    private XmlNodeType Read()
    {
        stream.MarkNode();
        return xml.Read() ? xml.NodeType : XmlNodeType.None;
    }

    private bool Next() => Read() != XmlNodeType.None && (xml.Depth <= Limits.Nesting ? true : throw TooDeep());

    private bool ReadHeader()
    {
        if (xml.MoveToContent() != XmlNodeType.Element || xml is not { LocalName: "RDF", NamespaceURI: Rdf })
        {
            return false;
        }

        while (xml.MoveToNextAttribute())
        {
            NoteNamespace(xml.Value);
        }

        if (!Next() || xml.LocalName is not ("FullModel" or "DifferenceModel"))
        {
            return true;
        }

        if (xml.LocalName == "DifferenceModel")
        {
            throw Fatal("this is a difference model, which is not read: export the full model");
        }

        file.ModelId = xml.GetAttribute("about", Rdf);
        for (string name = ""; Next() && xml.Depth > 1;)
        {
            name = xml.NodeType == XmlNodeType.Element ? xml.LocalName : name;
            switch (xml.NodeType, name)
            {
                case (XmlNodeType.Element, "Model.Supersedes") when xml.GetAttribute("resource", Rdf) is { } id:
                    file.Supersedes.Add(id);
                    break;
                case (XmlNodeType.Text, "Model.profile"):
                    file.AddProfile(xml.Value);
                    break;
                case (XmlNodeType.Text, "Model.scenarioTime"):
                    file.ScenarioTime = xml.Value.Trim();
                    break;
                case (XmlNodeType.Text, "Model.modelingAuthoritySet"):
                    file.Authority = xml.Value.Trim();
                    break;
            }
        }

        return true;
    }

    private void NoteNamespace(string uri)
    {
        if (uri.EndsWith("CIM-schema-cim16#", StringComparison.Ordinal) || uri.EndsWith("/CIM100#", StringComparison.Ordinal))
        {
            file.Namespace = uri;
        }
        else if (xml.LocalName == "cim" && xml.Prefix == "xmlns")
        {
            file.OtherNamespace = uri;
        }
    }

    private bool ReadObjects(CimStatements statements, ushort index)
    {
        (string rdf, string cim) = (xml.NameTable.Add(Rdf), xml.NameTable.Add(file.Namespace!));
        (CimValue value, bool isUsed, bool keepsName) = (new CimValue { File = index }, false, false);
        for (XmlNodeType type; (type = Read()) != XmlNodeType.None;)
        {
            // Most nodes are end tags, or the text of a property that is not read.
            if (type == XmlNodeType.EndElement || (type != XmlNodeType.Element && value.Property == Cim.None))
            {
                continue;
            }

            switch (type, xml.Depth)
            {
                case (XmlNodeType.Element, 1):
                    (isUsed, value.Property) = (!IsUnused(xml.LocalName), Cim.None);
                    if (isUsed)
                    {
                        Describe(statements, value, rdf);
                    }

                    // Terminals and limits are most of a model, and no result shows their names.
                    keepsName = xml.LocalName is not ("Terminal" or "CurrentLimit" or "OperationalLimitSet");
                    break;
                case (XmlNodeType.Element, 2):
                    value.Property = isUsed && PropertyOf(cim) is var own && (own != Cim.Name || keepsName) ? own : Cim.None;
                    value.Line = value.Property == Cim.None ? 0 : place.LineNumber;
                    if (value.Property is >= Cim.Mode and < Cim.ActivePower && MoveToAttribute(rdf, "resource"))
                    {
                        SetResource(statements, value);
                    }

                    break;
                case (XmlNodeType.Text or XmlNodeType.CDATA, 3):
                    SetText(statements, value);
                    break;
                case (XmlNodeType.Element, 3) when value.Property != Cim.None:
                    statements.Flush();
                    throw Fatal($"{statements.Subject}: a property holds an element, but CGMES refers to objects by rdf:resource");
                case (XmlNodeType.Element, > Limits.Nesting):
                    throw TooDeep();
            }
        }

        return true;
    }

    private void Describe(CimStatements statements, CimValue value, string rdf)
    {
        (string className, value.Line) = (xml.LocalName, place.LineNumber);
        bool hasId = MoveToAttribute(rdf, "ID");
        if (!statements.Describe(className, hasId || MoveToAttribute(rdf, "about") ? ReadValue() : [], hasId, value))
        {
            throw Fatal($"{DiagnosticLog.Quote(className)} has no rdf:ID or rdf:about");
        }

        xml.MoveToElement();
    }

    /// <summary>Of <c>http://…#UnitSymbol.W</c>, the W.</summary>
    private string Literal(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> word = text[(text.LastIndexOf('.') + 1)..];
        word.CopyTo(buffer);
        return xml.NameTable.Add(buffer, 0, word.Length);
    }

    private Cim PropertyOf(string cim)
    {
        string name = xml.LocalName;
        ref (string? Name, Cim Property) entry = ref known[RuntimeHelpers.GetHashCode(name) & (known.Length - 1)];
        if (!ReferenceEquals(entry.Name, name))
        {
            entry = (name, Properties.TryGetValue(name.AsSpan(name.LastIndexOf('.') + 1), out Cim found) ? found : Cim.None);
        }

        // The kind of a limit is a European extension. Other extensions may use the standard's names for something else.
        return ReferenceEquals(xml.NamespaceURI, cim) || entry.Property is Cim.LimitType or Cim.Kind ? entry.Property : Cim.None;
    }

    private void SetResource(CimStatements statements, in CimValue value)
    {
        if (value.Property >= Cim.Analog)
        {
            statements.Refer(value, ReadValue());
        }
        else
        {
            statements.Set(value with { Target = Literal(ReadValue()) });
        }
    }

    private void SetText(CimStatements statements, CimValue value)
    {
        ReadOnlySpan<char> text = ReadValue(mayCut: value.Property == Cim.Name);
        (value.Target, value.Number) = value.Property switch
        {
            < Cim.Mode => (text.ToString(), 0),
            < Cim.Analog => (Literal(text), 0),
            < Cim.ActivePower => (null, double.NaN),
            _ when Numbers.TryParse(text, out double number) && double.IsFinite(number) => (null, number),
            _ when bool.TryParse(text, out bool flag) => (null, flag ? 1 : 0),
            _ => ((object?)text.ToString(), 0.0),
        };

        // A property that has the name of a reference, such as RegulatingControl.discrete, is not that reference.
        if (!double.IsNaN(value.Number))
        {
            statements.Set(value);
        }
    }

    private bool MoveToAttribute(string rdf, string name)
    {
        for (bool isThere = xml.MoveToFirstAttribute(); isThere; isThere = xml.MoveToNextAttribute())
        {
            if (xml.LocalName == name && ReferenceEquals(xml.NamespaceURI, rdf))
            {
                return true;
            }
        }

        return false;
    }

    private ReadOnlySpan<char> ReadValue(bool mayCut = false)
    {
        int length = 0;
        for (int count; length <= LongestValue && (count = xml.ReadValueChunk(buffer, length, buffer.Length - length)) > 0;)
        {
            length += count;
        }

        return length <= LongestValue || mayCut
            ? buffer.AsSpan(0, length).Trim()
            : throw Fatal(Invariant($"an id or a value is longer than the limit of {LongestValue} characters"));
    }
}
