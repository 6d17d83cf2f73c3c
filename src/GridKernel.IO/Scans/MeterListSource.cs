namespace GridKernel.IO;

/// <summary>
/// Where a meter list is: a measurement file with ids and without values, as CSV or a workbook. It is read, and its faults are
/// reported, together with the readings that name its ids.
/// </summary>
public sealed class MeterListSource
{
    private readonly byte[]? bytes;

    private MeterListSource(string name, byte[]? bytes) => (Name, this.bytes) = (name, bytes);

    /// <summary>What messages call the list: its path, or the name given with its stream.</summary>
    public string Name { get; }

    /// <summary>A meter list in a file.</summary>
    /// <param name="path">The file.</param>
    public static MeterListSource FromFile(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return new MeterListSource(path, null);
    }

    /// <summary>A meter list in a stream, which is copied to its end at once, and left open.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="name">What messages call the file.</param>
    public static MeterListSource FromStream(Stream stream, string name = "meters")
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        using var copy = new MemoryStream();
        stream.CopyTo(copy);
        return new MeterListSource(name, copy.ToArray());
    }

    internal TextSource Open() => bytes is null ? TextSource.Open(Name) : TextSource.Owning(new MemoryStream(bytes), Name);
}
