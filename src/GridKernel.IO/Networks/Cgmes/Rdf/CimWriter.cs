using System.Globalization;
using System.Text;
using System.Xml;

namespace GridKernel.IO;

/// <summary>Writes one CIM/XML file: a header, and then objects with their properties.</summary>
internal sealed class CimWriter : IDisposable
{
    private const string Header = "http://iec.ch/TC57/61970-552/ModelDescription/1#";

    private readonly XmlWriter xml;
    private readonly string cim;

    /// <summary>Starts the file, and its header, whose properties must come next.</summary>
    public CimWriter(Stream stream, string cim, string modelId)
    {
        this.cim = cim;
        xml = XmlWriter.Create(stream, new XmlWriterSettings { Indent = true, Encoding = new UTF8Encoding(false), NewLineChars = "\n" });
        xml.WriteStartElement("rdf", "RDF", CimParser.Rdf);
        xml.WriteAttributeString("xmlns", "cim", null, cim);
        xml.WriteAttributeString("xmlns", "md", null, Header);
        xml.WriteStartElement("FullModel", Header);
        xml.WriteAttributeString("about", CimParser.Rdf, modelId);
    }

    /// <summary>Ends the object before, and starts one that others can name by this reference, or else one with a new id.</summary>
    public CimWriter Define(string className, string? reference = null) => (reference ?? $"#_{Guid.NewGuid()}") is ['#', .. string id]
        ? Start(className, "ID", id)
        : Extend(className, reference!);

    /// <summary>Ends the object before, and starts to add to one that another file defines.</summary>
    public CimWriter Extend(string className, string reference) => Start(className, "about", reference);

    /// <summary>Writes nothing for null.</summary>
    public CimWriter Text(string property, string? text)
    {
        if (text is not null)
        {
            xml.WriteElementString(property, NamespaceOf(property), text);
        }

        return this;
    }

    public CimWriter Number(string property, double value) => Text(property, (value + 0).ToString("R", CultureInfo.InvariantCulture));

    public CimWriter Flag(string property, bool value) => Text(property, value ? "true" : "false");

    /// <summary>Writes nothing for null.</summary>
    public CimWriter Reference(string property, string? reference)
    {
        if (reference is not null)
        {
            xml.WriteStartElement(property, NamespaceOf(property));
            xml.WriteAttributeString("resource", CimParser.Rdf, reference);
            xml.WriteEndElement();
        }

        return this;
    }

    /// <summary>Closes all that is open.</summary>
    public void Dispose() => xml.Dispose();

    private string NamespaceOf(string property) => property.StartsWith("Model.", StringComparison.Ordinal) ? Header : cim;

    private CimWriter Start(string className, string attribute, string value)
    {
        xml.WriteEndElement();
        xml.WriteStartElement(className, cim);
        xml.WriteAttributeString(attribute, CimParser.Rdf, value);
        return this;
    }
}
