using System.ComponentModel;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace GridKernel.Benchmarks;

[Description("[BenchmarkDotNet's options]  the suites for each stage, with memory diagnostics, on the scans in GRIDKERNEL_SCANS")]
internal static class SuitesRun
{
    public static void Run(string[] arguments)
    {
        IConfig config = DefaultConfig.Instance.AddDiagnoser(MemoryDiagnoser.Default)
            .WithArtifactsPath(Path.Combine(AppContext.BaseDirectory, "artifacts"));
        string[] filter = arguments.Any(argument => argument is "--filter" or "-f") ? [] : ["--filter", "*"];

        // In this process, so that no second copy of the solution has to be restored and built.
        var switcher = BenchmarkSwitcher.FromAssembly(typeof(SuitesRun).Assembly);
        Summary[] summaries = [.. switcher.Run([.. arguments, .. filter, "--inProcess"], config)];
        if (Suite.WrongAnswers.Count > 0)
        {
            throw new BenchmarkException(string.Join('\n', Suite.WrongAnswers.Distinct()));
        }

        if (summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)))
        {
            throw new BenchmarkException("A suite failed.");
        }
    }
}
