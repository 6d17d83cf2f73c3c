using System.Runtime.InteropServices;

namespace GridKernel.Cli;

/// <summary>
/// Keeps a series' scans in a temporary file. Later passes then parse nothing, and see the same scans even if the series came through
/// a pipe or is still being written.
/// </summary>
internal sealed class ScanSpool : IDisposable
{
    private readonly FileStream file =
        new(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);

    public void Write(Scan scan)
    {
        file.Write(MemoryMarshal.AsBytes(scan.Readings.AsSpan()));
        file.Write(MemoryMarshal.AsBytes(scan.Sigmas.AsSpan()));
        file.Write(MemoryMarshal.AsBytes(scan.BranchStates.AsSpan()));
        file.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(scan.Taps)));
        file.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(scan.Shunts)));
    }

    public void Rewind() => file.Position = 0;

    /// <summary>Overwrites a scan of the same series, whose lists thus have the right lengths. Its time is not kept.</summary>
    public void Read(Scan scan)
    {
        file.ReadExactly(MemoryMarshal.AsBytes(scan.Readings.AsSpan()));
        file.ReadExactly(MemoryMarshal.AsBytes(scan.Sigmas.AsSpan()));
        file.ReadExactly(MemoryMarshal.AsBytes(scan.BranchStates.AsSpan()));
        file.ReadExactly(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(scan.Taps)));
        file.ReadExactly(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(scan.Shunts)));
    }

    public void Dispose() => file.Dispose();
}
