using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;

namespace GridKernel.IO;

/// <summary>
/// A network as read from a MATPOWER case, a PSS/E RAW file, a CGMES model, or power-grid-model's or pandapower's JSON.
/// The format is recognized from the content.
/// </summary>
public sealed class NetworkFile
{
    // Tried in this order: binary formats, those known by their first character, and those known by their first line.
    private static readonly NetworkFormat[] Formats =
    [
        new("a CGMES model", start => ModelFiles.IsArchive(start.Bytes), CgmesReader.ReadArchive),
        new("a MATPOWER case", start => MatFile.Matches(start.Bytes), MatFile.Read),
        new("a CGMES model", start => start.Character == '<', CgmesReader.ReadXml),
        new("power-grid-model's or pandapower's JSON", start => start.Character == '{', JsonReader.Read),
        new("a MATPOWER case", start => IsMatpower(start.Line), (source, log) => new(MatpowerReader.Read(source, log))),
        new("a PSS/E RAW file", start => IsRaw(start.Line), RawReader.Read),
    ];

    private readonly NetworkContent content;

    private NetworkFile(NetworkContent content, ImmutableArray<FileDiagnostic> warnings) => (this.content, Warnings) = (content, warnings);

    /// <summary>The network, with buses, branches and generators in the file's order, at the file's switch states.</summary>
    public Network Network => content.Network;

    /// <summary>The nodes and switches of a file that has them, with its meters and its stored state; otherwise null.</summary>
    public NodeBreakerModel? NodeBreaker => content.NodeBreaker;

    /// <summary>What the file holds that the network leaves out, such as a DC line.</summary>
    public ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <inheritdoc cref="Read(string, NetworkFileOptions?)"/>
    public static NetworkFile Read(string path) => Read(path, null);

    /// <summary>Reads a network from a file, or a CGMES model from a folder.</summary>
    /// <param name="path">The file or folder.</param>
    /// <param name="options">Settles what the file leaves open.</param>
    /// <exception cref="InputFileException">The file cannot be opened, or is invalid.</exception>
    public static NetworkFile Read(string path, NetworkFileOptions? options)
    {
        if (Directory.Exists(path))
        {
            var log = new DiagnosticLog(path);
            return new NetworkFile(CgmesReader.ReadFolder(path, log, options ?? new()), log.Warnings);
        }

        using var source = TextSource.Open(path);
        return Read(source, options ?? new());
    }

    /// <inheritdoc cref="Read(Stream, string, NetworkFileOptions?)"/>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "It was released with its default, which must stay.")]
    public static NetworkFile Read(Stream stream, string name = "network") => Read(stream, name, null);

    /// <summary>Reads a network from a stream, and leaves the stream open.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="name">What messages call the file.</param>
    /// <param name="options">Settles what the file leaves open.</param>
    /// <exception cref="InputFileException">The file is invalid.</exception>
    public static NetworkFile Read(Stream stream, string name, NetworkFileOptions? options)
    {
        using var source = TextSource.From(stream, name);
        return Read(source, options ?? new());
    }

    /// <summary>
    /// Writes a network as a MATPOWER case, which replaces the file in one step. Circuit ids, remote regulation, the voltage
    /// dependence of loads and the impedances of sources are not kept: a load is written as it is at the stored voltage.
    /// </summary>
    /// <param name="path">The file. Its folder is made if need be.</param>
    /// <param name="network">The network.</param>
    /// <exception cref="ArgumentException">The format cannot hold an element, such as a branch that is open at one end.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void WriteMatpower(string path, Network network)
    {
        ArgumentNullException.ThrowIfNull(network);
        MatpowerWriter.Check(network);
        using var file = new AtomicFile(path);
        MatpowerWriter.Write(file.Stream, network, Path.GetFileNameWithoutExtension(path));
        file.Commit();
    }

    private static NetworkFile Read(TextSource source, NetworkFileOptions options)
    {
        var log = new DiagnosticLog(source.Name);
        var start = new FileStart(source, log);
        if (Array.Find(Formats, format => format.Matches(start)) is { } found)
        {
            return new NetworkFile(found.Read(source, log, options), log.Warnings);
        }

        string[] names = [.. Formats.Select(format => format.Name).Distinct()];
        string expected = $"{string.Join(", ", names[..^1])} or {names[^1]}";
        throw log.Fatal(start.LineNumber, 1, $"{expected} is expected, but this starts with {DiagnosticLog.Quote(start.Line)}");
    }

    private static bool IsRaw(ReadOnlySpan<char> first) =>
        first is ['@', '!', ..] or ['0' or '1'] or ['0' or '1', ',' or ' ' or '\t' or '/', ..];

    private static bool IsMatpower(ReadOnlySpan<char> first) =>
        first[0] is '%' or '#' || first.StartsWith("function") || first.StartsWith("define_constants")
        || MatpowerScript.IsCommand(first.IndexOfAnyExceptInRange('a', 'z') is >= 0 and int end ? first[..end] : first)
        || ((char.IsAsciiLetter(first[0]) || first[0] == '[') && first.Contains('=') && !first.StartsWith("sep="));
}
