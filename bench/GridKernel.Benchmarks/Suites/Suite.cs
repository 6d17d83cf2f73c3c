using BenchmarkDotNet.Attributes;

namespace GridKernel.Benchmarks;

/// <summary>A BenchmarkDotNet suite. It runs on the scans in GRIDKERNEL_SCANS, separated by commas, or on a generated grid.</summary>
public abstract class Suite
{
    public static IEnumerable<string> Scans =>
        Environment.GetEnvironmentVariable("GRIDKERNEL_SCANS") is { Length: > 0 } scans ? scans.Split(',') : ["10000"];

    [ParamsSource(nameof(Scans))]
    public string Scan { get; set; } = "";

    /// <summary>Kept for the end of the run, since BenchmarkDotNet passes over an exception in a clean-up.</summary>
    internal static List<string> WrongAnswers { get; } = [];

    [GlobalSetup]
    public void Load() => Prepare(Workload.Load(Scan));

    [GlobalCleanup]
    public void Check()
    {
        try
        {
            Verify();
        }
        catch (BenchmarkException error)
        {
            WrongAnswers.Add(error.Message);
        }
    }

    private protected abstract void Prepare(Workload workload);

    /// <summary>After a benchmark, throws unless what it computed is right.</summary>
    private protected abstract void Verify();
}
