using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GridKernel.Benchmarks;

/// <summary>The hardware and runtime that a figure belongs to.</summary>
internal static class Machine
{
    /// <summary>Set for a process whose parent has printed the description already.</summary>
    public const string PrintedVariable = "GRIDKERNEL_MACHINE_PRINTED";

    private const string Processors = "/proc/cpuinfo";

    public static int VectorBits => Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;

    private static string Description => $"{Processor}, {Environment.ProcessorCount} logical cores, {VectorBits}-bit vectors; "
        + $"{RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}.";

    private static string Processor => (File.Exists(Processors)
        ? Field("model name") is { } name ? $"{name} (family {Field("cpu family")}, model {Field("model")})" : null
        : Environment.GetEnvironmentVariable("PROCESSOR_IDENTIFIER")) ?? $"{RuntimeInformation.ProcessArchitecture}";

    public static void Print()
    {
        if (Environment.GetEnvironmentVariable(PrintedVariable) is not null)
        {
            return;
        }

        Console.WriteLine($"{Description}\n");
#if DEBUG
        Console.WriteLine("**This is a debug build, and its times mean nothing. Pass `-c Release`.**\n");
#endif
    }

    // A virtual machine often gives only the brand as the name, so the numbers are needed too.
    private static string? Field(string key) =>
        File.ReadLines(Processors).Select(line => line.Split(':', StringSplitOptions.TrimEntries))
            .FirstOrDefault(pair => pair[0] == key)?[1];
}
