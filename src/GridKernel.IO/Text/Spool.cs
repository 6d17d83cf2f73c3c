namespace GridKernel.IO;

/// <summary>Collects bytes to be read again: in memory, or in a temporary file once they are many.</summary>
internal static class Spool
{
    private const int LargestInMemory = 16 << 20;

    /// <summary>Gives all that <paramref name="fill"/> writes, as a stream that is the caller's to close.</summary>
    public static Stream Collect(Action<Action<ReadOnlySpan<byte>>> fill)
    {
        Stream copy = new MemoryStream();
        try
        {
            fill(bytes =>
            {
                if (copy is MemoryStream { Length: > LargestInMemory } memory)
                {
                    copy = CreateFile();
                    memory.WriteTo(copy);
                }

                copy.Write(bytes);
            });
            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    /// <summary>A temporary file that only its owner can read, and that does not outlive the process.</summary>
    public static FileStream CreateFile()
    {
        const int BufferSize = 1 << 16;
        string path = Path.GetTempFileName();
        FileOptions options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, BufferSize, options);
        if (!OperatingSystem.IsWindows())
        {
            // Unix keeps a deleted file while it is open, so even a killed process leaves nothing behind.
            File.Delete(path);
        }

        return file;
    }
}
