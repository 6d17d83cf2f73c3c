using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Benchmarks;

/// <summary>The hardware and runtime that a figure belongs to.</summary>
internal static class Machine
{
    public static int VectorBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    public static void Print()
    {
        const string Processors = "/proc/cpuinfo";
        string? model = File.Exists(Processors)
            ? File.ReadLines(Processors).FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':')[1].Trim()
            : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER");
        Console.WriteLine($"{model ?? $"{RuntimeInformation.ProcessArchitecture}"}, {Environment.ProcessorCount} logical cores, "
            + $"{VectorBits}-bit vectors; {RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}.\n");
#if DEBUG
        Console.WriteLine("**This is a debug build, and its times mean nothing. Pass `-c Release`.**\n");
#endif
    }
}
