using System.IO.Compression;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Finds the XML files of a model in folders and archives, which may hold each other, and keeps them within the limits.</summary>
internal sealed class ModelFiles(DiagnosticLog log) : IDisposable
{
    private readonly Stack<IDisposable> opened = [];
    private long allowance;
    private int entries;

    /// <summary>In the order of their names, so that a folder and its archive give one network.</summary>
    public List<CimFile> Files { get; } = [];

    /// <summary>Their size, unpacked, with that of the archives inside others.</summary>
    public long Bytes { get; private set; }

    public static bool IsArchive(ReadOnlySpan<byte> start) => start is [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..];

    public static bool IsReadError(Exception error) =>
        error is IOException or InvalidDataException or UnauthorizedAccessException or NotSupportedException;

    public static FileDiagnostic Unreadable(string name, Exception error, string kind = "file") =>
        new(name, 0, 0, $"the {kind} cannot be read: {DiagnosticLog.Printable(error.Message, 200)}");

    public void AddXml(TextSource source)
    {
        Count(source.Name, source.Length, 0);
        Files.Add(new CimFile(source.Name, () => new CheckedStream(source.Rewind(), null, isXml: true, leavesOpen: true)));
    }

    public void AddFolder(string path, int depth = 0) => Guarded(path, "folder", () =>
    {
        FileSystemInfo[] items = [.. new DirectoryInfo(path).EnumerateFileSystemInfos().Take(Limits.ArchiveEntries + 1)];
        foreach (FileSystemInfo item in items.OrderBy(item => item.Name, StringComparer.Ordinal))
        {
            string name = Path.Combine(path, item.Name);
            Count(name, IsXml(item.Name) && item is FileInfo { Exists: true } file ? file.Length : 0, depth);
            if (IsHidden(item.Name))
            {
                continue;
            }

            if (item is DirectoryInfo)
            {
                AddFolder(name, depth + 1);
            }
            else if (IsZip(item.Name))
            {
                AddArchive(Keep(TextSource.Open(name)), depth + 1);
            }
            else if (IsXml(item.Name))
            {
                Files.Add(new CimFile(DiagnosticLog.Printable(name, int.MaxValue), () => OpenXml(name)));
            }
        }
    });

    /// <param name="source">An archive that is in no other.</param>
    /// <param name="depth">The folders that it is in.</param>
    public void AddArchive(TextSource source, int depth = 0)
    {
        allowance = Limits.FreeUnpackedBytes + (Limits.UnpackedPerPacked * source.Length);
        AddEntries(source, depth);
    }

    public void Dispose()
    {
        while (opened.TryPop(out IDisposable? item))
        {
            item.Dispose();
        }
    }

    // A buffer saves a large file many calls to the system, and would be larger than a small one.
    private static CheckedStream OpenXml(string path)
    {
        int buffer = new FileInfo(path).Length < 1 << 20 ? 0 : 1 << 16;
        return new(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, buffer), null, isXml: true);
    }

    private static bool IsZip(string name) => name.EndsWith(".zip", StringComparison.OrdinalIgnoreCase);

    private static bool IsXml(string name) =>
        name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) || name.EndsWith(".rdf", StringComparison.OrdinalIgnoreCase);

    private static bool IsHidden(string name) => name is ['.', not '.', ..] or "__MACOSX";

    private void AddEntries(TextSource source, int depth) => Guarded(source.Name, "zip archive", () =>
    {
        ZipArchive archive = Keep(new ZipArchive(source.Rewind(), ZipArchiveMode.Read, leaveOpen: true));
        foreach (ZipArchiveEntry entry in archive.Entries.OrderBy(entry => entry.FullName, StringComparer.Ordinal))
        {
            string name = $"{source.Name}/{DiagnosticLog.Printable(entry.FullName, 200)}";
            bool isUsed = (IsZip(entry.Name) || IsXml(entry.Name)) && !entry.FullName.Split('/', '\\').Any(IsHidden);

            // An entry is never unpacked past the size that it states.
            Count(name, isUsed ? entry.Length : 0, depth);
            if (!isUsed)
            {
                continue;
            }

            if (entry.IsEncrypted || (allowance -= entry.Length) < 0)
            {
                throw log.Fatal(new FileDiagnostic(name, 0, 0, entry.IsEncrypted
                    ? "the entry is encrypted: unpack the archive first"
                    : Invariant($"the archive unpacks to more than the limit of {Limits.UnpackedPerPacked} times its size")));
            }

            if (IsXml(entry.Name))
            {
                Files.Add(new CimFile(name, () => new CheckedStream(entry.Open(), entry.Crc32, isXml: true)));
                continue;
            }

            using var packed = new CheckedStream(entry.Open(), entry.Crc32, isXml: false);
            AddEntries(Keep(TextSource.From(packed, name)), depth + 1);
        }
    });

    private T Keep<T>(T item)
        where T : IDisposable
    {
        opened.Push(item);
        return item;
    }

    private void Guarded(string name, string kind, Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (IsReadError(error))
        {
            throw log.Fatal(Unreadable(name, error, kind));
        }
    }

    private void Count(string name, long length, int depth)
    {
        Bytes += (long)Math.Min((ulong)length, Limits.ModelBytes + 1);
        string? cause =
            depth > Limits.ArchiveNesting ? Invariant($"archives and folders nest deeper than the limit of {Limits.ArchiveNesting}")
            : ++entries > Limits.ArchiveEntries ? Invariant($"the model has more than the limit of {Limits.ArchiveEntries} files")
            : Bytes > Limits.ModelBytes ? Invariant($"the model unpacks to more than the limit of {Limits.ModelBytes} bytes")
            : null;
        if (cause is not null)
        {
            throw log.Fatal(new FileDiagnostic(name, 0, 0, cause));
        }
    }
}
