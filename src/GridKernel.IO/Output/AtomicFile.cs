namespace GridKernel.IO;

/// <summary>A file that is written beside its path and takes that path in one step. Without <see cref="Commit"/>, nothing changes.</summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string path;
    private readonly string temporaryPath;
    private readonly FileStream stream;

    public AtomicFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        this.path = Path.GetFullPath(path);
        if (Directory.Exists(this.path))
        {
            throw new IOException($"'{path}' is a folder, not a file.");
        }

        // A rename is atomic only within one file system, so the temporary file is in the same folder.
        string folder = Directory.CreateDirectory(Path.GetDirectoryName(this.path)!).FullName;
        temporaryPath = Path.Combine(folder, $".gridkernel-{Path.GetRandomFileName()}.tmp");
        stream = new FileStream(temporaryPath, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0);
    }

    /// <summary>The new content. It has no buffer of its own.</summary>
    public Stream Stream => stream;

    public void Commit()
    {
        stream.Dispose();
        File.Move(temporaryPath, path, overwrite: true);
    }

    public void Dispose()
    {
        stream.Dispose();
        File.Delete(temporaryPath);
    }
}
