namespace GridKernel.IO;

/// <summary>
/// A file that is written beside its path and takes that path in one step. Without <see cref="Commit"/>, nothing changes.
/// </summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string path;
    private readonly string? temporaryPath;
    private readonly FileStream stream;

    /// <exception cref="IOException">The file cannot be made, for whatever reason. The message names the path as given.</exception>
    public AtomicFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        this.path = Path.GetFullPath(path);
        if (Directory.Exists(this.path) || Path.EndsInDirectorySeparator(this.path))
        {
            throw new IOException($"{path}: this is a folder, not a file");
        }

        try
        {
            // A device, such as standard output, is written to: a rename would replace it.
            string folder = Path.GetDirectoryName(this.path)!;
            if (folder is "/dev" or "/dev/fd" or "/proc/self/fd")
            {
                stream = new FileStream(this.path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
                return;
            }

            // A rename is atomic only within one file system, so the temporary file is in the same folder.
            temporaryPath = Path.Combine(Directory.CreateDirectory(folder).FullName, $".gridkernel-{Path.GetRandomFileName()}.tmp");
            var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
            if (!OperatingSystem.IsWindows() && File.Exists(this.path))
            {
                // A private file stays private.
                options.UnixCreateMode = File.GetUnixFileMode(this.path);
            }

            stream = new FileStream(temporaryPath, options);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException(
                $"{path}: the file cannot be written: {(error is IOException ? error.Message : "permission is denied")}", error);
        }
    }

    /// <summary>The new content. It has no buffer of its own.</summary>
    public Stream Stream => stream;

    public void Commit()
    {
        stream.Dispose();
        if (temporaryPath is not null)
        {
            File.Move(temporaryPath, path, overwrite: true);
        }
    }

    public void Dispose()
    {
        stream.Dispose();
        if (File.Exists(temporaryPath))
        {
            File.Delete(temporaryPath);
        }
    }
}
