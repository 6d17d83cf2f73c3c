using System.IO.Compression;
using System.Text;

namespace GridKernel.IO.Tests;

/// <summary>The sample model, which has one object to a line, and ways to change and pack it.</summary>
internal static class CgmesSample
{
    public static string Eq { get; } = File.ReadAllText(TestFiles.Repository("samples/substations/EQ.xml"));

    public static string Ssh { get; } = File.ReadAllText(TestFiles.Repository("samples/substations/SSH.xml"));

    public static NetworkFile Read(string eq = null, string ssh = null, NetworkFileOptions options = null) =>
        Read(Zip(("EQ.xml", eq ?? Eq), ("SSH.xml", ssh ?? Ssh)), options);

    public static NetworkFile Read(byte[] zip, NetworkFileOptions options = null) =>
        NetworkFile.Read(new MemoryStream(zip), "m.zip", options);

    /// <summary>Each entry is text or bytes.</summary>
    public static byte[] Zip(params (string Name, object Content)[] entries) => Zip(CompressionLevel.Optimal, entries);

    public static byte[] Zip(CompressionLevel level, params (string Name, object Content)[] entries)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach ((string name, object content) in entries)
            {
                using Stream entry = archive.CreateEntry(name, level).Open();
                entry.Write(content as byte[] ?? Encoding.UTF8.GetBytes((string)content));
            }
        }

        return bytes.ToArray();
    }

    public static string Adding(this string file, string objects) => file.With("</rdf:RDF>", objects + "\n</rdf:RDF>");

    /// <summary>Changes one object.</summary>
    public static string Changing(this string file, string id, string old, string replacement)
    {
        string line = file.Split('\n')[LineOf(file, id) - 1];
        return file.With(line, line.With(old, replacement));
    }

    public static int LineOf(string file, string id) => 1 + Array.FindIndex(
        file.Split('\n'),
        line => line.Contains($"ID=\"_{id}\"", StringComparison.Ordinal) || line.Contains($"about=\"#_{id}\"", StringComparison.Ordinal));

    /// <summary>An object, from properties such as <c>Terminal.ConnectivityNode=#north-a ACLineSegment.r=2</c>.</summary>
    public static string Object(string className, string id, string properties) =>
        $"<cim:{className} rdf:ID=\"_{id}\">" + string.Concat(properties.Split(' ').Select(pair => pair.Split('=')).Select(pair =>
            pair[1] is ['#', .. string target]
                ? $"<cim:{pair[0]} rdf:resource=\"#_{target}\"/>"
                : $"<cim:{pair[0]}>{pair[1]}</cim:{pair[0]}>")) + $"</cim:{className}>\n";
}
