using System.ComponentModel;
using System.Diagnostics;

namespace GridKernel.Benchmarks;

[Description("[scans]  the runs that give times, but for soak and million, each in a process of its own")]
internal static class AllRun
{
    private static readonly string[] Names =
        ["day", "peers", "stages", "tracking", "latency", "linear", "growth", "first-call", "tool", "areas"];

    public static void Run(string[] scans)
    {
        Machine.Print();
        var failures = new Failures();
        failures.Each(Names.Where(name => scans.Length == 0 || name != "growth"), name =>
        {
            var start = new ProcessStartInfo(ChildProcess.SelfPath, [name, .. scans]) { Environment = { [Machine.PrintedVariable] = "1" } };
            long began = Stopwatch.GetTimestamp();
            using Process run = Process.Start(start)!;
            run.WaitForExit();
            Console.Error.WriteLine($"{name} took {Stopwatch.GetElapsedTime(began).TotalSeconds:F0} s.");
            if (run.ExitCode != 0)
            {
                throw new BenchmarkException($"{name} ended with status {run.ExitCode}.");
            }
        });
        failures.ThrowIfAny();
    }
}
