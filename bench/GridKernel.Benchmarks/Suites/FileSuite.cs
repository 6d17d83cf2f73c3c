using BenchmarkDotNet.Attributes;
using GridKernel.IO;

namespace GridKernel.Benchmarks;

/// <summary>Parsing, from bytes in memory.</summary>
public class FileSuite : Suite
{
    private Workload source = null!;
    private byte[] networkBytes = [], scanBytes = [];

    [Benchmark]
    public NetworkFile ReadNetwork() => NetworkFile.Read(new MemoryStream(networkBytes));

    [Benchmark]
    public ScanFile ReadScan() => ScanFile.Read(new MemoryStream(scanBytes), source.Network);

    private protected override void Prepare(Workload workload)
    {
        using var scratch = new ScratchFolder();
        (string networkPath, string scanPath) = workload.OnDisk(scratch);
        (source, networkBytes, scanBytes) = (workload, File.ReadAllBytes(networkPath), File.ReadAllBytes(scanPath));
    }

    private protected override void Verify()
    {
        if (ReadNetwork().Network.Branches.Length != source.Network.Branches.Length || !ReadScan().Readings.SequenceEqual(source.Readings))
        {
            throw new BenchmarkException($"{source.Name} is not read back as it was.");
        }
    }
}
